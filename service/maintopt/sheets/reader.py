"""Opens a file of any format that we read, and finds its table."""

from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import IO

from maintopt.sheets.finding import find_header
from maintopt.sheets.formats import grids_of
from maintopt.sheets.formats.reading import SheetReading
from maintopt.sheets.header import Column, Recognise, recognising
from maintopt.sheets.options import Limits, ReadOptions
from maintopt.sheets.sheet import Sheet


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
    recognise = recognise or recognising(columns)
    expected = [column.header or column.name for column in columns]
    with ExitStack() as stack:
        source = stack.enter_context(file.open("rb")) if isinstance(file, Path) else file
        grids = grids_of(source, SheetReading(options, limits, recognise, stack))
        return Sheet(find_header(grids, recognise, expected, limits), options, limits)
