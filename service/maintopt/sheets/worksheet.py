"""Streams the cells of an XLSX worksheet.

The libraries' own cell readers give an error or a formula that was never calculated as a blank, which
would pass for a field left out, or hold the whole worksheet in memory.
"""

from array import array
from collections.abc import Generator, Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache
from math import isfinite
from typing import IO, Literal
from xml.parsers import expat

from openpyxl.utils import column_index_from_string, range_boundaries
from openpyxl.utils.escape import unescape

from maintopt.interrupt import checkpoint
from maintopt.sheets.cells import Cell, Fault, trimmed, whole_characters
from maintopt.sheets.dates import from_serial
from maintopt.sheets.grid import LONGEST_ROW, MOST_COLUMNS, Record
from maintopt.validation import InvalidInputError

Style = Literal["date"] | int
"""How a number is shown: as a date, or padded with zeros to so many digits."""

_CHUNK = 1 << 16
_DEEPEST = 100
# The last row of LibreOffice's largest sheets.
_LAST_LINE = 1 << 24
_NOT_CALCULATED = Fault(
    "#UNCALCULATED!", "This formula has never been calculated. Open the workbook in Excel and save it."
)


def _misplaced(what: str) -> InvalidInputError:
    return InvalidInputError.about(
        "file",
        f"The workbook is damaged: it has {what}. Open it in a spreadsheet, check it and save it again.",
    )


class _Part:
    """Parses one XML part in pieces, and gathers the text of each string or cell."""

    def __init__(self) -> None:
        self._parser = expat.ParserCreate()
        self._parser.buffer_text = True
        self._parser.StartElementHandler = self._start
        self._parser.EndElementHandler = self._end
        self._parser.CharacterDataHandler = self._characters
        self._parser.StartDoctypeDeclHandler = self._refuse
        self._depth = 0
        self._text = ""
        self._in_text = self._in_phonetics = self._has_value = False

    def parse(self, source: IO[bytes]) -> Iterator[None]:
        """Pauses after each piece, for the caller to take what has been gathered."""
        fed = 0
        while chunk := source.read(_CHUNK):
            checkpoint()
            self._parser.Parse(chunk)
            fed += len(chunk)
            if (
                self._depth > _DEEPEST
                or max(len(self._text), fed - self._parser.CurrentByteIndex) > LONGEST_ROW
            ):
                self._refuse()
            yield
        self._parser.Parse(b"", True)
        yield

    def _refuse(self, *_: object) -> None:
        raise ValueError("no spreadsheet writes such XML")

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        self._depth += 1
        if ":" in tag:
            tag = tag.partition(":")[2]
        if tag == "v" or tag == "t":
            self._in_text = not self._in_phonetics
            self._has_value = True
        elif tag == "rPh":
            self._in_phonetics = True
        else:
            self._open(tag, attributes)

    def _end(self, tag: str) -> None:
        self._depth -= 1
        if self._in_text:
            self._in_text = False
            return
        if ":" in tag:
            tag = tag.partition(":")[2]
        if tag == "rPh":
            self._in_phonetics = False
        else:
            self._close(tag)

    def _characters(self, text: str) -> None:
        if self._in_text:
            self._text += text

    def _take_text(self) -> str:
        text, self._text = self._text, ""
        if "_x" in text:
            text = whole_characters(unescape(text))
        return trimmed(text)

    def _open(self, tag: str, attributes: dict[str, str]) -> None:
        pass

    def _close(self, tag: str) -> None:
        pass


class SharedStrings(_Part):
    """The workbook's texts, which cells refer to by number. They are kept in `store`, not in memory."""

    def __init__(self, store: IO[bytes]) -> None:
        super().__init__()
        self._store = store
        self._ends = array("Q", [0])
        self.get = lru_cache(maxsize=1024)(self._fetch)

    def _close(self, tag: str) -> None:
        if tag == "si":
            self._ends.append(self._ends[-1] + self._store.write(self._take_text().encode()))

    def _fetch(self, number: str) -> str:
        index = int(number)
        if index < 0:
            raise IndexError(index)
        self._store.seek(self._ends[index])
        return self._store.read(self._ends[index + 1] - self._ends[index]).decode()


@dataclass(frozen=True)
class Book:
    """What the worksheets of a workbook share."""

    strings: SharedStrings
    styles: Mapping[str, Style]
    epoch: datetime
    awaits_calculation: bool
    """Programs that cannot calculate store 0 for each formula, and leave the work to the spreadsheet."""


class Worksheet(_Part):
    def __init__(self, book: Book, merges: dict[int, list[tuple[int, int]]]) -> None:
        super().__init__()
        self._book, self._merges = book, merges
        self._ready: list[Record] = []
        self._cells: dict[int, Cell] = {}
        self._attributes: dict[str, str] = {}
        self._line = self._column = 0
        self._is_formula = False
        self._inline = self._before_inline = ""

    def records(self, source: IO[bytes]) -> Generator[Record]:
        for _ in self.parse(source):
            yield from self._ready
            self._ready.clear()

    def _open(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "c":
            place = attributes.get("r")
            self._column = column_index_from_string(place.rstrip("0123456789")) if place else self._column + 1
            self._attributes, self._text = attributes, ""
            self._is_formula = self._has_value = False
        elif tag == "is":
            self._before_inline, self._text = self._text, ""
        elif tag == "row":
            line = int(attributes.get("r", self._line + 1))
            if not self._line < line <= _LAST_LINE:
                raise _misplaced(f"a row numbered {line} after row {self._line}")
            self._line, self._column = line, 0
        elif tag == "f":
            self._is_formula = True
        elif tag == "mergeCell":
            left, top, _, bottom = range_boundaries(attributes["ref"])
            if left and top and bottom and bottom > top:
                self._merges.setdefault(top, []).append((left - 1, bottom))

    def _close(self, tag: str) -> None:
        if tag == "c":
            if self._column > MOST_COLUMNS:
                self._refuse()
            if (cell := self._cell()) != "":
                if self._column - 1 in self._cells:
                    raise _misplaced(f"two cells in one place in row {self._line}")
                self._cells[self._column - 1] = cell
        elif tag == "is":
            self._inline, self._text = self._take_text(), self._before_inline
        elif tag == "row":
            self._ready.append(Record(self._line, self._cells))
            self._cells = {}

    def _cell(self) -> Cell:
        text, kind = self._take_text(), self._attributes.get("t", "n")
        inline, self._inline = self._inline, ""
        if inline and (kind == "inlineStr" or not text):
            return inline
        if self._is_formula and self._lacks_result(text, kind):
            return _NOT_CALCULATED
        if not text:
            return ""
        if kind == "n":
            return self._number(text)
        if kind == "s":
            return self._book.strings.get(text)
        if kind == "b":
            return "FALSE" if text in ("0", "false") else "TRUE"
        if kind == "e":
            return Fault(text, f"The cell shows the error {text}. Mend its formula, or type the value.")
        return text

    def _lacks_result(self, text: str, kind: str) -> bool:
        """Only a text can be an empty result, and then it is stored as one."""
        if self._book.awaits_calculation and kind not in ("s", "b") and text in ("", "0"):
            return True
        return not text and not (self._has_value and kind in ("str", "inlineStr"))

    def _number(self, text: str) -> Cell:
        try:
            number = float(text)
            style = self._book.styles.get(self._attributes.get("s", "0"))
            if style == "date":
                return from_serial(number, self._book.epoch)
        except (ValueError, OverflowError):
            return text
        if isinstance(style, int) and number.is_integer() and 0 <= number < 1e15:
            return f"{number:0{style}.0f}"
        return number if isfinite(number) else text
