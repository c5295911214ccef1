"""Reads the XML spreadsheet of Excel 2003, which web systems export under the name .xls."""

from contextlib import suppress
from datetime import date, datetime

from maintopt.sheets.cells import Cell, error_cell, flag_cell, trimmed
from maintopt.sheets.dates import MAC_EPOCH, WINDOWS_EPOCH
from maintopt.sheets.formats.reading import KeptWorksheets, RowDraft, SheetReading
from maintopt.sheets.formats.spreadsheets import NOT_CALCULATED, Style, number_cell, style_of
from maintopt.sheets.formats.text import Text
from maintopt.sheets.formats.xml_stream import Attributes, XmlStream, unprefixed
from maintopt.sheets.grid import Grid

# Formats that go by a name, whose letters would pass for those of a date.
_NAMED_NUMBERS = ("General Number", "Fixed", "Standard", "Currency", "Euro Currency", "Scientific", "Yes/No")
_DAY_0 = date(1899, 12, 31)


def xml_2003_grids(text: Text, reading: SheetReading) -> list[Grid]:
    workbook = _Workbook(reading)
    workbook.read_text(text, "Excel 2003 XML file")
    for grid in workbook.tables.grids:
        text.mark(grid)
    return reading.chosen(workbook.tables.grids)


class _Workbook(XmlStream):
    def __init__(self, reading: SheetReading) -> None:
        super().__init__()
        self.tables = KeptWorksheets(reading)
        self._styles: dict[str, Style] = {}
        self._style = ""
        self._epoch = WINDOWS_EPOCH
        self._row = RowDraft()
        self._next_line = self._place = 0
        self._cell: Attributes = {}
        self._kind: str | None = None

    def _open(self, tag: str, attributes: Attributes) -> None:
        attributes = attributes and unprefixed(attributes)
        if tag == "Cell":
            self._cell, self._kind, self._text = attributes, None, ""
            self._place = int(attributes.get("Index", self._place + 1)) - 1
        elif tag == "Data":
            self._kind, self._in_text = attributes.get("Type", "String"), True
        elif tag == "Row":
            self._row.move_to(int(attributes.get("Index", self._next_line)))
            self._next_line, self._place = self._row.line + 1 + int(attributes.get("Span", 0)), 0
        elif tag == "Comment":
            self._pass_over()
        elif tag == "Worksheet":
            self.tables.start(attributes.get("Name", "")).epoch = self._epoch
            self._row, self._next_line = RowDraft(), 1
        elif tag == "Visible":
            self._text, self._in_text = "", True
        elif tag == "Style":
            self._style = attributes.get("ID", "")
        elif tag == "NumberFormat" and (code := attributes.get("Format", "")) not in _NAMED_NUMBERS:
            self._styles[self._style] = style_of(code)
        elif tag == "Date1904":
            self._epoch = MAC_EPOCH

    def _close(self, tag: str) -> None:
        if tag == "Data":
            self._in_text = False
        elif tag == "Cell":
            self._row.put(self._place, self._value(trimmed(self._text)))
            if down := int(self._cell.get("MergeDown", 0)):
                self.tables.grids[-1].merge(self._row.line, self._place, self._row.line + down)
            self._place += 1 + int(self._cell.get("MergeAcross", 0))
        elif tag == "Row":
            self.tables.add(self._row.take())
        elif tag == "Visible":
            self._in_text = False
            if self._text.strip() in ("SheetHidden", "SheetVeryHidden"):
                self.tables.grids[-1].is_visible = False

    def _value(self, text: str) -> Cell:
        if not text:
            return NOT_CALCULATED if "Formula" in self._cell and self._kind != "String" else ""
        with suppress(ValueError):
            if self._kind == "Number":
                return number_cell(float(text), self._styles.get(self._cell.get("StyleID", "")), self._epoch)
            if self._kind == "DateTime":
                moment = datetime.fromisoformat(text).replace(microsecond=0)
                return WINDOWS_EPOCH if moment.date() == _DAY_0 else moment
        if self._kind == "Boolean":
            return flag_cell(text not in ("0", "false"))
        return error_cell(text) if self._kind == "Error" else text
