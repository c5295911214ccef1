"""Splits CSV, TSV and the like into cells."""

import csv
import re
from collections import deque
from collections.abc import Generator, Iterator
from contextlib import closing
from itertools import count

from maintopt.sheets.cells import Cell, Fault
from maintopt.sheets.formats.reading import unreadable
from maintopt.sheets.formats.text import Text, text_cell
from maintopt.sheets.grid import LONGEST_ROW, MOST_COLUMNS, Grid, GridRow
from maintopt.sheets.options import TooLargeError

SEPARATORS = ",;\t|"
_SEPARATOR_LINE = re.compile(r'"?sep=([^\r\n"])"?[,;\t ]*[\r\n]*', re.IGNORECASE)
_BINARY = re.compile(r"[\0-\x08\x0e-\x19]")
_BROKEN_QUOTE = 'A quote (") opens this cell and does not close it. Remove it, or close it at the end.'


def delimited_grids(text: Text) -> list[Grid]:
    """The file split at each separator that it may have."""
    head = text.head()
    if len(_BINARY.findall(head)) > 10 + len(head) / 20:
        raise unreadable("This is not a sheet. Send CSV, a workbook or JSON.")
    declared = _SEPARATOR_LINE.fullmatch(head.splitlines()[0]) if head else None
    return [_Delimited(text, mark, bool(declared)) for mark in (declared[1] if declared else SEPARATORS)]


class _RememberedLines(Iterator[str]):
    """Remembers the lines of the row being read, to put back those that a stray quote swallows."""

    def __init__(self, source: Iterator[str]) -> None:
        self._source = source
        self._again: deque[str] = deque()
        self._size = 0
        self.taken: list[str] = []

    def __next__(self) -> str:
        line = self._again.popleft() if self._again else next(self._source)
        self._size = len(line) + (self._size if self.taken else 0)
        self.taken.append(line)
        if self._size > LONGEST_ROW:
            raise csv.Error
        return line

    def keep_first(self) -> str:
        self._again.extendleft(reversed(self.taken[1:]))
        del self.taken[1:]
        return self.taken[0]


class _Delimited(Grid):
    def __init__(self, text: Text, separator: str, declared: bool) -> None:
        super().__init__()
        self._text, self.separator, self._declared = text, separator, declared
        text.mark(self)
        mark = re.escape(separator)
        self._field = re.compile(rf'(?: *"((?:[^"]|"")*+)" *|([^{mark}]*)){mark}')

    def records(self) -> Generator[GridRow]:
        with closing(self._text.lines()) as source:
            lines = _RememberedLines(source)
            if self._declared:
                next(lines)  # Excel does not show the `sep=` line, so it has no number.
            rows = csv.reader(lines, delimiter=self.separator, skipinitialspace=True, strict=True)
            for line in count(1):
                lines.taken.clear()
                fields = self._next_row(rows, lines)
                if fields is None:
                    return
                if len(fields) > MOST_COLUMNS:
                    raise TooLargeError.about("file", f"Line {line} has more than {MOST_COLUMNS:,} cells.")
                self.ends_in_mid_line = lines.taken[-1][-1] not in "\r\n"
                cells = {at: cell for at, field in enumerate(fields) if field and (cell := _cell(field))}
                yield GridRow(line, cells, len(fields))

    def _next_row(
        self, rows: Iterator[list[str]], lines: _RememberedLines
    ) -> list[str] | list[str | Fault] | None:
        try:
            fields = next(rows, None)
        except csv.Error:
            return self._split_alone(lines.keep_first())
        if fields and len(lines.taken) > 1 and len(fields) > 1:
            # Lines that are each a whole row are not one cell: they lie between two stray quotes.
            widths = {line.count(self.separator) + 1 for line in lines.taken}
            if widths == {len(fields)}:
                return self._split_alone(lines.keep_first())
        return fields

    def _split_alone(self, line: str) -> list[str | Fault]:
        """Split a line whose quotes are not those of CSV: SAP, for one, writes them as they were typed."""
        fields: list[str | Fault] = []
        for enclosed, bare in self._field.findall(line.rstrip("\r\n") + self.separator):
            is_open = bare.lstrip().startswith('"') and bare.count('"') % 2
            fields.append(Fault(bare, _BROKEN_QUOTE) if is_open else bare or enclosed.replace('""', '"'))
        return fields


def _cell(field: str | Fault) -> Cell:
    return field if isinstance(field, Fault) else text_cell(field)
