"""What a fit is asked to do."""

from datetime import date
from functools import cached_property
from typing import Annotated, Literal, Self

from pydantic import ConfigDict, Field, TypeAdapter, model_validator

from maintopt import jsontext
from maintopt.fitting.history.logbooks import Clock, Logbooks
from maintopt.fitting.records import Event, Life, RegisteredAsset
from maintopt.fitting.result import FileRead, LeftOut
from maintopt.fitting.risk.checks import MOST_FACTORS, check_factors
from maintopt.fitting.tables import by_group, modes_of
from maintopt.lifetimes import Weibull
from maintopt.schema import Day, Flag, Input, Label, NonNegative, Notice, Positive, many, refusal, too_many
from maintopt.units import DAYS_PER_UNIT, TimeUnit
from maintopt.validation import InvalidInputError, parse

MAX_RECORDS = 1_000_000
MAX_GROUPS = 10_000
"""Each failure mode of a group counts."""
MAX_RECORDS_OF_MODES = 10_000_000
"""A record that concerns all modes of its group counts once for each."""
MAX_ASSETS_OF_MODES = 1_000_000
"""An asset counts once for each failure mode of its group."""
_MOST_MODES, _FEWEST_ROWS = 200, 5
"""A group's modes are taken for free text if there are over 200 of them, with under 5 rows each."""
_MOST_PAIRS = 50_000
"""Free text is refused once the assets times the modes exceed this."""

FamilyName = Literal["weibull", "lognormal", "gamma", "exponential"]
_LISTS = ("lifetimes", "events", "assets")
_OF_HISTORIES = (
    "observed_until",
    "observed_at_least_until",
    "observed_from",
    "assets",
    "new_at_zero",
    "same_failure_within",
    "leave_out",
    "backtest",
)
_STORED_AT_ONCE = 2000
_ANY = TypeAdapter(list[object])


class Belief(Input):
    """I am 90% sure that it lies between these. If they are equal, I know it."""

    low: Positive
    """The 5% point."""
    high: Positive
    """The 95% point."""

    @model_validator(mode="after")
    def _is_in_order(self) -> Self:
        if self.high < self.low:
            raise refusal("high", f"Must be at least low, {self.low:g}.")
        return self


class Prior(Input):
    """What an engineer knows of a Weibull life, apart from the records."""

    shape: Belief | None = None
    """1 for failures at random, and about 2 to 4 for wear."""
    scale: Belief | None = None
    """The age by which 63% have failed. With a shape of 1 it is the mean life."""

    @model_validator(mode="after")
    def _is_a_weibull(self) -> Self:
        for end in ("low", "high") if self.shape else ():
            try:
                parse(Weibull, {"family": "weibull", "shape": getattr(self.shape, end), "scale": 1.0})
            except InvalidInputError as error:
                raise refusal(f"shape.{end}", error.errors[0].message) from None
        return self


class DayOfAsset(Input):
    """Names events by what they say, and not by their line, so that it holds for the next export too."""

    asset_id: Label
    """As in the records, at any site."""
    date: Day
    """The day of the events. An `end_date` on this day is taken as blank."""


class BacktestOptions(Input):
    """Fits the records before a day, and sets that fit against those from then on."""

    model_config = ConfigDict(serialize_by_alias=True)

    from_: Day | None = Field(default=None, alias="from")
    """The first day of the test. By default it leaves the last quarter of the recorded time."""


class FitSettings(Input):
    """What is said about the records, however they arrive."""

    time_unit: TimeUnit
    """The unit of the ages and meters in the records, and of the fitted distributions."""
    families: Annotated[list[FamilyName], Field(min_length=1, max_length=20)] = Field(
        default=["weibull", "lognormal", "gamma", "exponential"]
    )
    """The families to try. The one with the lowest AIC wins."""
    prior: Prior | None = None
    """What you know of a Weibull life. Only that family is then fitted."""
    observed_until: Day | None = None
    """For events: the last day that the records cover. By default, the last date in them."""
    observed_at_least_until: Day | None = None
    """For events: the records end on this day or their last date, whichever is later. So it cuts nothing
    off."""
    observed_from: Day | None = None
    """For events: the day from which failures were recorded. Earlier renewals still set the age."""
    assets: Annotated[list[RegisteredAsset], many(RegisteredAsset, MAX_RECORDS)] | None = None
    """For events: a register. It adds the assets that never had an order, without which life looks short."""
    new_at_zero: Flag = False
    """For events with meters: every asset was new when its meter read 0."""
    same_failure_within: NonNegative = 0
    """For events: a failure or repair within so many days of the last is the same breakdown."""
    merge_same_day: Flag | None = None
    """For events: whether an asset's repairs of one day are one repair. By default they are."""
    leave_out: Annotated[list[DayOfAsset], Field(max_length=MAX_GROUPS)] | None = None
    """For events: those to leave out, such as an installation on 1980-01-01 that stands for "unknown"."""
    factors: Annotated[list[Label], Field(max_length=MOST_FACTORS)] | None = None
    """The names of what may bear on an asset's life. Their values are under `factors` in the records, or in
    a file's columns of these names. The life is then Weibull."""
    size: Label | None = None
    """One more such name, to which failures are proportional: a length, a number of tubes."""
    assets_differ: Flag = False
    """For events: lets each asset's own history count too. The life is then Weibull."""
    backtest: BacktestOptions | None = None
    """For dated events: says how this fit would have done. A study always does."""

    @property
    def factor_names(self) -> list[str]:
        """With the size."""
        return [*(self.factors or ()), *filter(None, [self.size])]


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

    lifetimes: (
        Annotated[list[Life], Field(min_length=1, max_length=MAX_RECORDS), many(Life, MAX_RECORDS)] | None
    ) = None
    """A life table: the ages of units that failed and of units that have not."""
    events: Annotated[list[Event], Field(max_length=MAX_RECORDS), many(Event, MAX_RECORDS)] | None = None
    """A history of events, in any order. It may be empty if there are `assets`."""

    @cached_property
    def logbooks(self) -> Logbooks:
        unwanted = {(each.asset_id, each.date) for each in self.leave_out or ()}
        events, assets = self.events or [], self.assets or []
        return Logbooks(events, assets, self.time_unit, self.new_at_zero, unwanted, self._given_clock())

    def _given_clock(self) -> Clock | None:
        """Only a portion of a larger request has one."""
        return None

    @property
    def until(self) -> date | None:
        """The last day that a history covers."""
        dates = None if self.lifetimes else self.logbooks.dates
        return self.observed_until or (
            max(dates[1], self.observed_at_least_until or date.min) if dates else None
        )

    def stored(self) -> str:
        """As JSON. The lists are written a piece at a time, so that other threads get their turn."""
        text = self.model_dump_json(exclude_unset=True, exclude=set(_LISTS))
        pieces = [text.removesuffix("}")]
        for name in _LISTS:
            if records := getattr(self, name):
                starts = range(0, len(records), _STORED_AT_ONCE)
                parts = (_ANY.dump_json(records[i : i + _STORED_AT_ONCE], exclude_none=True) for i in starts)
                pieces += f',"{name}":[', ",".join(part[1:-1].decode() for part in parts), "]"
        return "".join([*pieces, "}"])

    @model_validator(mode="after")
    def _records_can_be_fitted(self) -> Self:
        if self.prior and "weibull" not in self.families:
            raise refusal("families", "A prior is about a Weibull life. Add weibull, or leave the prior out.")
        if self.lifetimes and self.events is None:
            for name in _OF_HISTORIES:
                if getattr(self, name):
                    raise refusal(name, "This is for a history of events. Leave it out for lifetimes.")
            self._check_size("lifetimes", [(len(modes), rows) for modes, rows in modes_of(self.lifetimes)])
        elif self.lifetimes or (self.events is None and not self.assets):
            raise refusal("lifetimes", "Give either lifetimes (ages) or events (a history), not both.")
        elif not (self.events or self.assets):
            raise refusal("events", "Give at least one event, or the assets that have had none.")
        else:
            self._check_window()
            self._check_groups()
        self._check_factors()
        return self

    def _check_factors(self) -> None:
        if (self.factor_names or self.assets_differ) and "weibull" not in self.families:
            raise refusal("families", "Assets that differ have a Weibull life. Add weibull.")
        if not self.factor_names:
            return
        if self.lifetimes:
            groups = [[life.factors or {} for life in rows] for rows in by_group(self.lifetimes).values()]
        else:
            groups = [[book.factors for book, _ in group.members] for group in self.logbooks.groups.values()]
        check_factors(
            self.factors or [], self.size, {name: getattr(self, name) or () for name in _LISTS}, groups
        )

    def _check_window(self) -> None:
        dates, until = self.logbooks.dates, self.observed_until
        for name in ("observed_until", "observed_from"):
            if getattr(self, name) and not dates:
                raise refusal(name, "No event has a date. Leave it out: the meters say how long each ran.")
        if self.same_failure_within and not dates and self.time_unit not in DAYS_PER_UNIT:
            raise refusal("same_failure_within", "This counts days, and no event has a date. Leave it out.")
        if not (self.events or until or self.observed_at_least_until):
            raise refusal("observed_until", "With no events, give the day up to which nothing has failed.")
        if dates and until and until < dates[0]:
            raise refusal("observed_until", f"Must not be before the first event, on {dates[0]}.")
        if dates and self.observed_from and self.observed_from >= (end := self.until or dates[1]):
            raise refusal("observed_from", f"Must be before the end of the records, on {end}.")
        if (day := self.backtest and self.backtest.from_) and not (
            dates and max(dates[0], self.observed_from or date.min) < day <= (self.until or dates[1])
        ):
            raise refusal("backtest.from", "Must lie within the dates of the records, after the first.")

    def _check_groups(self) -> None:
        groups = self.logbooks.groups.values()
        self._check_modes()
        self._check_size("events", [(len(group.modes), group.shared_records) for group in groups])
        if sum(event.count or 1 for event in self.events or ()) > MAX_RECORDS:
            raise refusal("events", f"With their counts, there are over {MAX_RECORDS:,}. Check the counts.")
        for name, group in self.logbooks.groups.items():
            for mode, kinds in group.modes.items():
                named = [f"{what} {text!r}" for what, text in (("group", name), ("mode", mode)) if text]
                where = f"The {' in the '.join(named) or 'history'}"
                if len(rivals := sorted(kinds & {"defect_found", "found_failed", "repair"})) > 1:
                    raise refusal(
                        "events",
                        f"{where} has both {rivals[0]} and {rivals[1]}, which belong to different models. "
                        "Put them in different groups or failure modes.",
                    )
                if self.prior and "defect_found" in kinds:
                    raise refusal("prior", f"{where} has defects found, and a prior is about a plain life.")

    def _check_modes(self) -> None:
        """Every asset is followed for every mode of its group, so they are counted first."""
        in_all = 0
        for name, group in self.logbooks.groups.items():
            modes, assets = len(group.modes), len(group.members)
            in_all += modes * assets
            is_text = modes > _MOST_MODES and group.records_of_one_mode < _FEWEST_ROWS * modes
            if modes > 1 and (in_all > MAX_ASSETS_OF_MODES or (is_text and modes * assets > _MOST_PAIRS)):
                raise refusal(
                    "events",
                    f"{f'The group {name!r}' if name else 'The history'} has {modes:,} failure modes, each "
                    f"to be followed on {assets:,} assets, which is too many. If the failure_mode is a "
                    "column of free text, find the modes by its words with `modes_by_words`.",
                )

    @staticmethod
    def _check_size(field: str, groups: list[tuple[int, int]]) -> None:
        """Each group is given by its number of modes, and of the records that concern them all."""
        if sum(modes for modes, _ in groups) > MAX_GROUPS:
            message = f"A fit takes at most {MAX_GROUPS:,} groups, each failure mode counting as one."
            raise refusal(
                field, f"{message} Pool assets and modes that are alike, for example with `modes_by_words`."
            )
        if sum(modes * records for modes, records in groups) > MAX_RECORDS_OF_MODES:
            message = (
                f"Failure modes times the records that concern them all exceed {MAX_RECORDS_OF_MODES:,}."
            )
            raise refusal(field, f"{message} Pool modes that are alike, or split the records by group.")


class SourcedRequest(FitRequest):
    """A request, with what was learnt in reading it from files. Any `FitRequest` parses as one."""

    rows: list[int] | None = None
    """The line that each record came from, and then each asset of a register's file."""
    files: list[FileRead] = Field(default=[])
    """In the order of `rows`."""
    left_out: list[LeftOut] = Field(default=[])
    """The lines that gave no record."""
    sightings: list[tuple[str | None, str, date]] = Field(default=[])
    """Site, asset and date of the last order that was about something else. The asset was still there."""
    warnings: list[Notice] = Field(default=[])
    """What was assumed in reading the files."""

    @cached_property
    def logbooks(self) -> Logbooks:
        logbooks = super().logbooks
        logbooks.note_sightings(self.sightings)
        return logbooks


LONG_LISTS = dict.fromkeys(_LISTS, jsontext.Most(MAX_RECORDS, too_many(MAX_RECORDS)))


def load_request(text: str, max_nesting: int) -> dict[str, object]:
    """A request's JSON, for `parse`. Its records are counted, and left as text until then."""
    return jsontext.load_long(text, max_nesting, LONG_LISTS)
