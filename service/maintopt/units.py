"""Units of time, and how they relate to the calendar."""

from collections.abc import Sequence
from typing import Literal

TimeUnit = Literal["hour", "day", "week", "month", "year", "operating_hour", "cycle", "km", "mile"]

DAYS_PER_YEAR = 365.25
DAYS_PER_UNIT: dict[TimeUnit, float] = {
    "hour": 1 / 24,
    "day": 1,
    "week": 7,
    "month": DAYS_PER_YEAR / 12,
    "year": DAYS_PER_YEAR,
}
"""The calendar units. The others measure usage."""


def time_in_a_day(unit: TimeUnit, usage_per_day: float | None) -> float | None:
    """How much of this unit passes in a day. For usage, that is known only from `usage_per_day`."""
    return 1 / DAYS_PER_UNIT[unit] if unit in DAYS_PER_UNIT else usage_per_day


def unit_name(unit: TimeUnit, *, plural: bool = False) -> str:
    name = unit.replace("_", " ")
    return f"{name}s" if plural and unit != "km" else name


def counted(number: int | str, noun: str) -> str:
    """Such as "1 task" or "2.5 hours". A number that is not whole comes already written out."""
    text = number if isinstance(number, str) else f"{number:,}"
    return f"{text} {noun}{'' if text == '1' else 's'}"


def listed(names: Sequence[str], most: int = 10) -> str:
    """Such as "A, B and 12 more"."""
    return ", ".join(names[:most]) + f" and {len(names) - most:,} more" * (len(names) > most)


def currency_code(currency: str | None) -> str | None:
    """Codes of three letters are the same in any letter case: `eur` is `EUR`."""
    is_code = currency and len(currency) == 3 and currency.isascii() and currency.isalpha()
    return currency.upper() if currency and is_code else currency
