"""Whole days, weeks and months: how a plan prices them, and how it dates them."""

import math
from calendar import monthrange
from datetime import date, timedelta
from typing import Literal

Unit = Literal["day", "week", "month"]
DAYS: dict[Unit, float] = {"day": 1, "week": 7, "month": 30.4375}


def after(start: date, count: int, unit: Unit) -> date:
    """Months go by the calendar, and end on the last day of one that is too short."""
    if unit != "month":
        return start + timedelta(min(count * DAYS[unit], (date.max - start).days))
    year, month = divmod(min(12 * start.year + start.month - 1 + count, 12 * date.max.year + 11), 12)
    return date(year, month + 1, min(start.day, monthrange(year, month + 1)[1]))


def between(start: date, end: date, unit: Unit) -> int:
    """The most units that can be added to `start` without passing `end`."""
    if unit != "month":
        return math.floor((end - start).days / DAYS[unit])
    months = 12 * (end.year - start.year) + end.month - start.month
    return months - (after(start, months, unit) > end)


def within(days: float, unit: Unit) -> int:
    """The most units that meet a limit in days. Months do if their whole days do, so 365 allows 12."""
    return math.ceil((math.floor(days * (1 + 1e-9)) + 1) / DAYS[unit]) - 1
