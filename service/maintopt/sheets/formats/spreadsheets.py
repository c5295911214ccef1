"""What a spreadsheet's stored values mean, in whichever format they are saved."""

import re
from array import array
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from functools import lru_cache
from math import isfinite
from typing import IO, Literal
from zipfile import ZipFile

from maintopt.sheets.cells import EXACT_BELOW, Cell, Fault, error_cell
from maintopt.sheets.dates import WINDOWS_EPOCH, from_serial
from maintopt.sheets.grid import Grid
from maintopt.sheets.options import TooLargeError

Style = Literal["date", "duration"] | int | None
"""How a number is shown: as a date, as a duration, padded with zeros to so many digits, or otherwise."""

NOT_CALCULATED = Fault(
    "#UNCALCULATED!", "This formula has never been calculated. Open the workbook in Excel and save it."
)
_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}
# Chinese, Japanese, Korean and Thai Excel have date formats of their own, known only by number.
_EASTERN_DATES = {*range(27, 37), *range(50, 59), *range(71, 82)}
_LONGEST_FORMAT = 255
# Each takes 8 bytes of memory, and may take fewer in the file.
_MOST_TEXTS = 20_000_000


def numbered_error(number: int) -> Fault:
    """The binary formats store an error as a number."""
    return error_cell(_ERRORS.get(number, "#ERROR!"))


def number_cell(number: float, style: Style, epoch: datetime) -> Cell:
    if not isfinite(number):
        return repr(number)
    if style == "duration":
        return duration_cell(number)
    if style == "date":
        try:
            return from_serial(number, epoch)
        except OverflowError:
            return repr(number)
    if style and number.is_integer() and 0 <= number < EXACT_BELOW:
        return f"{number:0{style}.0f}"
    return number


def duration_cell(days: float) -> str:
    """As the format `[h]:mm:ss` shows it, which is also what a spreadsheet saves in a text file."""
    minutes, seconds = divmod(round(abs(days) * 86_400), 60)
    return f"{'-' * (days < 0)}{minutes // 60}:{minutes % 60:02}:{seconds:02}"


def as_shown(number: float, text: str) -> Cell:
    """For formats that store a number beside its text: an id keeps the zeros that it is shown with."""
    is_padded = re.fullmatch("0[0-9]{1,39}", text) and float(text) == number
    return text if is_padded else number_cell(number, None, WINDOWS_EPOCH)


@lru_cache(maxsize=256)
def style_of(code: str) -> Style:
    # Loaded on first use: openpyxl is slow to import.
    from openpyxl.styles.numbers import is_date_format

    if re.search(r"\[(h+|m+|s+)\]", code[:_LONGEST_FORMAT], re.IGNORECASE):
        return "duration"
    if is_date_format(code[:_LONGEST_FORMAT]):
        return "date"
    return len(code) if re.fullmatch("0{2,40}", code) else None


def numbered_style(number: int, own_formats: Mapping[int, str]) -> Style:
    from openpyxl.styles.numbers import BUILTIN_FORMATS

    return style_of(own_formats.get(number) or BUILTIN_FORMATS.get(number, "y" * (number in _EASTERN_DATES)))


class SharedStrings:
    """A workbook's texts, which cells refer to by number. They are kept in `store`, not in memory."""

    def __init__(self, store: IO[bytes]) -> None:
        self._store = store
        self._ends = array("Q", [0])
        self.get = lru_cache(maxsize=256)(self._fetch)

    def append(self, text: str) -> None:
        if len(self._ends) > _MOST_TEXTS:
            raise TooLargeError.about("file", f"The workbook has over {_MOST_TEXTS:,} texts. Split it.")
        self._ends.append(self._ends[-1] + self._store.write(text.encode()))

    def _fetch(self, index: int) -> str:
        if index < 0:
            raise IndexError(index)
        self._store.seek(self._ends[index])
        return self._store.read(self._ends[index + 1] - self._ends[index]).decode()


@dataclass
class Book:
    """What the worksheets of an XLSX or XLSB workbook share."""

    strings: SharedStrings
    styles: dict[int, Style] = field(default_factory=dict)
    epoch: datetime = WINDOWS_EPOCH
    awaits_calculation: bool = False
    """Programs that cannot calculate store 0 for each formula, and leave the work to the spreadsheet."""


class ZippedTab(Grid):
    """A worksheet that is one part of its workbook's archive."""

    def __init__(self, archive: ZipFile, part: str, book: Book, name: str, is_visible: bool) -> None:
        super().__init__()
        self._archive, self._part, self._book = archive, part, book
        self.name, self.is_visible, self.epoch = name, is_visible, book.epoch
