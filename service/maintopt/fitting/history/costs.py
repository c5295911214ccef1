"""What the orders say that each kind of work cost, and how long it took."""

from collections import defaultdict
from statistics import fmean, median
from typing import Literal, NamedTuple

from maintopt.fitting.history.entries import Entry
from maintopt.fitting.history.lives import History
from maintopt.fitting.records import EventKind
from maintopt.fitting.result import Recorded, RecordedWork

FAR_ABOVE = 50
"""An amount of this many times the median is taken for a typing error. Real costs seldom spread so far."""
_UNUSUAL, _MATTERS = 10, 0.05
"""A smaller amount is still named if it is this many times the median, and this share of the sum."""
_WORK: dict[EventKind, str] = {
    "inspection_ok": "inspection",
    "reading": "inspection",
    "renewal": "planned",
    "defect_found": "planned",
    "failure": "failure",
    "repair": "failure",
    "found_failed": "failure",
}
Amount = Literal["cost", "hours"]


class Amounts(NamedTuple):
    recorded: Recorded | None
    outlying: list[tuple[Entry, Amount]]
    weighty: list[tuple[Entry, Amount]]
    """The amounts that count in the means, but are large enough to move them."""


def amounts_of(history: History) -> Amounts:
    orders: dict[str, list[Entry]] = defaultdict(list)
    for entry in (entry for entries in history.entries for entry in entries):
        has_amount = entry.event and max(entry.event.cost or 0, entry.event.hours or 0) > 0
        if has_amount and entry.kind in _WORK and (entry.kind != "reading" or entry.level is not None):
            orders[_WORK[entry.kind]].append(entry)
    outlying: list[tuple[Entry, Amount]] = []
    weighty: list[tuple[Entry, Amount]] = []
    works = {}
    for work, entries in orders.items():
        means: dict[str, float] = {}
        rows = set()
        for amount in ("cost", "hours"):
            given = [(e, value / e.count) for e in entries if (value := getattr(e.event, amount) or 0) > 0]
            if given:
                limit = FAR_ABOVE * median(value for _, value in given)
                outlying += [(entry, amount) for entry, value in given if value >= limit]
                means[amount] = fmean(value for _, value in given if value < limit)
                unusual = max(limit * _UNUSUAL / FAR_ABOVE, _MATTERS * means[amount] * len(given))
                weighty += [(entry, amount) for entry, value in given if unusual <= value < limit]
                rows |= {entry.row for entry, value in given if value < limit}
        works[work] = RecordedWork(count=len(rows), cost=means.get("cost"), hours=means.get("hours"))
    return Amounts(Recorded(**works) if works else None, outlying, weighty)
