"""Reads the dates of a file: which order they have, which are numbers, and which stand for none."""

import re
from datetime import datetime, timedelta

from maintopt.notices import notice
from maintopt.schema import Notice
from maintopt.sheets.cells import CellValue, UnreadableError, quoted, shown
from maintopt.sheets.convention import Convention
from maintopt.sheets.numbers import number_readings
from maintopt.sheets.placeholders import blank_dates, is_never_real
from maintopt.sheets.timestamps import MONTHS, Moment, date_readings, from_unix
from maintopt.validation import InvalidInputError

WINDOWS_EPOCH = datetime(1899, 12, 30)
MAC_EPOCH = datetime(1904, 1, 1)

# What SAP and MySQL write for a blank, and how Excel shows its day 0.
_NO_DAY = re.compile(
    r"0[-0/.,: TZ+]*|0+[-/.]0+[-/.]0+[ T].*"
    r"|(0?1[-/.]00?[-/.](19)?00|00?[-/. ](0?1|Jan)[-/. ](19)?00|1900-01-00)([ T].*)?"
)
_YEARS = range(1800, 2200)
# The day numbers of a spreadsheet from 1927 to 2118. A smaller number is more likely a year or a count.
_SERIALS = 10_000, 80_000
_LAST_SERIAL = 2_958_465  # 31 December 9999
_MILLISECONDS = re.compile(r"[1-3][0-9]{12}")
_LONGEST = 100


def from_serial(days: float, epoch: datetime) -> datetime:
    """The date that a spreadsheet shows for a number. Raises `OverflowError` or `ValueError` if none."""
    if days == 0:
        return WINDOWS_EPOCH
    if epoch == WINDOWS_EPOCH and 1 <= days < 2:
        days += 1  # Excel counts a 29 February 1900, so that 1 January is its day 1, and others' day 2.
    return epoch + timedelta(seconds=round(days * 86_400))


class Dates(Convention[datetime]):
    option = "date_order"
    choices = ("dmy", "mdy")
    expected = "a date, such as 2026-03-31"

    def __init__(self, given: str | None, epoch: datetime) -> None:
        super().__init__(given)
        self._epoch = epoch
        self._swappable = 0
        self._some_cannot_be_swapped = False
        self._first_number: Notice | None = None

    @property
    def warnings(self) -> list[Notice]:
        return [self._first_number] if self._first_number else []

    def readings(self, text: str) -> tuple[Moment, Moment]:
        if len(text) > _LONGEST:
            return None, None
        first, second = date_readings(text)
        if not (first or second):
            first = second = self._from_number(text)
        if (either := first or second) and is_never_real(either):
            return datetime.min, datetime.min  # It says nothing about the order of the real dates.
        return _plausible(first), _plausible(second)

    def suggests_first(self, text: str) -> bool:
        """Wherever dates are written with points, the day comes first."""
        return bool(re.match(r"\d\d?\.", text))

    def describe(self, value: datetime) -> str:
        return f"{value.day} {MONTHS[value.month - 1].split()[0].title()} {value.year}"

    def observe_cell(self, cell: datetime) -> None:
        if not blank_dates([cell.date()]):
            self._swappable += cell.day <= 12
            self._some_cannot_be_swapped |= cell.day > 12

    def observe_number(self, text: str, line: int, header: str) -> None:
        """In a text file nothing marks a number as a date, and hours run look just the same."""
        if not self._first_number and (moment := _plausible(self._from_number(text))):
            message = (
                f"Column {header!r} has bare numbers, which were read as dates: {text} on line {line} as "
                f"{self.describe(moment)}."
            )
            self._first_number = notice("numbers_as_dates", message)

    def settle(self) -> None:
        """A spreadsheet that expects the other order swaps what it can and leaves the rest as text."""
        if self._swappable >= 3 and not self._some_cannot_be_swapped and self._evidence and not self._doubt:
            raise InvalidInputError.about(
                "file",
                f"Dates after the 12th are text, such as {next(iter(self._evidence.values()))}, and all "
                "others are date cells, in which the spreadsheet has most likely swapped day and month. "
                "Send the original export, without opening it in a spreadsheet.",
            )
        super().settle()

    def convert(self, cell: CellValue) -> datetime | None:
        """None for what can only stand for a blank."""
        if not isinstance(cell, datetime):
            if _NO_DAY.fullmatch(text := shown(cell)):
                return None
            cell = self.read(text)
        if is_never_real(cell):
            return None
        if not _plausible(cell):
            raise UnreadableError(f"Must be {self.expected}, not {quoted(cell)}.")
        return cell

    def _from_number(self, text: str) -> Moment:
        if not text[:5].isdigit():  # 45.123 is no day number, though in German it reads as 45123.
            return None
        if _MILLISECONDS.fullmatch(text):
            return from_unix(int(text))
        days = next(filter(None, number_readings(text)), 0)
        if _SERIALS[0] <= days < _SERIALS[1]:
            return from_serial(days, self._epoch)
        return datetime.max if int(days) == _LAST_SERIAL else None


def _plausible(moment: Moment) -> Moment:
    return moment if moment and moment.year in _YEARS else None
