"""Opens a file of any format that we read. Its content tells the format, since its name often lies."""

from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import IO

from maintopt.sheets.delimited import text_grids
from maintopt.sheets.grid import Grid
from maintopt.sheets.header import Column, Recognise, find_header, recognising
from maintopt.sheets.options import Limits, ReadOptions
from maintopt.sheets.sheet import Sheet
from maintopt.validation import InvalidInputError

_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "This is an Excel 97-2003 workbook (.xls), or one with a password. "
    "Save it as an Excel workbook (.xlsx) without a password, or as CSV.",
    b"%PDF": "This is a PDF. Export the list as CSV or XLSX.",
    b"\x1f\x8b": "This is a gzip archive. Unpack it, and send the CSV or XLSX itself.",
}


def read_sheet(
    file: Path | IO[bytes],
    columns: Sequence[Column],
    options: ReadOptions | None = None,
    limits: Limits | None = None,
    *,
    recognise: Recognise | None = None,
) -> Sheet:
    """Read the table whose header has most of `columns`. None of them is required: see `Sheet.require`.

    Where the columns cannot be listed, `recognise` tells what a header means, and `columns` are examples.
    The whole file is read now, so whatever is wrong with it as a whole raises `InvalidInputError` here.
    """
    options, limits = options or ReadOptions(), limits or Limits()
    expected = [column.header or column.name for column in columns]
    with ExitStack() as stack:
        source = stack.enter_context(file.open("rb")) if isinstance(file, Path) else file
        grids = _grids(source, options, limits, stack)
        return Sheet(find_header(grids, recognise or recognising(columns), expected, limits), options, limits)


def _grids(file: IO[bytes], options: ReadOptions, limits: Limits, stack: ExitStack) -> list[Grid]:
    file.seek(0)
    start = file.read(4)
    if start in (b"PK\x03\x04", b"PK\x05\x06"):
        # Loaded on first use: openpyxl is slow to import.
        from maintopt.sheets.workbook import workbook_grids

        return workbook_grids(file, options.worksheet, limits, stack)
    for mark, message in _OTHER_FORMATS.items():
        if start.startswith(mark):
            raise InvalidInputError.about("file", message)
    return text_grids(file, options.encoding)
