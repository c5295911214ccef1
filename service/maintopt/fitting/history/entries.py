"""An asset's events, on the clock that its ages come from: the calendar, or its meter."""

import math
from dataclasses import dataclass, field
from datetime import date
from itertools import pairwise
from operator import attrgetter

import numpy as np

from maintopt.fitting.records import Event, EventKind, FactorValue
from maintopt.schema import refusal

NO_ROW = -1
_FOR_ALL_MODES = frozenset({"renewal", "removed", "inspection_ok", "reading"})


@dataclass(slots=True)
class Entry:
    row: int
    """Its place among the events, and past their end in the register."""
    kind: EventKind
    day: int = 0
    """Counted as `date.toordinal` does, and 0 if it has no date."""
    at: float = math.nan
    """Its day or its meter, whichever gives the ages. Infinite if it lies outside the meter's readings."""
    work_ended: int = 0
    group: str | None = None
    mode: str | None = None
    level: float | None = None
    event: Event | None = None
    """None if it comes from the register."""

    @property
    def count(self) -> int:
        return (self.event and self.event.count) or 1

    @property
    def concerns_all_modes(self) -> bool:
        """A level is always that of one part, named or not."""
        return self.mode is None and self.kind in _FOR_ALL_MODES and self.level is None


in_order = attrgetter("at", "day", "row")


@dataclass(slots=True)
class Logbook:
    site: str | None
    asset_id: str
    entries: list[Entry] = field(default_factory=list)
    groups: dict[str | None, None] = field(default_factory=dict)
    readings: list[tuple[int, float]] = field(default_factory=list)
    """The days on which the meter was read, in order, with what it showed."""
    sighted: int = 0
    """The day of its last order that is no event, since it was about something else."""
    is_registered: bool = False
    installed: int = 0
    """The last day on which the register has it installed."""
    factors: dict[str, FactorValue] = field(default_factory=dict)
    mistyped: list[Entry] = field(default_factory=list)
    """The entries whose meter cannot be true, and is taken as blank."""

    @property
    def name(self) -> str:
        return f"{self.asset_id!r} at {self.site!r}" if self.site else repr(self.asset_id)

    @property
    def usage_per_day(self) -> float | None:
        if not self.readings:
            return None
        (first_day, first), (last_day, last) = self.readings[0], self.readings[-1]
        return (last - first) / (last_day - first_day) if last_day > first_day and last > first else None

    def meter_on(self, day: int) -> float:
        """Between readings use is taken to be even, and before the first as it was afterwards."""
        if not self.readings:
            return -math.inf
        first_day, first = self.readings[0]
        if day < first_day:
            return first - (first_day - day) * (self.usage_per_day or 0)
        days, meters = np.transpose(self.readings)
        return float(np.interp(day, days, meters, right=math.inf))

    def meters_read(self) -> list[Entry]:
        """The entries that have both a date and a meter, in order."""
        return sorted(
            (e for e in self.entries if e.day and not math.isnan(e.at)), key=lambda e: (e.day, e.at)
        )

    def read_meter(self) -> list[Entry]:
        """Check the meter, and place by their dates the entries that lack it. Gives those it estimated."""
        read = self.meters_read()
        for earlier, later in pairwise(read):
            if later.at < earlier.at:
                raise refusal(
                    f"events.{later.row}.meter" if later.event else f"events.{earlier.row}.date",
                    f"The meter of {self.name} runs backwards, from {earlier.at:,.10g} on "
                    f"{date.fromordinal(earlier.day)} to {later.at:,.10g} on {date.fromordinal(later.day)}. "
                    "Correct one. If the meter was exchanged, add its last reading to the later ones.",
                )
        self.readings = [(entry.day, entry.at) for entry in read]
        unread = [entry for entry in self.entries if math.isnan(entry.at)]
        days, meters = np.transpose(self.readings or [(0, math.inf)])
        places = np.interp([entry.day for entry in unread], days, meters, left=-math.inf, right=math.inf)
        for entry, at in zip(unread, places.tolist(), strict=True):
            entry.at = at
        days_read = set(days.tolist())
        return [entry for entry in unread if math.isfinite(entry.at) and entry.day not in days_read]
