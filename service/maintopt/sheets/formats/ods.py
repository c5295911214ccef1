"""Reads an OpenDocument spreadsheet, zipped (.ods) or flat (.fods)."""

import re
from contextlib import suppress
from datetime import datetime
from zipfile import ZipFile

from maintopt.sheets.cells import Cell, error_cell, flag_cell, trimmed
from maintopt.sheets.formats.reading import (
    KeptWorksheets,
    RowDraft,
    SheetReading,
    refusing_damage,
    unreadable,
)
from maintopt.sheets.formats.spreadsheets import NOT_CALCULATED, as_shown, duration_cell
from maintopt.sheets.formats.text import Text
from maintopt.sheets.formats.xml_stream import Attributes, XmlStream
from maintopt.sheets.grid import Grid

_KIND = "OpenDocument spreadsheet (.ods)"
_MANIFEST = "META-INF/manifest.xml"
_SPACES = {"s": " ", "tab": "\t", "line-break": "\n"}
_LONGEST_GAP = 100
# As in ISO 8601: PT36H30M00S is 36.5 hours.
_DURATION = re.compile(r"P(?:(\d{1,9})D)?T(?:(\d{1,9})H)?(?:(\d{1,9})M)?(?:(\d{1,9}(?:\.\d+)?)S)?")


def ods_grids(archive: ZipFile, reading: SheetReading) -> list[Grid]:
    content = _Content(reading)
    with refusing_damage(_KIND):
        if _MANIFEST in archive.namelist() and b"encryption-data" in archive.read(_MANIFEST):
            raise unreadable(f"This {_KIND} has a password. Save it without one, or as CSV.")
        with archive.open("content.xml") as source:
            content.read(source)
    return reading.chosen(content.tables.grids)


def flat_ods_grids(text: Text, reading: SheetReading) -> list[Grid]:
    content = _Content(reading)
    content.read_text(text, _KIND)
    return reading.chosen(content.tables.grids)


def _count(attributes: Attributes, name: str) -> int:
    return max(int(attributes.get(name, 1)), 1)


class _Content(XmlStream):
    def __init__(self, reading: SheetReading) -> None:
        super().__init__()
        self.tables = KeptWorksheets(reading)
        self._hidden_styles: set[str] = set()
        self._style = ""
        self._row = RowDraft()
        self._next_line = self._place = self._repeats = self._paragraphs = 0
        self._cell: Attributes | None = None

    def _open(self, tag: str, attributes: Attributes) -> None:
        if self._cell is not None:
            self._open_in_cell(tag, attributes)
        elif tag == "table-cell":
            self._cell, self._text, self._paragraphs = attributes, "", 0
        elif tag == "table-row":
            self._repeats, self._place = _count(attributes, "table:number-rows-repeated"), 0
            self._row.move_to(self._next_line)
            self._next_line += self._repeats
        elif tag == "covered-table-cell":
            self._place += _count(attributes, "table:number-columns-repeated")
            self._pass_over()
        elif tag == "table":
            grid = self.tables.start(attributes.get("table:name", ""))
            grid.is_visible = attributes.get("table:style-name") not in self._hidden_styles
            self._row, self._next_line = RowDraft(), 1
        elif tag == "style":
            self._style = attributes.get("style:name", "")
        elif tag == "table-properties" and attributes.get("table:display") == "false":
            self._hidden_styles.add(self._style)
        elif tag in ("shapes", "tracked-changes", "dde-links"):
            self._pass_over()

    def _open_in_cell(self, tag: str, attributes: Attributes) -> None:
        if tag == "p":
            self._text += "\n" * bool(self._paragraphs)
            self._paragraphs += 1
            self._in_text = True
        elif not self._in_text or tag == "annotation":
            self._pass_over()
        elif tag in _SPACES:
            self._text += _SPACES[tag] * min(_count(attributes, "text:c"), _LONGEST_GAP)

    def _close(self, tag: str) -> None:
        if tag == "p":
            self._in_text = False
        elif tag == "table-cell" and self._cell is not None:
            self._put(self._cell)
            self._cell = None
        elif tag == "table-row":
            self.tables.add(self._row.take(), self._repeats)

    def _put(self, attributes: Attributes) -> None:
        start, line = self._place, self._row.line
        self._place += _count(attributes, "table:number-columns-repeated")
        if (cell := self._value(attributes, trimmed(self._text))) != "":
            for place in range(start, self._place):
                self._row.put(place, cell)
            if "table:number-rows-spanned" in attributes:
                self.tables.grids[-1].merge(
                    line, start, line + _count(attributes, "table:number-rows-spanned") - 1
                )

    def _value(self, attributes: Attributes, text: str) -> Cell:
        kind = attributes.get("office:value-type")
        if attributes.get("calcext:value-type") == "error":
            return error_cell(text or "#ERROR!")
        with suppress(KeyError, ValueError):
            if kind in ("float", "percentage", "currency"):
                return as_shown(float(attributes["office:value"]), text)
            if kind == "date":
                return datetime.fromisoformat(attributes["office:date-value"]).replace(microsecond=0)
            # Its text may mislead: the format HH:MM shows 36.5 hours as 12:30.
            if kind == "time" and (parts := _DURATION.fullmatch(attributes["office:time-value"])):
                days, hours, minutes, seconds = map(float, parts.groups("0"))
                return duration_cell(days + hours / 24 + minutes / 1440 + seconds / 86_400)
            if kind == "boolean":
                return flag_cell(attributes["office:boolean-value"] in ("true", "1"))
        stored = attributes.get("office:string-value", attributes.get(f"office:{kind}-value"))
        if "table:formula" in attributes and stored is None and not self._paragraphs:
            return NOT_CALCULATED
        return text or trimmed(stored or "")
