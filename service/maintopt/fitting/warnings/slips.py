"""Finds single cells that lie far outside their column's range, in any kind of history."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from itertools import pairwise
from statistics import median

import numpy as np

from maintopt.fitting.history.costs import FAR_ABOVE, Amounts
from maintopt.fitting.history.entries import Entry
from maintopt.fitting.history.lives import History
from maintopt.fitting.left_out import Sources
from maintopt.fitting.warnings.dates import bulk_of
from maintopt.notices import notice
from maintopt.schema import Notice
from maintopt.units import counted, listed

_LONG_WORK_DAYS = 364
"""A wrong year in the end of an order adds at least this."""
_UNUSUAL = 10
"""Such work, or a count, is doubted if it is this many times the median."""
_FEW_STEPS = 3
"""A late date is doubted only past this many of the usual steps between an asset's events."""
_MATTERS = 0.05
"""The share of a group's repairs that may be merged, or be in one doubted count, without a word."""


class Slips:
    def __init__(self, history: History, sources: Sources, amounts: Amounts) -> None:
        self._history, self._sources = history, sources
        self._entries = [(place, entry) for place, own in enumerate(history.entries) for entry in own]
        self.named: dict[str, list[str]] = defaultdict(list)
        """By code, the ids of the assets that its warnings name."""
        self.warnings = [*self._long_work(), *self._far_dates(), *self._meters(), *self._repairs()]
        self.warnings += self._amounts(amounts)

    def _about(self, code: str, finding: str, found: list[tuple[int, Entry]], field: str) -> Notice:
        self.named[code] += dict.fromkeys(self._history.books[place].asset_id for place, _ in found)
        cells = self._sources.cells([entry.row for _, entry in found], field)
        return notice(code, f"{finding} ({cells}).")

    def _long_work(self) -> Iterator[Notice]:
        took = [(place, e, e.work_ended - e.day) for place, e in self._entries if e.event and e.day]
        limit = max(_LONG_WORK_DAYS, _UNUSUAL * median([days for *_, days in took if days] or [0]))
        if sum(bool(days) for *_, days in took) < _UNUSUAL:  # Too few to have a usual length.
            limit = _LONG_WORK_DAYS
        if found := [(place, entry) for place, entry, days in took if days >= limit]:
            spans = [f"from {date.fromordinal(e.day)} to {date.fromordinal(e.work_ended)}" for _, e in found]
            finding = f"Work that lasts {listed(spans)} hides the failures in that time"
            yield self._about("outlying_dates", finding, found, "end_date")

    def _far_dates(self) -> Iterator[Notice]:
        """Where dates give the lives, `outliers` asks the fit instead whether a far one matters."""
        history = self._history
        dated = [(place, entry) for place, entry in self._entries if entry.day and entry.event]
        if not dated or not (history.series or history.watch.is_metered):
            return
        first, last = bulk_of(np.sort([entry.day for _, entry in dated]))
        # One asset may well be older than the rest, so an early date must lie further out than a late one.
        earliest = first - max(last - first, _UNUSUAL * _LONG_WORK_DAYS)
        steps = [b.day - a.day for own in history.entries for a, b in pairwise(own) if 0 < a.day < b.day]
        latest = last + _FEW_STEPS * median(steps or [0])
        if found := [(place, entry) for place, entry in dated if not earliest <= entry.day <= latest]:
            days = listed([str(date.fromordinal(entry.day)) for _, entry in found])
            finding = (
                f"The dates run from {date.fromordinal(first)} to {date.fromordinal(last)}, except for {days}"
            )
            yield self._about("outlying_dates", finding, found, "date")

    def _meters(self) -> Iterator[Notice]:
        books = self._history.books
        if found := [(place, entry) for place, book in enumerate(books) for entry in book.mistyped]:
            names = [f"{entry.event.meter:,.10g} of {books[at].name}" for at, entry in found if entry.event]
            finding = (
                "Some meters would mean far more use in a day than is known, and were not used: "
                f"{listed(names)}"
            )
            yield self._about("outlying_readings", finding, found, "meter")

    def _repairs(self) -> Iterator[Notice]:
        repairs = [(place, entry) for place, entry in self._entries if entry.kind == "repair"]
        watch, merged = self._history.watch, self._history.findings.merged_repairs
        if len(merged) > _MATTERS * len(repairs) and watch.merges_same_day is None and not watch.repeat_days:
            yield notice(
                "many_merged",
                f"Of {counted(len(repairs), 'repair')}, {len(merged):,} were taken for another of the same "
                f"asset on the same day: {self._sources.named(merged)}.",
            )
        counts = [entry.count for _, entry in repairs] or [1]
        limit = max(_UNUSUAL * median(counts), _MATTERS * sum(counts))
        if found := [(place, entry) for place, entry in repairs if entry.count >= limit]:
            finding = (
                "Some repairs stand for far more failures than the rest: "
                f"{listed([str(e.count) for _, e in found])}"
            )
            yield self._about("outlying_values", finding, found, "count")

    def _amounts(self, amounts: Amounts) -> Iterator[Notice]:
        kinds = {
            f"are {FAR_ABOVE} times the median or more, and are not in the means": amounts.outlying,
            "lie far above the rest, and raise the means": amounts.weighty,
        }
        findings = [
            f"Some amounts {what}: {self._sources.cells(rows, field)}."
            for what, found in kinds.items()
            for field in ("cost", "hours")
            if (rows := [entry.row for entry, amount in found if amount == field])
        ]
        if findings:
            yield notice("outlying_costs", " ".join(findings))
