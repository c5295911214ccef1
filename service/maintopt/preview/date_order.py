"""Whether 01/02/2026 has its day first, as far as a column of such dates can tell."""

import re
from collections.abc import Iterable
from itertools import pairwise
from typing import Literal

_DATE = re.compile(r"(\d\d?)[-/](\d\d?)[-/](\d{4}|\d\d)(?!\d)")
"""Dates with points are left out, since in those the day always comes first."""
_FEWEST_DATES = 5
"""With fewer, a sequence may be in order by chance."""


class DateOrder:
    def __init__(self) -> None:
        self._shown: Literal["dmy", "mdy"] | None = None
        self._dates: list[tuple[int, int, int]] = []

    def observe(self, texts: Iterable[str]) -> None:
        for match in () if self._shown else filter(None, map(_DATE.match, texts)):
            first, second, year = map(int, match.groups())
            if max(first, second) > 12:
                self._shown = "dmy" if first > 12 else "mdy"
                return
            if first and second and [(year, first, second)] != self._dates[-1:]:
                self._dates.append((year, first, second))

    def verdict(self) -> Literal["dmy", "mdy", "likely_dmy", "likely_mdy", "open"] | None:
        """Lists mostly come by date, and monthly records all fall on one day of the month."""
        if self._shown or all(first == second for _, first, second in self._dates):
            return self._shown
        if len(set(self._dates)) < _FEWEST_DATES:
            return "open"
        dmy, mdy = [(year, month, day) for year, day, month in self._dates], self._dates
        for sign in (_is_monthly, _is_sorted):
            if sign(dmy) != sign(mdy):
                return "likely_dmy" if sign(dmy) else "likely_mdy"
        return "open"


def _is_monthly(dates: list[tuple[int, int, int]]) -> bool:
    """Within a single year, they may as well be the first days of one month."""
    return len({day for _, _, day in dates}) == 1 < len({year for year, _, _ in dates})


def _is_sorted(dates: list[tuple[int, int, int]]) -> bool:
    return len({earlier < later for earlier, later in pairwise(dates)}) == 1
