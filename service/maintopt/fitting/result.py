"""What a fit gives."""

from datetime import date
from typing import Literal

from pydantic import Field

from maintopt.lifetimes import Distribution
from maintopt.schema import Notice, Output
from maintopt.units import TimeUnit


class Fitted(Output):
    """A fitted distribution."""

    distribution: Distribution
    """Can be pasted into a scenario as it is."""


class Estimate(Fitted):
    """A fitted distribution, and how well the records pin it down."""

    confidence: dict[str, tuple[float | None, float | None]]
    """The 95% interval of each parameter, as low and high. Null where the records set no limit."""


class Candidate(Output):
    """A family, or for delay times a pair of families, that fits less well than the chosen one."""

    log_likelihood: float
    """At the maximum, with no constant dropped."""
    aic: float
    """Lower is better. Within about 2 of the chosen fit's, the records hardly tell the two apart."""
    lifetime: Fitted | None = None
    """The time to failure."""
    time_to_defect: Fitted | None = None
    """The time from new until a defect can be found."""
    delay: Fitted | None = None
    """The time from then until failure."""


class SurvivalPoint(Output):
    """The share of units that last beyond an age."""

    time: float
    """The age."""
    survival: float
    """The share, from 0 to 1."""


class SurvivalPlot(Output):
    """What the records say by themselves, beside the fitted curve."""

    of: Literal["lifetime", "time_to_defect"]
    """The distribution that is shown."""
    method: Literal["kaplan_meier", "turnbull"]
    """How `observed` was estimated: Turnbull's method where some failures are known only between two ages."""
    observed: list[SurvivalPoint]
    """Steps: each share holds until the next age. Both curves start at 1, at the youngest age on record."""
    fitted: list[SurvivalPoint]
    """Points on the chosen distribution's curve, over the same ages. Empty if there is none."""


class Asset(Output):
    """An asset that is in service when the records end."""

    asset_id: str
    """As in the records."""
    site: str | None
    """As in the records."""
    last_renewed_on: date | None
    """When its present life began, if the records say."""
    last_inspected_on: date | None
    """The last inspection that it passed in its present life."""


class GroupFit(Output):
    """The fit of one group: `lifetime`, or `time_to_defect` and `delay`, or else an `error`."""

    name: str | None
    """The group, or null for records that name none."""
    observations: int
    """The number of lives."""
    failures: int
    """How many of them ended in a failure, seen at once or found later."""
    defects_found: int = 0
    """How many of them ended because an inspection found a defect."""
    log_likelihood: float | None = None
    """At the maximum, with no constant dropped."""
    aic: float | None = None
    """Twice the number of parameters, less twice the log-likelihood."""
    lifetime: Estimate | None = None
    """The time to failure."""
    time_to_defect: Estimate | None = None
    """The time from new until a defect can be found. Only where the events include `defect_found`."""
    delay: Estimate | None = None
    """The time from then until failure: a scenario's `defect_stages.0.duration`."""
    candidates: list[Candidate] = Field(default=[])
    """The other families, the best first."""
    survival: SurvivalPlot | None = None
    """The records beside the fitted curve."""
    assets: list[Asset] = Field(default=[])
    """For events: the group's assets that are still in service."""
    warnings: list[Notice] = Field(default=[])
    """What to know before relying on this fit."""
    error: Notice | None = None
    """Why there is no fit, and what records would help."""


def roles(fit: GroupFit | Candidate) -> dict[str, Fitted]:
    """The distributions that a fit has, by their field."""
    fields = {"lifetime": fit.lifetime, "time_to_defect": fit.time_to_defect, "delay": fit.delay}
    return {role: fitted for role, fitted in fields.items() if fitted}


class LeftOut(Output):
    """The rows that were not used for one reason."""

    code: str
    """A stable name for the reason, for programs."""
    message: str
    """The reason, for people."""
    count: int
    """How many rows."""
    rows: list[int]
    """The first 20 of them: lines of the file, or positions in the request's list, counted from 0."""


class FitResult(Output):
    """The distributions that the records support."""

    time_unit: TimeUnit
    """The unit of every age and distribution here."""
    groups: list[GroupFit]
    """A fit for each group, in the order in which they first appear."""
    observed_until: date | None
    """For events: the day at which the lives still running were cut off."""
    left_out: list[LeftOut]
    """The rows that were not used, by reason."""
    warnings: list[Notice] = Field(default=[])
    """What is doubtful about the records as a whole. Each group has its own warnings about its fit."""
    engine_version: str
    """The version of maintopt that made this fit."""
