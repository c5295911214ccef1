"""Reads a workbook of Excel 2003 or before, with xlrd. See Microsoft's [MS-XLS]."""

import io
from collections.abc import Generator
from struct import unpack_from
from typing import IO, Any

import xlrd  # type: ignore[import-untyped]

from maintopt.interrupt import checkpoint
from maintopt.sheets.cells import Cell, flag_cell, trimmed
from maintopt.sheets.dates import MAC_EPOCH, WINDOWS_EPOCH
from maintopt.sheets.formats.compound import SIGNATURE, CompoundFile
from maintopt.sheets.formats.reading import RowDraft, SheetReading, refusing_damage, unreadable
from maintopt.sheets.formats.spreadsheets import NOT_CALCULATED, number_cell, numbered_error, numbered_style
from maintopt.sheets.grid import Grid, GridRow
from maintopt.sheets.options import TooLargeError
from maintopt.validation import InvalidInputError

_KIND = "Excel 97-2003 workbook"
# It is read in memory. This holds the format's 65,536 rows with a hundred columns.
_LARGEST = 100_000_000
_MOST_TEXTS = 5_000_000
_ROWS_BEFORE_97 = 16_384
_PASSWORD = "This workbook has a password. Save it without one, or as CSV."

_STARTS = {0x0009, 0x0209, 0x0409, 0x0809}
_END, _ENCRYPTED, _WORKSHEET, _TEXTS = 0x000A, 0x002F, 0x0085, 0x00FC
_FORMULA, _RESULT_AT = 0x0006, 10
_NO_RESULTS = bytes(8), bytes([3, 0, 0, 0, 0, 0, 255, 255])
_UNCALCULATED = 0xFF
"""Our own code for an error, which xlrd passes on like Excel's."""
_CELLS = {0x0002, 0x0003, 0x0004, 0x0005, 0x0203, 0x0204, 0x0205, 0x027E, 0x00BD, 0x00D6, 0x00FD}
_NEEDED = {
    *(*_STARTS, _END, _WORKSHEET, _TEXTS, 0x003C, 0x0022, 0x0042),  # continuation, date system, code page
    *(0x001E, 0x041E, 0x0043, 0x0243, 0x0443, 0x00E0, 0x0044),  # formats
    *_CELLS,
    *(0x0006, 0x0206, 0x0406, 0x0007, 0x0207, 0x04BC, 0x0021, 0x0221, 0x0036, 0x0037, 0x0236),  # formulas
    0x00E5,  # merged cells
}


def xls_grids(file: IO[bytes], reading: SheetReading) -> list[Grid]:
    if file.seek(0, io.SEEK_END) > _LARGEST:
        raise _too_large()
    file.seek(0)
    with refusing_damage(_KIND, xlrd.XLRDError):
        book = _XlsBook(_with_cells_only(_records_in(file.read())), reading.options.encoding)
    return reading.chosen([_XlsTab(book, index) for index in range(len(book.names))])


def _too_large() -> InvalidInputError:
    return TooLargeError.about(
        "file", f"An {_KIND} may have {_LARGEST:,} bytes and {_MOST_TEXTS:,} texts. Save it as XLSX or CSV."
    )


def _records_in(data: bytes) -> bytearray:
    if not data.startswith(SIGNATURE):
        return bytearray(data)
    compound = CompoundFile(data)
    if "encryptedpackage" in compound:
        raise unreadable(_PASSWORD)
    if name := next((name for name in ("workbook", "book") if name in compound), None):
        return compound.stream(name)
    raise unreadable("This Office document is not a workbook. Export its table as XLSX or CSV.")


def _with_cells_only(stream: bytearray) -> bytearray:
    """Hides names, drawings, notes and the like, on which xlrd can fail or work without end."""
    starts, worksheets, formulas, at = set(), [], [], 0
    is_before_97 = stream[4:6] != b"\x00\x06"
    while at + 4 <= len(stream):
        code, size = unpack_from("<HH", stream, at)
        if code not in _NEEDED:
            if code == _ENCRYPTED:
                raise unreadable(_PASSWORD)
            stream[at : at + 2] = b"\xff\xff"
        elif is_before_97 and code in _CELLS and unpack_from("<H", stream, at + 4)[0] >= _ROWS_BEFORE_97:
            raise TooLargeError.about(
                "file",
                f"This workbook has a format from before Excel 97, of which {_ROWS_BEFORE_97:,} rows can be "
                "read, and it has more. Open it in Excel and save it as XLSX.",
            )
        elif code == _FORMULA and not is_before_97:
            formulas.append(at + _RESULT_AT)
        elif code in _STARTS:
            starts.add(at)
        elif code == _WORKSHEET and stream[at + 9] == 0:
            worksheets.append(unpack_from("<I", stream, at + 4)[0])
        elif code == _TEXTS and unpack_from("<I", stream, at + 8)[0] > _MOST_TEXTS:
            raise _too_large()
        at += 4 + size
    if len(starts.intersection(worksheets)) < len(worksheets):
        raise ValueError("a worksheet has no start of its own")
    _mark_uncalculated(stream, formulas)
    return stream


def _mark_uncalculated(stream: bytearray, results: list[int]) -> None:
    """A program that cannot calculate stores 0 or an empty text for every formula, and no order of
    calculation after it."""
    if all(stream[at : at + 8] in _NO_RESULTS and not any(stream[at + 10 : at + 14]) for at in results):
        for at in results:
            stream[at : at + 8] = bytes([2, 0, _UNCALCULATED, 0, 0, 0, 255, 255])


class _XlsBook:
    """Keeps one worksheet in memory at a time."""

    def __init__(self, stream: bytearray, encoding: str | None) -> None:
        self._book = xlrd.open_workbook(
            file_contents=bytes(stream),
            logfile=_Silence(),
            encoding_override=encoding,
            formatting_info=True,
            on_demand=True,
            ragged_rows=True,
        )
        own = {number: each.format_str for number, each in self._book.format_map.items()}
        self.styles = {xf.xf_index: numbered_style(xf.format_key, own) for xf in self._book.xf_list}
        self.epoch = MAC_EPOCH if self._book.datemode else WINDOWS_EPOCH
        self.names: list[str] = self._book.sheet_names()
        # xlrd's public way to tell a hidden worksheet would load every worksheet.
        self.hidden: list[int] = self._book._sheet_visibility
        self._loaded = 0

    def worksheet(self, index: int) -> Any:
        checkpoint()
        if index != self._loaded:
            self._book.unload_sheet(self._loaded)
            self._loaded = index
        return self._book.sheet_by_index(index)


class _Silence(io.TextIOBase):
    def write(self, text: str) -> int:
        return len(text)


class _XlsTab(Grid):
    def __init__(self, book: _XlsBook, index: int) -> None:
        super().__init__()
        self._book, self._index = book, index
        self.name, self.is_visible, self.epoch = book.names[index], not book.hidden[index], book.epoch

    def records(self) -> Generator[GridRow]:
        with refusing_damage(_KIND, xlrd.XLRDError):
            sheet, row = self._book.worksheet(self._index), RowDraft()
            for top, below, left, _ in sheet.merged_cells:
                self.merge(top + 1, left, below)
            for index in range(sheet.nrows):
                row.move_to(index + 1)
                for place, kind in enumerate(sheet.row_types(index)):
                    if kind:
                        row.put(place, self._cell(sheet.cell(index, place)))
                yield row.take()

    def _cell(self, cell: Any) -> Cell:
        if cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
            return number_cell(float(cell.value), self._book.styles.get(cell.xf_index), self.epoch)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return NOT_CALCULATED if cell.value == _UNCALCULATED else numbered_error(cell.value)
        return flag_cell(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else trimmed(cell.value)
