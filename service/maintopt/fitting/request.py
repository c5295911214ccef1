"""What a fit is asked to do: the records, and how to read them from a file."""

from collections import defaultdict
from typing import Annotated, Literal, Self

from pydantic import ConfigDict, Field, model_validator

from maintopt.fitting.result import LeftOut
from maintopt.schema import WHOLE, Day, Input, Label, NonNegative, Notice, Positive, refusal
from maintopt.sheets import ReadOptions
from maintopt.units import DAYS_PER_UNIT, TimeUnit

MAX_RECORDS = 1_000_000
MAX_GROUPS = 10_000

FamilyName = Literal["weibull", "lognormal", "gamma", "exponential"]
Status = Literal["failed", "running", "failed_before", "failed_between"]
EventKind = Literal["renewal", "failure", "inspection_ok", "defect_found", "found_failed", "removed"]
ColumnName = Literal[
    "time", "status", "count", "upper", "entry", "asset_id", "site", "date", "event", "group"
]


class Life(Input):
    """What is known about the life of one unit, or of several that fared alike."""

    time: NonNegative
    """The unit's age when it failed, was found failed, or was last known to work."""
    status: Status
    """`failed` at `time`, still `running` at `time`, `failed_before` it, or `failed_between` it and
    `upper`."""
    count: Annotated[int, Field(strict=True, ge=0, le=10**9), WHOLE] = 1
    """How many units this row stands for."""
    upper: Positive | None = None
    """For `failed_between`: the age at which the unit was found failed."""
    entry: NonNegative | None = None
    """The age at which the records of this unit began, if that was not when it was new."""
    group: Label | None = None
    """Each group gets a fit of its own."""

    @model_validator(mode="after")
    def _ages_are_in_order(self) -> Self:
        if self.status != "failed_between" and self.upper is not None:
            raise refusal("upper", "Only the status failed_between takes an upper age. Leave it out.")
        if self.status == "failed_between" and (self.upper is None or self.upper <= self.time):
            raise refusal("upper", f"Give the age at which the unit was found failed, above {self.time:g}.")
        if self.status in ("failed", "failed_before") and self.time == 0:
            raise refusal("time", "Must be above 0. Give an early failure as failed_before a small age.")
        if self.entry and self.entry > self.time:
            raise refusal("entry", f"Must be at most the time, {self.time:g}: both are ages since new.")
        if self.status == "failed_before" and self.entry == self.time:
            raise refusal("entry", f"Must be below {self.time:g}: the unit worked when its records began.")
        return self


class Event(Input):
    """Something that happened to an asset, such as a work order or a test."""

    asset_id: Label
    """The asset that it happened to."""
    date: Day
    """The day on which it happened."""
    event: EventKind
    """`renewal` (installed, or replaced as planned), `failure`, `inspection_ok`, `defect_found`,
    `found_failed` (a hidden failure, found by a test) or `removed`. All but `inspection_ok` and `removed`
    start a new life."""
    group: Label | None = None
    """Each group gets a fit of its own."""
    site: Label | None = None
    """Tells apart assets that have the same id at different sites."""


class FitSettings(Input):
    """What is said about the records, however they arrive."""

    time_unit: TimeUnit
    """The unit of the ages in the records and of the fitted distributions."""
    families: Annotated[list[FamilyName], Field(min_length=1, max_length=20)] = Field(
        default=["weibull", "lognormal", "gamma", "exponential"]
    )
    """The families to try. The one with the lowest AIC wins."""
    observed_until: Day | None = None
    """For events: the last day that the records cover. By default, the last date in them."""


class FitRequest(FitSettings):
    """Records to turn into distributions: either `lifetimes` or `events`."""

    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {
                    "time_unit": "day",
                    "lifetimes": [
                        {"time": 310, "status": "failed"},
                        {"time": 520, "status": "failed", "count": 2},
                        {"time": 700, "status": "failed", "count": 2},
                        {"time": 845, "status": "failed"},
                        {"time": 365, "upper": 730, "status": "failed_between", "count": 4},
                        {"time": 600, "status": "running", "count": 5},
                    ],
                }
            ]
        }
    )

    lifetimes: Annotated[list[Life], Field(min_length=1, max_length=MAX_RECORDS)] | None = None
    """A life table: the ages of units that failed and of units that have not."""
    events: Annotated[list[Event], Field(min_length=1, max_length=MAX_RECORDS)] | None = None
    """A history of dated events, in any order."""

    @model_validator(mode="after")
    def _records_can_be_fitted(self) -> Self:
        if (self.lifetimes is None) == (self.events is None):
            raise refusal("lifetimes", "Give either lifetimes (ages) or events (a dated history), not both.")
        if self.events:
            self._check_history(self.events)
        elif self.observed_until:
            raise refusal("observed_until", "Only events have dates. Leave it out for lifetimes.")
        if len({record.group for record in self.events or self.lifetimes or ()}) > MAX_GROUPS:
            field = "events" if self.events else "lifetimes"
            raise refusal(field, f"A fit takes at most {MAX_GROUPS:,} groups. Pool assets that are alike.")
        return self

    def _check_history(self, events: list[Event]) -> None:
        if self.time_unit not in DAYS_PER_UNIT:
            raise refusal(
                "time_unit",
                f"Dates give calendar time, so use one of: {', '.join(DAYS_PER_UNIT)}. "
                "For usage, give the ages as lifetimes.",
            )
        first = min(event.date for event in events)
        if self.observed_until and self.observed_until < first:
            raise refusal("observed_until", f"Must not be before the first event, on {first}.")
        kinds = defaultdict(set)
        for event, group in zip(events, groups_of(events), strict=True):
            kinds[group].add(event.event)
        for group, found in kinds.items():
            if {"defect_found", "found_failed"} <= found:
                raise refusal(
                    "events",
                    f"{f'The group {group!r}' if group else 'The history'} has both defect_found and "
                    "found_failed, which belong to different models. Put them in different groups.",
                )


def groups_of(events: list[Event]) -> list[str | None]:
    """The group of each event. One that names none takes its asset's, if the asset has just one."""
    named = defaultdict(set)
    for event in events:
        if event.group:
            named[event.site, event.asset_id].add(event.group)
    only = {asset: groups.pop() for asset, groups in named.items() if len(groups) == 1}
    return [event.group or only.get((event.site, event.asset_id)) for event in events]


class FitTask(FitRequest):
    """A request, with what was learnt in reading it from a file. Any `FitRequest` parses as one."""

    rows: list[int] | None = None
    """The line of the file that each record came from."""
    left_out: list[LeftOut] = Field(default=[])
    """The lines that gave no record."""
    warnings: list[Notice] = Field(default=[])
    """What was assumed in reading the file."""


class FitOptions(ReadOptions, FitSettings):
    """How to read and fit a file. One with our own column names and events needs only `time_unit`."""

    columns: dict[ColumnName, Label] = Field(default={})
    """The file's header for each of our fields, such as `{"asset_id": "Equipment"}`."""
    event_map: dict[str, Literal[EventKind, Status, "ignore"]] = Field(default={})
    """What the file's events (or statuses) mean, such as `{"PM02": "failure", "PM09": "ignore"}`."""
    only_rows: Annotated[dict[Label, list[str]], Field(max_length=20)] = Field(default={})
    """Reads only the rows with one of these values under each of these headers, such as
    `{"Status": ["Completed"]}`, which leaves out planned and cancelled orders."""
