"""Follows one asset through its entries for one failure mode, and notes each stretch of life."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date
from itertools import groupby
from typing import NamedTuple

from maintopt.fitting.history.entries import NO_ROW, Entry, Logbook
from maintopt.fitting.left_out import Reason
from maintopt.fitting.records import EventKind
from maintopt.fitting.result import Asset

ENDINGS: tuple[EventKind, ...] = ("failure", "found_failed", "defect_found", "renewal", "repair", "removed")
"""Of several on one day, the first in this order ends the life."""
_NEW_LIFE = ENDINGS[:4]
_OUTCOMES = ENDINGS[:5]
_BREAKDOWNS = ENDINGS.index("failure"), ENDINGS.index("repair")
STILL_RUNNING = len(ENDINGS)


@dataclass(frozen=True)
class Watch:
    """When and how the records were kept. Days count as `date.toordinal` does."""

    first_day: int
    last_day: float
    is_metered: bool
    repeat_days: float
    days_per_unit: float | None
    """None for a unit of usage."""
    merges_same_day: bool | None
    """Whether repairs of one day count as one. None if the user has not said, and then they do."""

    @property
    def tick(self) -> float:
        """A day in the fit's unit, if ages come from dates and so are rounded to that. 0 for meters."""
        return 0 if self.is_metered or not self.days_per_unit else 1 / self.days_per_unit


class Spell(NamedTuple):
    """Part of a life, from where it was first watched or last repaired. Ages are in steps of the clock."""

    entry: float
    passed: float
    """The age at the last inspection passed, or at `entry`."""
    end: float
    ending: int
    """Its place in `ENDINGS`, or `STILL_RUNNING`."""
    follows_work: bool
    """Whether it starts with an event, and not just because the records do."""
    used: float
    """How long the asset had run when this life began, since its last planned renewal or first record."""
    used_is_known: bool
    """Whether `used` counts from a renewal, and not just from the first record."""
    asset: int
    born_at: float
    """When this life began, on the clock."""
    first_day: float
    last_day: float
    row: int
    """The row of the event that ended it."""


class Gap(NamedTuple):
    """The time until an inspection, from the one before it or from new."""

    length: float
    day: float
    asset: int


@dataclass
class Findings:
    """What the walks of one group and mode have found."""

    stretches: list[Spell] = field(default_factory=list)
    gaps: list[Gap] = field(default_factory=list)
    left_out: dict[int, Reason] = field(default_factory=dict)
    kinds: set[EventKind] = field(default_factory=set)
    unknown_ages: int = 0
    before_installation: int = 0
    """How many of the events at unknown ages came before the register's `installed_on`."""
    merged_repairs: list[int] = field(default_factory=list)
    """The rows that were taken for another repair of the same day."""


class Walk:
    def __init__(self, book: Logbook, asset: int, watch: Watch, closes: float, findings: Findings) -> None:
        """The asset is watched until its clock shows `closes`."""
        self._book, self._asset, self._watch, self._findings = book, asset, watch, findings
        self._opens: float = watch.first_day or -math.inf
        if watch.is_metered and watch.first_day:
            self._opens = book.meter_on(watch.first_day)
        self._closes = closes
        self._born: float | None = None
        self._since = self._passed = self._used = 0.0
        self._used_is_known = False
        self._since_day = self._renewed_on = self._inspected_on = 0
        self._last_breakdown = -math.inf
        self._in_service = True
        self._is_retired = False
        """Whether the register has ended its service. Only a planned renewal begins another."""

    def follow(self, entries: Iterable[Entry]) -> Asset | None:
        """The asset as it stands at the end, if it is in service."""
        for _, moment in groupby(entries, lambda e: e.at if math.isfinite(e.at) else (e.at, e.day)):
            self._step(list(moment))
        last_day = self._watch.last_day
        if self._watch.is_metered:
            last_day = min(self._book.readings[-1][0], last_day) if self._book.readings else 0
        self._end(Entry(NO_ROW, "removed", int(last_day), self._closes), STILL_RUNNING)
        if not self._in_service:
            return None
        age = None if self._born is None else max(self._closes - self._born, 0) * (self._watch.tick or 1)
        return Asset(
            asset_id=self._book.asset_id,
            site=self._book.site,
            last_renewed_on=date.fromordinal(self._renewed_on) if self._renewed_on else None,
            last_inspected_on=date.fromordinal(self._inspected_on) if self._inspected_on else None,
            usage_per_day=self._book.usage_per_day,
            warnings=["outlying_readings"] if self._book.mistyped else [],
            present_age=age,
        )

    def _one_of_each_kind(self, entries: list[Entry]) -> dict[EventKind, Entry]:
        firsts: dict[EventKind, Entry] = {}
        for entry in sorted(entries, key=lambda entry: -entry.count) if len(entries) > 1 else entries:
            # A second reading at the same time is no duplicate: `series_of` decides which levels count.
            if firsts.setdefault(entry.kind, entry) is entry or entry.kind == "reading":
                continue
            if entry.kind != "repair" or self._watch.merges_same_day is not False:
                self._leave_out(Reason.duplicate, entry)
                if entry.kind == "repair":
                    self._findings.merged_repairs.append(entry.row)
        self._findings.kinds.update(firsts)
        return firsts

    def _step(self, entries: list[Entry]) -> None:
        """The entries took place at one time."""
        moment = self._one_of_each_kind(entries)
        work_ended = max((entry.work_ended for entry in entries if entry.kind in _NEW_LIFE), default=0)
        planned = "renewal" in moment
        retires = "removed" in moment and _retires(entries)
        self._is_retired = retires or (self._is_retired and not planned)
        outcome = self._outcome(moment)
        # A removal with a renewal is an exchange, and a check on the day of a failure is of the mended unit.
        removal = None if planned and not retires else moment.get("removed")
        check = moment.get("inspection_ok") if outcome is None or outcome.kind == "renewal" else None
        for entry in moment.values():
            if entry.kind != "reading" and not (entry is outcome or entry is removal or entry is check):
                self._leave_out(Reason.same_day, entry)
        for used in (outcome, removal, check):
            if used:
                self._account_for(used)
        looked = outcome if outcome and outcome.kind == "defect_found" else check
        if looked and self._born is not None and self._passed < looked.at < math.inf:
            self._findings.gaps.append(Gap(looked.at - self._passed, looked.day, self._asset))
        if check and (self._born is not None or self._renewed_on):
            self._inspected_on = check.day
            self._passed = check.at if math.isfinite(check.at) else self._passed
        if last := outcome or removal:
            counts = [entry.count for entry in entries if entry.kind == last.kind == "repair"] or [1]
            times = sum(counts) if self._watch.merges_same_day is False else max(counts)
            self._end(last, ENDINGS.index(last.kind), times)
        if outcome and outcome.kind in _NEW_LIFE:
            self._begin(outcome, work_ended, planned)
        self._in_service = not (removal or self._is_retired)
        if not self._in_service:
            self._born, self._renewed_on, self._inspected_on = None, 0, 0

    def _outcome(self, moment: dict[EventKind, Entry]) -> Entry | None:
        """What befell the unit, unless that is an old breakdown reported again."""
        for kind in _OUTCOMES:
            if (entry := moment.get(kind)) is None:
                continue
            if self._born is not None and entry.at <= self._born and kind != "renewal":
                self._leave_out(Reason.during_work, moment.pop(kind))
            elif kind in ("failure", "repair") and self._is_repeat(entry):
                self._leave_out(Reason.repeat, moment.pop(kind))
            else:
                return entry
        return None

    def _is_repeat(self, entry: Entry) -> bool:
        day = entry.day or entry.at * (self._watch.days_per_unit or math.nan)
        if math.isnan(day):
            return False
        # Repairs of one day that differ in their meter come here one by one.
        is_same_day_repair = entry.kind == "repair" and entry.day == self._since_day
        is_kept = is_same_day_repair and self._watch.merges_same_day is False and not self._watch.repeat_days
        if day - self._last_breakdown <= self._watch.repeat_days and not is_kept:
            return True
        self._last_breakdown = max(self._last_breakdown, day, entry.work_ended)
        return False

    def _account_for(self, entry: Entry) -> None:
        """Note an entry that counts, but adds no observation."""
        if math.isinf(entry.at):
            if entry.kind != "removed":
                self._leave_out(Reason.no_meter, entry)
        elif entry.kind == "renewal":
            return
        elif entry.at < self._opens and entry.kind != "removed":
            self._leave_out(Reason.before_observed_from, entry)
        elif self._born is None:
            self._findings.unknown_ages += 1
            self._findings.before_installation += 0 < entry.day < self._book.installed
            if entry.kind not in _NEW_LIFE:
                self._leave_out(Reason.age_unknown, entry)

    def _begin(self, entry: Entry, work_ended: int, planned: bool) -> None:
        at = entry.at if self._watch.is_metered else max(work_ended, self._born or 0)
        if planned or self._born is None:
            self._used, self._used_is_known = 0, planned
        else:
            self._used += max(entry.at - self._born, 0)
        self._born = at if math.isfinite(at) else None
        self._since = self._passed = at
        self._since_day = self._renewed_on = work_ended if self._watch.is_metered else int(at)
        self._inspected_on = 0

    def _end(self, entry: Entry, ending: int, times: int = 1) -> None:
        if (born := self._born) is None:
            return
        start, at, first_day = max(self._since, self._opens), min(entry.at, self._closes), self._since_day
        if math.isinf(entry.at):
            ending = ENDINGS.index("removed")
        # A failure on the very day that the records begin counts.
        if at > start or (at == start > self._since and ending in _BREAKDOWNS):
            stretch = Spell(
                entry=start - born,
                passed=max(self._passed, start) - born,
                end=at - born,
                ending=ending,
                follows_work=start == self._since,
                used=self._used,
                used_is_known=self._used_is_known,
                asset=self._asset,
                born_at=born,
                first_day=max(first_day, self._watch.first_day),
                last_day=entry.day,
                row=entry.row,
            )
            self._findings.stretches.append(stretch)
            if times > 1 and ending in _BREAKDOWNS:  # Each further failure ends a stretch of no length.
                again = stretch._replace(entry=stretch.end, passed=stretch.end, follows_work=False)
                self._findings.stretches += [again._replace(first_day=entry.day)] * (times - 1)
        self._since, self._since_day = max(at, self._since), entry.day

    def _leave_out(self, reason: Reason, entry: Entry) -> None:
        self._findings.left_out[entry.row] = reason


def _retires(entries: list[Entry]) -> bool:
    """Whether the register removes the asset, and does not install another in its place on that day."""
    listed = [entry for entry in entries if entry.event is None]
    removals = {entry.row for entry in listed if entry.kind == "removed"}
    return bool(removals) and all(entry.row in removals for entry in listed)
