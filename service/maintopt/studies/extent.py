"""How much a study's records cover, so that an export that was cut short is noticed."""

from collections import Counter
from collections.abc import Iterator
from datetime import date

import numpy as np
from pydantic import BaseModel

from maintopt.fitting import FitRequest
from maintopt.fitting.warnings.dates import bulk_of
from maintopt.units import counted

_FEWER = 0.1
"""Orders are deleted now and then, but not this share of them."""


class Extent(BaseModel):
    """It is stored as JSON."""

    days: dict[int, int] = {}
    """How many events there are on each day, counted as `date.toordinal` does. Outlying days are left out."""
    undated: int = 0
    """How many units a life table has, or how many events if none has a date."""
    removed: list[tuple[str, str]] = []
    """The assets that the records show to have left service, with their sites."""

    @classmethod
    def of(cls, records: FitRequest) -> "Extent":
        if records.lifetimes:
            return cls(undated=sum(life.count for life in records.lifetimes))
        books, events = records.logbooks.books, len(records.events or ())
        until = min(records.observed_until or date.max, date.today()).toordinal()
        days = np.sort(
            [e.day for book in books for e in book.entries if e.row < events and 0 < e.day <= until]
        )
        gone = (book for book in books if any(entry.kind == "removed" for entry in book.entries))
        removed = [(book.asset_id, book.site or "") for book in gone]
        if not days.size:
            return cls(undated=events, removed=removed)
        first, last = bulk_of(days)
        return cls(days=Counter(days[(days >= first) & (days <= last)].tolist()), removed=removed)

    def losses(self, earlier: "Extent") -> Iterator[str]:
        """What it lacks beside an earlier one, in words. A window that has rolled on lacks nothing."""
        now, before, when = self.undated, earlier.undated, ""
        if self.days and earlier.days:
            first, last = max(min(self.days), min(earlier.days)), min(max(self.days), max(earlier.days))
            now, before = (
                sum(n for day, n in each.days.items() if first <= day <= last) for each in (self, earlier)
            )
            when = f" from {date.fromordinal(first)} to {date.fromordinal(last)}"
            if last < max(earlier.days):
                yield (
                    f"its records end on {date.fromordinal(last)}, "
                    f"and not on {date.fromordinal(max(earlier.days))}"
                )
        if now < (1 - _FEWER) * before and not (self.days and earlier.undated):
            yield f"it has {counted(now, 'record')}{when}, where there were {before:,}"
