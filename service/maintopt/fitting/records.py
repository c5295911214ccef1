"""The rows of a fit. There may be a million, so they are light dataclasses and not models."""

import math
import re
from datetime import date as Date  # noqa: N812 (a field is called `date`)
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, StringConstraints, model_validator
from pydantic.dataclasses import dataclass

from maintopt.schema import INPUT, WHOLE, Day, Flag, Label, NonNegative, Number, Positive, refusal

LifeStatus = Literal["failed", "running", "failed_before", "failed_between"]
EventKind = Literal[
    "renewal", "failure", "repair", "inspection_ok", "defect_found", "found_failed", "reading", "removed"
]
WENT_WRONG: tuple[EventKind, ...] = ("failure", "repair", "found_failed", "defect_found")
MOST_AT_ONCE = 1000
"""The failures that one repair can stand for."""


def _zeros_as_year_one(value: object) -> object:
    return Date.min if isinstance(value, str) and re.fullmatch("0000-00-00", value) else value


def _infinity_as_blank(value: object) -> object:
    return None if value in (math.inf, "inf") else value


RecordedDay = Annotated[Day, BeforeValidator(_zeros_as_year_one)]
"""May be one of the dates that systems write for a blank."""
FactorValue = Number | Flag | Annotated[str, StringConstraints(strict=True, max_length=10_000)] | None
FactorValues = Annotated[dict[Label, FactorValue], Field(max_length=100)]


@dataclass(config=INPUT, slots=True, kw_only=True)
class Life:
    """What is known about the life of one unit, or of several that fared alike."""

    time: NonNegative
    """The unit's age when it failed, was found failed, or was last known to work."""
    status: LifeStatus
    """`failed` at `time`, still `running` at `time`, `failed_before` it, or `failed_between` it and
    `upper`."""
    count: Annotated[int, Field(strict=True, ge=0, le=10**9), WHOLE] = 1
    """How many units this row stands for."""
    upper: Annotated[Positive | None, BeforeValidator(_infinity_as_blank)] = None
    """For `failed_between`: the age at which the unit was found failed."""
    entry: NonNegative | None = None
    """The age at which the records of this unit began, if that was not when it was new."""
    group: Label | None = None
    """Each group gets a fit of its own."""
    failure_mode: Label | None = None
    """The way in which it failed. Each mode gets a fit, in which the others count as running."""
    factors: FactorValues | None = None
    """What may bear on its life, such as `{"duty": "slurry", "diameter": 150}`."""

    @model_validator(mode="after")
    def _ages_are_in_order(self) -> Self:
        if self.status != "failed_between" and self.upper not in (None, self.time):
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


@dataclass(config=INPUT, slots=True, kw_only=True)
class Event:
    """Something that happened to an asset, such as a work order or a test."""

    asset_id: Label
    """The asset that it happened to."""
    date: RecordedDay | None = None
    """The day on which it happened. Needed unless ages come from `meter`."""
    event: EventKind
    """`renewal` (installed, or replaced as planned), `failure` (and made as good as new), `defect_found` and
    `found_failed` (a hidden failure, found by a test) start a new life. `repair` (failed and patched up),
    `inspection_ok`, `reading` (it was in service) and `removed` do not."""
    group: Label | None = None
    """Each group gets a fit of its own."""
    site: Label | None = None
    """Tells apart assets that have the same id at different sites."""
    failure_mode: Label | None = None
    """The part, or the way of failing. A `renewal`, `removed`, `inspection_ok` or `reading` with none
    concerns all the modes of its group."""
    meter: NonNegative | None = None
    """The asset's counter, in the `time_unit`. Ages come from it if that is one of usage, or if no event has
    a date."""
    end_date: RecordedDay | None = None
    """The day on which the work ended. The new life starts then."""
    level: Number | None = None
    """For a `reading`: the wear that was measured."""
    count: Annotated[int, Field(strict=True, ge=1, le=MOST_AT_ONCE), WHOLE] | None = None
    """For a `repair`: how many failures it stands for, such as 2 for two cylinders. By default 1."""
    cost: Number | None = None
    """What the order cost. A study uses the mean where it is given no cost."""
    hours: Number | None = None
    """The hours of work that the order took."""
    factors: FactorValues | None = None
    """Of the asset, where the register does not give them. The latest order counts."""

    @model_validator(mode="after")
    def _fields_suit_the_event(self) -> Self:
        if self.level is not None and self.event != "reading":
            raise refusal("level", "Only the event reading takes a level. Add one for the same day.")
        if (self.count or 1) > 1 and self.event != "repair":
            raise refusal("count", "Only a repair takes a count: any other event befalls the whole asset.")
        return self


@dataclass(config=INPUT, slots=True, kw_only=True)
class RegisteredAsset:
    """An entry in the list of a plant's assets."""

    asset_id: Label
    """As in the events."""
    site: Label | None = None
    """As in the events."""
    group: Label | None = None
    """Holds for the asset's events that name no group, too."""
    installed_on: RecordedDay | None = None
    """Counts as a `renewal`."""
    removed_on: RecordedDay | None = None
    """Ends its service, whatever else happened on that day."""
    factors: FactorValues | None = None
    """What may bear on its life, such as `{"duty": "slurry", "diameter": 150}`."""
