"""Opens an XLSX workbook: its worksheets, texts, number formats and date system."""

import re
from collections.abc import Generator
from typing import IO, cast
from xml.etree.ElementTree import fromstring
from zipfile import ZipFile

from openpyxl.packaging.relationship import Relationship
from openpyxl.reader.excel import ExcelReader

from maintopt.sheets.formats.archives import has_part
from maintopt.sheets.formats.reading import SheetReading, refusing_damage, unreadable
from maintopt.sheets.formats.spreadsheets import Book, SharedStrings, Style, ZippedTab, numbered_style
from maintopt.sheets.formats.xlsx_cells import StringsPart, WorksheetPart
from maintopt.sheets.grid import Grid, GridRow

_KIND = "XLSX workbook"


def xlsx_grids(file: IO[bytes], archive: ZipFile, reading: SheetReading) -> list[Grid]:
    with refusing_damage(_KIND):
        reader = ExcelReader(file, read_only=True, keep_links=False)
        reader.archive = archive
        reader.read_manifest()
        reader.read_workbook()
        if any(not sheet.id for sheet in reader.parser.sheets):
            raise unreadable(
                "This is a Strict Open XML workbook. Save it as an Excel workbook (.xlsx) or as CSV."
            )
        links = cast("dict[str, Relationship]", reader.parser.rels)
        members = {link.Type.rpartition("/")[2]: link.target for link in links.values()}
        book = Book(
            SharedStrings(reading.scratch_file()),
            _styles(archive.read(members["styles"])) if has_part(archive, members.get("styles")) else {},
            reader.wb.epoch,
            bool(re.search(rb'fullCalcOnLoad="(1|true)"', archive.read(reader.parser.workbook_part_name))),
        )
        if has_part(archive, members.get("sharedStrings")):
            with archive.open(members["sharedStrings"]) as source:
                StringsPart(book.strings).read(source)
        tabs = {
            link.target: _XlsxTab(archive, link.target, book, sheet.name, sheet.state in (None, "visible"))
            for sheet, link in reader.parser.find_sheets()
            if link.Type.endswith("/worksheet")
        }
    return reading.chosen(list(tabs.values()))


def _styles(xml: bytes) -> dict[int, Style]:
    """Only the number formats are read: fonts and fills, which many exports get wrong, cannot stop us."""
    root = fromstring(xml)
    own = {int(f.attrib["numFmtId"]): f.get("formatCode", "") for f in root.iterfind("{*}numFmts/{*}numFmt")}
    numbers = (int(style.get("numFmtId", 0)) for style in root.iterfind("{*}cellXfs/{*}xf"))
    return {index: numbered_style(number, own) for index, number in enumerate(numbers)}


class _XlsxTab(ZippedTab):
    def records(self) -> Generator[GridRow]:
        with refusing_damage(_KIND), self._archive.open(self._part) as source:
            yield from WorksheetPart(self._book, self).records(source)
