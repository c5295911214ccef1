"""The dates that systems write where they have none."""

from collections.abc import Iterable
from datetime import date

# Day 0 of spreadsheets and Access, of SQL Server, and of Unix.
_DAY_ZEROS = frozenset({date(1899, 12, 30), date(1900, 1, 1), date(1970, 1, 1)})
# SQL Server's first day, and a common way to write "never".
_OTHER_ENDS = frozenset({date(1753, 1, 1), date(2999, 12, 31)})
_YEAR = 366


def is_never_real(day: date) -> bool:
    """The least and the greatest date that a system can store stand for 'unknown' and 'open-ended'."""
    return day.year in (date.min.year, date.max.year) or date(day.year, day.month, day.day) in _OTHER_ENDS


def blank_dates(days: Iterable[date]) -> set[date]:
    """Those of `days` that stand for a blank. A day 0 is real if an ordinary date lies within a year."""
    given = set(days)
    ordinary = given - _DAY_ZEROS
    alone = {zero for zero in given & _DAY_ZEROS if all(abs((day - zero).days) > _YEAR for day in ordinary)}
    return alone | set(filter(is_never_real, given))
