"""What a study gives."""

from typing import Literal

from pydantic import Field

from maintopt.advice.result import Action, Doubt, Policy, Range, Schedule
from maintopt.fitting.result import LeftOut, RecordsRead
from maintopt.fitting.risk.result import Backtest, Risk
from maintopt.fitting.spelling import title_of
from maintopt.forecast import ForecastPeriod
from maintopt.schema import Notice, Output
from maintopt.units import TimeUnit


class StudyTotals(Output):
    """Sums over assets. Each counts once for each failure mode, and a life table's group as one."""

    assets: int
    """How many have advice: the sum of the next three."""
    scheduled: int
    """How many have this `schedule.status`."""
    none_needed: int
    """Likewise."""
    needs_review: int
    """Likewise."""
    without_advice: int
    """How many more are in service, and have none because of an error."""
    currency: str | None
    """Of the money below. If the assets have several, all of that is null."""
    cost_per_year: float | None
    """The expected cost under the advice: the sum of the schedules' own."""
    cost_range: Range | None
    """Of that total. The assets of a group share one truth, and groups are independent."""
    saving_per_year: float | None
    """The expected saving, over the assets that have a `current_policy`."""
    saving_range: Range | None
    """Of that total."""
    saving_under_review: float | None
    """The part of the saving that comes from advice that needs review."""
    saving_unproven: float | None = None
    """The part of the saving that rests on trials, which go beyond the ages on record."""
    next_year: ForecastPeriod | None = None
    assets_in_cost: int
    """How many the cost covers. One with no feasible policy, or no known use per day, has no yearly cost."""
    assets_in_saving: int
    """How many the saving covers."""


class StudyGroup(Output):
    """One group and failure mode. The advice here is for the group's own costs, and has no dates."""

    name: str | None
    """The group, or null for records that name none."""
    failure_mode: str | None
    """The mode, or null for failures that name none."""
    type: str
    """The model."""
    assets: int
    """How many are in service. A life table's group counts as one."""
    observations: int | None = None
    """How many lives the advice rests on."""
    failures: int | None = None
    """How many of them ended in a failure."""
    warnings: list[Notice] = Field(default=[])
    """Those of the fit, and then those of the advice for the group and for any of its assets."""
    review: list[str] = Field(default=[])
    """The codes among them that keep some advice out of the schedule."""
    accepted: list[str] = Field(default=[])
    """The codes among them that `accept` has set aside."""
    named: dict[str, list[str]] = Field(default={})
    """By some of those codes: the assets that the warning names, for `accepted_assets`."""
    error: Notice | None = None
    """Why there is no advice. The group's recommendations then stay as they were."""
    optimization_id: str | None = None
    """Null with an error, with no server, or if only the assets have costs."""
    action: Action | None = None
    """What kind of work is advised."""
    summary: str | None = None
    """What to do, what it costs for one asset, and why."""
    policy: Policy | None = None
    """The decisions, unrounded."""
    cost_rate: float | None = None
    """The expected cost of one asset per unit of time."""
    uncertainty: Doubt | None = None
    schedule: Schedule | None = None
    is_trial: bool = False
    """Whether it lengthens today's plan beyond the ages on record."""
    is_uniform: bool = True
    """Whether all its assets have this status and these days. Their own use or costs may give others."""
    risk: Risk | None = None
    """Where its assets differ. The advice here is then that of the reference asset."""
    backtest: Backtest | None = None
    """For dated lives, if ten failures came before the last quarter of the records."""
    totals: StudyTotals | None = None
    """Over the group's assets, each with its own costs."""

    @property
    def title(self) -> str:
        return title_of(self.name, self.failure_mode)


class Days(Output):
    """The part of a schedule that decides whether it has changed."""

    status: Literal["scheduled", "none_needed", "needs_review"]
    """As in a schedule."""
    interval_days: int | None
    """Days between inspections."""
    replacement_days: int | None
    """The age, in days, at which to replace the unit."""
    max_inspections: int | None = None
    """The inspection at which to replace it at the latest."""
    shortening: int | None = None
    """How many times as often to inspect once a minor defect is found."""
    threshold: float | None = None
    """The level of wear at which to replace it."""
    replace_now: bool = False
    """Whether its last reading has reached that level."""


class Change(Output):
    """What happens to one recommendation."""

    asset_id: str
    """With `site` and `failure_mode`, it names the recommendation."""
    site: str | None
    """As in the records."""
    failure_mode: str | None
    """As in the records."""
    before: Days
    after: Days | None
    """Null if it is withdrawn."""
    group: str | None = None
    """As in the records."""
    extra_cost_per_year: float | None = None
    """What keeping the old days would cost, by this study. Null if they cannot be priced."""


class StudyChanges(Output):
    """What publishing did to the recommendations, or would have done when the study ended."""

    new: int
    """None was in force."""
    changed: int
    """In status, days, counts, threshold or "replace now"."""
    worth_changing: int | None = None
    """How many of those change their status, or have old days that would now cost over 2% more or break a
    constraint. Null in a result of version 0.2."""
    unchanged: int
    """The same in all that, or left alone because something later holds."""
    withdrawn: int
    """Published under this name, and no longer given."""
    kept: int = 0
    """Left in force as they are, because their group ended in an error."""
    taken_from: dict[str, int] = Field(default={})
    """By the name of another study: how many of its recommendations this one replaces."""
    examples: list[Change] = Field(default=[])
    """Up to 20 changes, those that are worth most first, and then up to 20 that are withdrawn."""


class StudyResult(Output):
    """The advice for each group, and what it adds up to."""

    fit_id: str | None
    """The fit of the records. Null with no server."""
    batch_id: str | None
    """The batch that holds each asset's optimization. Null with no server."""
    published: bool
    """Whether its advice became the recommendations."""
    time_unit: TimeUnit
    """The unit of every time and rate."""
    totals: StudyTotals
    changes: StudyChanges
    groups: list[StudyGroup]
    """In the order in which they first appear."""
    read: RecordsRead | None
    """What the records held."""
    left_out: list[LeftOut]
    """The rows that were not used, by reason."""
    warnings: list[Notice]
    """About the records or the study as a whole."""
    engine_version: str
    """The version of maintopt that computed this."""
