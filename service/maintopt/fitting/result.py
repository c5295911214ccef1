"""What a fit gives."""

import json
from datetime import date
from itertools import zip_longest
from typing import Literal

from pydantic import Field

from maintopt.asset_risk import AssetRisk, Ends
from maintopt.fitting.risk.result import Backtest, Risk, RiskClasses
from maintopt.fitting.spelling import title_of
from maintopt.lifetimes import Competing, Distribution
from maintopt.schema import Notice, Output
from maintopt.units import TimeUnit

MOST_DRAWN = 50
"""The groups that a report shows in full."""


class Fitted(Output):
    """A fitted distribution."""

    distribution: Distribution
    """Can be pasted into a scenario as it is."""

    def to_paste(self) -> str:
        """The distribution as JSON, to six digits."""
        values = self.distribution.model_dump()
        return json.dumps({name: v if name == "family" else float(f"{v:.6g}") for name, v in values.items()})


class Estimate(Fitted):
    """A fitted distribution, and how well the records pin it down."""

    confidence: dict[str, tuple[float | None, float | None]]
    """The 95% interval of each parameter, as low and high, from the profile likelihood with Bartlett's
    correction for few failures. It takes the family as given. Null where the records set no limit."""


class AsRepaired(Estimate):
    """A Weibull fit for an asset that is as old after a failure as before it."""

    observations: int
    """The stretches between failures that it rests on."""
    failures: int
    """How many of them ended in a failure."""
    warnings: list[str]
    """The codes that hold for this fit. The group's own are about the one in `lifetime`."""
    seen_up_to: float | None = None
    """As the group's, with ages that count from the last planned renewal."""
    plan_on_record: float | None = None
    """Likewise."""


class FittedWear(Output):
    """Can be pasted into a `measured_wear` model as its `wear`."""

    rate: float
    """The mean wear in a unit of time."""
    variance: float
    """The variance of one unit's wear, for each unit of time."""
    unit_spread: float
    """The standard deviation of the units' own rates, as a share of the mean."""


class WearWithSpeedUp(FittedWear):
    """Wear whose pace depends on the wear so far. Its rate and variance are those at the start."""

    speed_up: float
    """After a wear of w, it is exp(speed_up × w) times as fast."""
    from_level: float
    """The level at which w is 0."""


class PlausibleCase(Output):
    """One thing that the truth could be."""

    weight: float
    """How likely it is. The weights add up to 1."""
    values: dict[str, Distribution | Competing | FittedWear | WearWithSpeedUp]
    """By their paths in a scenario's model."""


class CompetingFit(Output):
    """A life that ends at the first of two Weibull causes, such as early failures and wear-out."""

    distribution: Competing
    """Can be pasted into a scenario as it is. The cause with the lower shape comes first."""
    log_likelihood: float
    """At that estimate, with no constant dropped."""
    weight: float
    """How likely it is that there are two causes, from 0 to 1."""
    plausible: list[PlausibleCase]
    """The cases of all families. Those with two causes have that `weight` in all."""

    @property
    def is_likely(self) -> bool:
        return self.weight >= 0.5


class SpeedingWear(WearWithSpeedUp):
    """The fit of wear that speeds up or slows down within each unit."""

    plausible: list[PlausibleCase]
    """The cases that go with it, which carry the doubt about `speed_up`."""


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
    usage_per_day: float | None = None
    """From the first and the last reading of its meter."""
    level: float | None = None
    """The last reading of wear in its present life. It was taken on `last_inspected_on`."""
    age: float | None = None
    """Its age then, if the records say when that life began."""
    first_level: float | None = None
    """The first reading of that life, if it has several."""
    watched_for: float | None = None
    """The time from that reading to the last."""
    recent_rate: float | None = None
    """The wear per unit of time in its last step, if that was faster than the fit explains."""
    present_age: float | None = None
    """Its age when the records end, if they say when its present life began."""
    relative_risk: float | None = None
    """Where assets differ: its hazard at any given age, over the mean of the assets in service."""
    relative_risk_range: Ends | None = None
    failures_next_year: float | None = None
    """How many to expect in a year from its present age, if nothing is planned."""
    failures_next_year_range: Ends | None = None
    warnings: list[str] = Field(default=[])
    """The codes of the group's warnings that concern this asset alone."""

    @property
    def risk(self) -> AssetRisk | None:
        figures = {
            name: value for name in AssetRisk.model_fields if (value := getattr(self, name)) is not None
        }
        return AssetRisk.model_construct(**figures) if figures else None


class WearTrack(Output):
    """The readings of one life."""

    asset_id: str
    """As in the records."""
    times: list[float]
    """Since its first reading."""
    levels: list[float]
    """As they were read."""


class ReadingsPlot(Output):
    """What the readings of wear say by themselves."""

    tracks: list[WearTrack]
    """At most 40 lives, with at most 60 readings each."""
    readings: int
    """How many readings were fitted in all."""


class CountPoint(Output):
    """How many failures an asset has had by an age, on average."""

    time: float
    """The age since its last planned renewal, or since its first record."""
    failures: float
    """The mean number, over the assets that were watched at each age."""


class TimeLine(Output):
    """When an asset was watched, and what befell it. Places are years, such as 2025.5, or else meters."""

    asset_id: str
    """As in the records."""
    site: str | None
    """As in the records."""
    watched: list[tuple[float, float]]
    """The start and the end of each time that counts in the fit."""
    failures: list[float]
    """Failures, repairs and findings. Of those that lie very near each other, only one."""
    renewals: list[float]
    """Planned renewals, likewise."""
    silent_since: float | None
    """Its last event, if it is one of the `silent_assets`."""


class HistoryPlot(Output):
    """A history as it was lived."""

    counts: list[CountPoint]
    """Steps. They rise along a straight line in the long run if every failure makes the asset new."""
    places: Literal["year", "meter"]
    """What the time lines count in."""
    time_lines: list[TimeLine]
    """At most 40, the silent assets first."""
    assets: int
    """How many assets there are in all."""


class RecordedWork(Output):
    """What the orders for one kind of work say. Amounts of 0 or less count as blank."""

    count: int
    """The orders that have a cost or hours."""
    cost: float | None
    """The mean, for one failure where a repair has a `count`."""
    hours: float | None
    """Likewise."""


class Recorded(Output):
    """The costs and hours that the orders give. Lost production is seldom in them."""

    inspection: RecordedWork | None = None
    """Inspections that were passed, and readings of wear."""
    planned: RecordedWork | None = None
    """Planned renewals, and repairs of defects that were found."""
    failure: RecordedWork | None = None
    """Failures, seen at once or found by a test, and their repairs."""


class GroupFit(Output):
    """The fit of one group and mode: `lifetime`, `time_to_defect` and `delay`, `wear`, or an `error`."""

    name: str | None
    """The group, or null for records that name none."""
    failure_mode: str | None = None
    """The mode, or null for failures that name none."""
    observations: int
    """The number of lives. A repair ends one, and another enters at that age."""
    failures: int
    """How many of them ended in a failure, seen at once or found later."""
    defects_found: int = 0
    """How many of them ended because an inspection found a defect."""
    found_failed: int = 0
    """How many of the failures lay hidden until a test found them."""
    repairs: int = 0
    """How many of the failures were patched up. With any, the fit suits `periodic_replacement` alone."""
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
    wear: FittedWear | None = None
    """Only where the readings have a `level`."""
    reading_error: float | None = None
    """With `wear`: the standard deviation of a reading's error."""
    wear_rises: bool | None = None
    """With `wear`: whether the level goes up, like a crack's length, or down, like a wall's thickness."""
    new_level: float | None = None
    """With `wear`: the usual level when new, or where no age is known, the usual first reading."""
    speeding_wear: SpeedingWear | None = None
    """Only where the steps between readings grow or shrink. Studies and exports then use it."""
    competing: CompetingFit | None = None
    """Only where two causes explain the lives better than one family. Studies then use its cases."""
    seen_up_to: float | None = None
    """The greatest age that ten lives reached, or half of them if there are under 20. For delay times, the
    same for the time from the last inspection to a finding or failure."""
    plan_on_record: float | None = None
    """If the history shows a plan: the median age at a planned renewal, or gap between inspections."""
    risk: Risk | None = None
    """Only with `factors`, `size` or `assets_differ`. `lifetime` and `plausible` are its reference's."""
    risk_classes: RiskClasses | None = None
    """With `risk`, for the assets of a history."""
    backtest: Backtest | None = None
    """If it was asked for, and ten failures came before it. Delay times and wear have none."""
    recorded: Recorded | None = None
    """Only where the events have a `cost` or `hours`."""
    as_repaired: AsRepaired | None = None
    """For a history: the Weibull fit if a failure leaves the asset as old as it was. It is what
    `periodic_replacement` needs. With `repair` events, it takes the history as it stands."""
    plausible: list[PlausibleCase] = Field(default=[])
    """What the truth could be, for a scenario's `uncertainty.cases`. There are some even if nothing has
    failed. Without `risk`, the first is the most central."""
    candidates: list[Candidate] = Field(default=[])
    """The other families, the best first."""
    survival: SurvivalPlot | None = None
    """The records beside the fitted curve."""
    history: HistoryPlot | None = None
    """For events, and the first 50 groups: failures against age, and the assets' time lines."""
    readings: ReadingsPlot | None = None
    """For the first 50 groups: the readings of wear."""
    assets: list[Asset] = Field(default=[])
    """For events: the group's assets that are still in service."""
    warnings: list[Notice] = Field(default=[])
    """What to know before relying on this fit."""
    named: dict[str, list[str]] = Field(default={})
    """By the code of a warning: the ids of the assets that it names."""
    error: Notice | None = None
    """Why there is no fit, and what records would help."""

    @property
    def title(self) -> str:
        return title_of(self.name, self.failure_mode)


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
    files: list[str] = Field(default=[])
    """Where the records have several sources: that of each of `rows`, a file's name or `assets`."""

    @property
    def places(self) -> list[str]:
        return [f"{file} {row}".strip() for row, file in zip_longest(self.rows, self.files, fillvalue="")]


class FileRead(Output):
    """What was taken from one file."""

    name: str
    """As it was sent."""
    holds: Literal["events", "lifetimes", "assets"]
    """What it was taken for: a history, a life table or a register."""
    records: int
    """How many of its rows gave a record."""
    columns: dict[str, str]
    """The header that was read for each field."""


class RecordsRead(Output):
    """What the records held, before any was left out of the fit."""

    counts: dict[str, int]
    """How many rows have each event or status."""
    assets: int | None
    """For events: how many assets there are."""
    first_date: date | None
    """For events: the first date."""
    last_date: date | None
    """For events: the last date."""
    ages_from: Literal["lifetimes", "dates", "meters"]
    """Where the ages come from."""
    files: list[FileRead]
    """Empty for records in JSON."""


class FitResult(Output):
    """The distributions that the records support."""

    time_unit: TimeUnit
    """The unit of every age and distribution here."""
    groups: list[GroupFit]
    """A fit for each group and failure mode, in the order in which they first appear."""
    observed_until: date | None
    """For events: the day at which the lives still running were cut off."""
    observed_from: date | None = None
    """For events: the day from which failures count, if one was given."""
    read: RecordsRead | None = None
    """What the records held."""
    left_out: list[LeftOut]
    """The rows that were not used, by reason."""
    warnings: list[Notice] = Field(default=[])
    """What is doubtful about the records as a whole. Each group has its own warnings about its fit."""
    engine_version: str
    """The version of maintopt that made this fit."""
