"""What the readers of all formats share: their setting, their refusals, and rows of bounded size."""

import errno
import struct
import zlib
from collections.abc import Generator, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from tempfile import SpooledTemporaryFile
from typing import IO
from xml.parsers.expat import ExpatError
from zipfile import BadZipFile

from maintopt.sheets.cells import Cell, header_key
from maintopt.sheets.grid import LONGEST_ROW, MOST_COLUMNS, Grid, GridRow
from maintopt.sheets.header import Recognise
from maintopt.sheets.options import Limits, ReadOptions, TooLargeError
from maintopt.sheets.spool import IN_MEMORY, Spool
from maintopt.validation import InvalidInputError

_DAMAGE = (
    *(BadZipFile, zlib.error, EOFError, OSError, NotImplementedError, struct.error, AssertionError),
    *(ExpatError, SyntaxError, ValueError, TypeError, LookupError, AttributeError, OverflowError),
)
# The last row of LibreOffice's largest sheets.
_LAST_LINE = 1 << 24
_MOST_WORKSHEETS = 2000
# About what a cell takes in XML, were it written out.
_CELL_BYTES = 50
# To leave room for titles and subtotals, a worksheet may have twice the limit of rows, and this many more.
_SPARE_ROWS = 1000


@dataclass(frozen=True)
class SheetReading:
    """One call of `read_sheet`."""

    options: ReadOptions
    limits: Limits
    recognise: Recognise
    stack: ExitStack
    """Grids can be read until it closes."""

    def scratch_file(self) -> IO[bytes]:
        return self.stack.enter_context(SpooledTemporaryFile(IN_MEMORY))

    def is_wanted(self, worksheet: str) -> bool:
        return not self.options.worksheet or header_key(worksheet) == header_key(self.options.worksheet)

    def chosen(self, tabs: Sequence[Grid]) -> list[Grid]:
        """The visible worksheets, or the one that the user names."""
        _check_count(len(tabs))
        if not (wanted := self.options.worksheet):
            return [tab for tab in tabs if tab.is_visible]
        if not (alike := [tab for tab in tabs if self.is_wanted(tab.name)]):
            names = ", ".join(repr(tab.name) for tab in tabs)
            raise InvalidInputError.about(
                "worksheet", f"There is no worksheet {wanted!r}. Use one of: {names}."
            )
        return [tab for tab in alike if tab.name == wanted] or alike


def _check_count(worksheets: int) -> None:
    if worksheets > _MOST_WORKSHEETS:
        raise TooLargeError.about(
            "file", f"There are over {_MOST_WORKSHEETS:,} worksheets. Send the one to read."
        )


def unreadable(message: str) -> InvalidInputError:
    return InvalidInputError.about("file", message)


@contextmanager
def refusing_damage(kind: str, *library_errors: type[Exception]) -> Iterator[None]:
    """Turns what a damaged file makes a reader raise into a message for the user."""
    try:
        yield
    except InvalidInputError:
        raise
    except _DAMAGE + library_errors as error:
        # A full disk is no fault of the file's. A seek to before its start is.
        if isinstance(error, OSError) and error.errno not in (None, errno.EINVAL):
            raise
        raise unreadable(
            f"This is not a whole {kind}: it is damaged or cut off. Save it again, or as CSV."
        ) from None


class RowDraft:
    """The row that is being read."""

    def __init__(self) -> None:
        self.line = 0
        self._cells: dict[int, Cell] = {}
        self._size = 0

    def move_to(self, line: int) -> None:
        """Lines name rows in messages and in the store, so no two may be the same."""
        if not self.line < line <= _LAST_LINE:
            raise _misplaced(f"a row numbered {line} after row {self.line}")
        self.line = line

    def put(self, place: int, cell: Cell) -> None:
        if cell == "":
            return
        if place < 0 or place in self._cells:
            raise _misplaced(f"two cells in one place in row {self.line}")
        self._cells[place] = cell
        if isinstance(cell, str):
            self._size += len(cell)
        if place >= MOST_COLUMNS or self._size >= LONGEST_ROW:
            raise TooLargeError.about(
                "file",
                f"Line {self.line} has more than {MOST_COLUMNS:,} cells, or {LONGEST_ROW:,} characters or "
                "more. Remove the columns that are not needed.",
            )

    def take(self) -> GridRow:
        record = GridRow(self.line, dict(sorted(self._cells.items())), size=self._size)
        self._cells, self._size = {}, 0
        return record


def _misplaced(what: str) -> InvalidInputError:
    return unreadable(f"The workbook is damaged: it has {what}. Open it in a spreadsheet and save it again.")


class KeptGrid(Grid):
    def __init__(self, rows: Spool[tuple[GridRow, int]]) -> None:
        super().__init__()
        self._rows = rows
        self.start = self.stop = len(rows)

    def records(self) -> Generator[GridRow]:
        for record, repeats in self._rows.between(self.start, self.stop):
            yield record
            yield from (record._replace(line=record.line + more) for more in range(1, repeats))


class KeptWorksheets:
    """Keeps the rows of a format that can only be read from its start to its end."""

    def __init__(self, reading: SheetReading) -> None:
        self._reading = reading
        self._rows: Spool[tuple[GridRow, int]] = reading.stack.enter_context(closing(Spool()))
        self._bytes = self._count = 0
        self._is_wanted = False
        self.grids: list[KeptGrid] = []

    def start(self, name: str) -> KeptGrid:
        self.grids.append(grid := KeptGrid(self._rows))
        _check_count(len(self.grids))
        grid.name, self._count, self._is_wanted = name, 0, self._reading.is_wanted(name)
        return grid

    def add(self, record: GridRow, repeats: int = 1) -> None:
        """A row that is repeated counts as if it were written out."""
        if not (record.cells and self._is_wanted):
            return
        grid, limits = self.grids[-1], self._reading.limits
        self._count += repeats
        self._bytes += repeats * (record.size + _CELL_BYTES * len(record.cells))
        if self._count > 2 * limits.rows + _SPARE_ROWS:
            raise TooLargeError.about(
                "file",
                f"The worksheet {grid.name!r} has more than {limits.rows:,} rows. Split it, or set "
                "`worksheet` if another is to be read.",
            )
        limits.check_unpacked(self._bytes)
        self._rows.append((record, repeats))
        grid.stop += 1
