"""Numbers as people write them: 1234.5, 1.234,5, 1 234,5, 1'234.5, 85%, $900, 12-."""

import re
from datetime import datetime
from functools import lru_cache
from math import isfinite

from maintopt.sheets.cells import CellValue, UnreadableError, shown
from maintopt.sheets.convention import Convention

# Full-width characters, and odd spaces and dashes, as ASCII. Unicode's own NFKC would turn 10² into 102.
PLAIN = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | str.maketrans(
    "\xa0\u2007\u2009\u202f\u3000−–’", "     --'"
)
_LONGEST = 100
_DURATION = re.compile(r"(\d{1,12}):([0-5]\d)(?::([0-5]\d))?", re.ASCII)
_CURRENCY = "[$€£¥₹]"
# Most numbers are this simple, and are worth a short cut.
_UNGROUPED = re.compile(r"\d+(?:([.,])(?!\d{3}$)\d+)?", re.ASCII)
_DRESSED = re.compile(
    rf"(?P<sign>[+-]?) ?(?P<money>{_CURRENCY})? ?(?P<inner_sign>-?)(?P<digits>[\d.,' ]*\d[.,]?)"
    rf"(?:[eE](?P<exponent>[+-]?\d{{1,3}}))?(?P<trailing_sign>-?) ?(?(money)|(?P<unit>%|{_CURRENCY})?)",
    re.ASCII,
)


def _digits_pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<gap>[{thousands}' ])\d{{3}}(?:(?P=gap)\d{{3}})*"
    indian = r"|[1-9]\d?(?:,\d\d)+,\d{3}" if thousands == "," else ""
    return re.compile(rf"(?P<whole>\d*|{grouped}{indian})(?:[{decimal}](?P<fraction>\d*))?")


_STYLES = _digits_pattern(".", ","), _digits_pattern(",", ".")


@lru_cache(maxsize=4096)
def _readings(text: str) -> tuple[float | None, float | None]:
    matched = _DRESSED.fullmatch(text.translate(PLAIN))
    if not matched or len(sign := matched["sign"] + matched["inner_sign"] + matched["trailing_sign"]) > 1:
        return None, None
    exponent = int(matched["exponent"] or 0) - (2 if matched["unit"] == "%" else 0)
    point, comma = (_value(sign, style.fullmatch(matched["digits"]), exponent) for style in _STYLES)
    if matched["exponent"] and point is not None and comma is not None:
        # Nobody groups thousands before an exponent.
        return (None, comma) if "," in text else (point, None if "." in text else comma)
    return point, comma


def _value(sign: str, digits: re.Match[str] | None, exponent: int) -> float | None:
    if not digits:
        return None
    whole = "".join(filter(str.isdigit, digits["whole"]))
    value = float(f"{sign}0{whole}.{digits['fraction'] or 0}e{exponent}")
    return value if isfinite(value) else None


def number_readings(text: str) -> tuple[float | None, float | None]:
    """The value with a decimal point, and with a decimal comma."""
    if len(text) > _LONGEST:
        return None, None
    if plain := _UNGROUPED.fullmatch(text):
        mark, value = plain[1], float(text.replace(",", "."))
        return None if mark == "," else value, None if mark == "." else value
    return _readings(text)


class Numbers(Convention[float]):
    option = "decimal"
    choices = ("point", "comma")
    expected = "a number with no unit"

    def __init__(self, given: str | None, separator: str, *, has_points: bool = False) -> None:
        """`has_points` says that the file's format prescribes decimal points."""
        super().__init__(given)
        self._separator, self._has_points = separator, has_points

    def readings(self, text: str) -> tuple[float | None, float | None]:
        return number_readings(text)

    def suggests_first(self, text: str) -> bool:
        """Commas between cells go with decimal points. But 12.000 looks too much like a round cost."""
        return self._has_points or (self._separator == "," and "." in text and text[-1] in "123456789")

    def describe(self, value: float) -> str:
        return shown(value)

    def convert(self, cell: CellValue) -> float:
        if isinstance(cell, datetime):
            raise UnreadableError(
                f"Must be a number, but the cell is the date or time {shown(cell)}. A spreadsheet does that "
                "to a number with the wrong decimal mark. Format the cell as a number and enter it again."
            )
        if isinstance(cell, str) and (hours := _hours_in(cell)) is not None:
            raise UnreadableError(
                f"Must be a number, but the cell holds the duration {cell}, which is {hours:,.10g} hours. If "
                "it is an age, choose hours as the `time_unit`."
            )
        return self.read(cell) if isinstance(cell, str) else cell

    def convert_hours(self, cell: CellValue) -> float:
        hours = _hours_in(cell) if isinstance(cell, str) else None
        return self.convert(cell) if hours is None else hours


def _hours_in(text: str) -> float | None:
    parts = _DURATION.fullmatch(text)
    return parts and int(parts[1]) + int(parts[2]) / 60 + int(parts[3] or 0) / 3600
