"""Streams the texts and cells of an XLSX workbook.

The libraries' own cell readers give an error or a formula that was never calculated as a blank, which
would pass for a field left out, or hold the whole worksheet in memory.
"""

from collections.abc import Generator
from typing import IO

from openpyxl.utils import column_index_from_string, range_boundaries
from openpyxl.utils.escape import unescape

from maintopt.sheets.cells import Cell, error_cell, flag_cell, trimmed, whole_characters
from maintopt.sheets.formats.reading import RowDraft
from maintopt.sheets.formats.spreadsheets import NOT_CALCULATED, Book, SharedStrings, number_cell
from maintopt.sheets.formats.xml_stream import Attributes, XmlStream, pieces_of
from maintopt.sheets.grid import Grid, GridRow

# The pronunciation that Japanese Excel stores beside a text. It is no part of the text.
_READING_AID = "rPh"


class _TextStream(XmlStream):
    def _take_text(self) -> str:
        text, self._text = self._text, ""
        return trimmed(whole_characters(unescape(text)) if "_x" in text else text)


class StringsPart(_TextStream):
    def __init__(self, strings: SharedStrings) -> None:
        super().__init__()
        self._strings = strings

    def _open(self, tag: str, attributes: Attributes) -> None:
        self._in_text = tag == "t"
        if tag == _READING_AID:
            self._pass_over()

    def _close(self, tag: str) -> None:
        self._in_text = False
        if tag == "si":
            self._strings.append(self._take_text())


class WorksheetPart(_TextStream):
    def __init__(self, book: Book, grid: Grid) -> None:
        super().__init__()
        self._book, self._grid = book, grid
        self._ready: list[GridRow] = []
        self._row = RowDraft()
        self._attributes: Attributes = {}
        self._column = 0
        self._is_formula = self._has_value = False
        self._value = ""

    def records(self, source: IO[bytes]) -> Generator[GridRow]:
        for _ in self.parse(pieces_of(source)):
            yield from self._ready
            self._ready.clear()

    def _open(self, tag: str, attributes: Attributes) -> None:
        if tag == "c":
            place = attributes.get("r")
            self._column = column_index_from_string(place.rstrip("0123456789")) if place else self._column + 1
            self._attributes, self._value = attributes, ""
            self._is_formula = self._has_value = False
        elif tag == "v":
            self._in_text = self._has_value = True
            self._text, self._value = "", self._text
        elif tag == "t":
            self._in_text = self._has_value = True
        elif tag == "row":
            self._row.move_to(int(attributes.get("r", self._row.line + 1)))
            self._column = 0
        elif tag == "f":
            self._is_formula = True
        elif tag == _READING_AID:
            self._pass_over()
        elif tag == "mergeCell":
            left, top, _, bottom = range_boundaries(attributes["ref"])
            if left and top and bottom:
                self._grid.merge(top, left - 1, bottom)

    def _close(self, tag: str) -> None:
        self._in_text = False
        if tag == "v":
            # What is left in `_text` is the inline string, which a cell may have besides.
            self._value, self._text = self._take_text(), self._value
        elif tag == "c":
            self._row.put(self._column - 1, self._cell())
        elif tag == "row":
            self._ready.append(self._row.take())

    def _cell(self) -> Cell:
        text, kind = self._value, self._attributes.get("t", "n")
        if self._text and (inline := self._take_text()) and (kind == "inlineStr" or not text):
            return inline
        if self._is_formula and self._lacks_result(text, kind):
            return NOT_CALCULATED
        if not text:
            return ""
        if kind == "n":
            try:
                style = self._book.styles.get(int(self._attributes.get("s", 0)))
                return number_cell(float(text), style, self._book.epoch)
            except ValueError:
                return text
        if kind == "s":
            return self._book.strings.get(int(text))
        if kind == "b":
            return flag_cell(text not in ("0", "false"))
        return error_cell(text) if kind == "e" else text

    def _lacks_result(self, text: str, kind: str) -> bool:
        """Only a text can be an empty result, and then it is stored as one."""
        if self._book.awaits_calculation and kind not in ("s", "b") and text in ("", "0"):
            return True
        return not text and not (self._has_value and kind in ("str", "inlineStr"))
