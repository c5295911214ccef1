"""Writes a table as CSV or XLSX, row by row. Text stays text, and `read_sheet` gives the values back."""

import codecs
import csv
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import UTC, date, datetime
from itertools import chain, zip_longest
from tempfile import TemporaryDirectory
from typing import IO, Any, Literal, NamedTuple

from maintopt.sheets.cells import flag_cell, guard, keep_apostrophes, shown
from maintopt.sheets.grid import MOST_ROWS

SheetFormat = Literal["csv", "xlsx"]
MEDIA_TYPES: dict[SheetFormat, str] = {
    "csv": "text/csv; charset=utf-8",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}
Written = str | float | bool | date | None
"""A `datetime` is a `date` too."""


class Tab(NamedTuple):
    """One worksheet. Only XLSX keeps what follows the `rows`."""

    title: str
    header: Sequence[str]
    rows: Iterable[Sequence[Written]]
    text_columns: Collection[str] = ()
    """The columns that are formatted as text, so that an id typed into them keeps its leading zeros."""
    wide: Collection[str] = ()
    """The columns that hold sentences."""
    help: Mapping[str, str] = {}
    """By column: what shows beside its cells."""
    is_report: bool = True
    """Whether it is laid out to be read and printed, and not to be filled in or imported."""


def write_sheet(file: IO[bytes], format: SheetFormat, *tabs: Tab) -> None:
    """CSV has only the first tab. A workbook opens on its first report."""
    if format == "csv":
        _write_csv(file, chain([tabs[0].header], tabs[0].rows))
        return
    with _workbook(file) as book:
        written = [_WrittenTab(book, tab) for tab in tabs]
        for place, report in enumerate(each for each in written if each.tab.is_report):
            report.lay_out(opens=place == 0)
        # The tabs take turns, so that two of them can share one stream of rows in flat memory.
        for rows in zip_longest(*(tab.rows for tab in tabs)):
            for sheet, row in zip(written, rows, strict=True):
                if row is not None:
                    sheet.add(row)


@contextmanager
def _workbook(file: IO[bytes]) -> Iterator[Any]:
    # Loaded on first use, to keep it out of the service's start.
    from xlsxwriter import Workbook  # type: ignore[import-untyped]
    from xlsxwriter.exceptions import FileCreateError  # type: ignore[import-untyped]

    try:
        with (
            TemporaryDirectory() as folder,
            Workbook(file, {"constant_memory": True, "tmpdir": folder}) as book,
        ):
            yield book
    except FileCreateError as error:
        raise error.args[0] from None  # The OSError, such as that of a full disk.


def _write_csv(file: IO[bytes], rows: Iterable[Sequence[Written]]) -> None:
    # Without the mark, Excel reads the file in the local code page.
    file.write(codecs.BOM_UTF8)
    writer = csv.writer(codecs.getwriter("utf-8")(file, "replace"))
    writer.writerows([_as_text(value) for value in row] for row in rows)


def _as_text(value: Written) -> str:
    if value is None:
        return ""
    if isinstance(value, str):
        return guard(value)
    if isinstance(value, bool):
        return flag_cell(value)
    return value.isoformat() if isinstance(value, date) else shown(float(value))


class _WrittenTab:
    def __init__(self, book: Any, tab: Tab) -> None:
        self._book, self.tab = book, tab
        self._heading = book.add_format({"bold": True, "bg_color": "#E8EDF2", "bottom": 1})
        # The format keeps an id as text when its cell is edited.
        self._text = book.add_format({"num_format": "@"})
        self._day = book.add_format({"num_format": "yyyy-mm-dd"})
        self._moment = book.add_format({"num_format": "yyyy-mm-dd hh:mm:ss"})
        self._sheets = 0
        self._sheet, self._line = self._add_sheet(), 0

    def add(self, row: Sequence[Written]) -> None:
        self._line += 1
        if self._line == MOST_ROWS:
            self._sheet, self._line = self._add_sheet(), 1
        for place, value in enumerate(row):
            if value is not None:
                self._write(self._sheet, self._line, place, value)

    def lay_out(self, *, opens: bool) -> None:
        """A report has filters, and fits a page's width."""
        if opens:
            self._sheet.activate()
        self._sheet.autofilter(0, 0, MOST_ROWS - 1, len(self.tab.header) - 1)
        self._sheet.set_landscape()
        self._sheet.fit_to_pages(1, 0)
        self._sheet.repeat_rows(0)
        for place, name in enumerate(self.tab.header):
            if name in self.tab.wide:
                self._sheet.set_column(place, place, 60, self._book.add_format({"text_wrap": True}))

    def _add_sheet(self) -> Any:
        self._sheets += 1
        sheet = self._book.add_worksheet(self.tab.title + f" {self._sheets}" * (self._sheets > 1))
        sheet.freeze_panes(1, 0)
        for place, name in enumerate(self.tab.header):
            is_text = name in self.tab.text_columns
            sheet.set_column(place, place, min(max(len(name) + 2, 20), 60), self._text if is_text else None)
            _write_text(sheet, 0, place, name, self._heading)
            if hint := self.tab.help.get(name):
                sheet.data_validation(
                    0, place, MOST_ROWS - 1, place, {"validate": "any", "input_message": hint[:255]}
                )
        return sheet

    def _write(self, sheet: Any, line: int, place: int, value: str | float | date) -> None:
        if isinstance(value, str):
            _write_text(sheet, line, place, value, None)
        elif isinstance(value, bool):
            sheet.write_boolean(line, place, value)
        elif isinstance(value, datetime):
            utc = value.astimezone(UTC).replace(tzinfo=None) if value.tzinfo else value
            sheet.write_datetime(line, place, utc, self._moment)
        elif isinstance(value, date):
            sheet.write_datetime(line, place, value, self._day)
        else:
            sheet.write_number(line, place, value)


def _write_text(sheet: Any, line: int, place: int, text: str, style: Any) -> None:
    text = keep_apostrophes(text.encode(errors="replace").decode())
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter would take this for markup of its own and write it unescaped, formulas and all.
        sheet.write_rich_string(line, place, text[:1], text[1:2], text[2:], *filter(None, [style]))
    else:
        sheet.write_string(line, place, text, style)
