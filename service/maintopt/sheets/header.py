"""Finds the table in a file: the row that has most of the expected column names."""

from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from dataclasses import dataclass
from itertools import islice
from typing import Literal

from maintopt.interrupt import checkpoint
from maintopt.sheets.cells import header_key, quoted, shown
from maintopt.sheets.grid import MOST_ROWS, Grid, Record
from maintopt.sheets.options import Limits, TooLargeError
from maintopt.validation import InvalidInputError

Kind = Literal["text", "number", "date"]
_SEARCHED_ROWS = 200
_LONGEST_HEADER = 300


@dataclass(frozen=True)
class Column:
    """A column that the caller can use."""

    name: str
    kind: Kind = "text"
    header: str | None = None
    """What the file calls it, if not `name`. Letter case, spaces and punctuation do not count."""


Recognise = Callable[[str], Sequence[Column]]
"""Gives the columns that a header stands for."""


@dataclass(frozen=True)
class Header:
    grid: Grid
    record: Record
    columns: list[tuple[int, Column]]
    """Each with its place in a row."""
    above: list[Record]
    has_rows: bool

    @property
    def score(self) -> int:
        return len({column.name for _, column in self.columns})

    def title(self, place: int) -> str:
        cell = self.record.cells.get(place)
        return f"column {_letters(place)}" if cell is None else shown(cell)[:_LONGEST_HEADER]


def _letters(place: int) -> str:
    """A, B, …, Z, AA, as a spreadsheet names its columns."""
    return "" if place < 0 else _letters(place // 26 - 1) + chr(ord("A") + place % 26)


def recognising(columns: Sequence[Column]) -> Recognise:
    by_key: dict[str, list[Column]] = {}
    for column in columns:
        by_key.setdefault(_key(column.header or column.name), []).append(column)
    return lambda header: by_key.get(_key(header), [])


def _key(header: str) -> str:
    return header_key(header) or header.strip()


def filled_records(grid: Grid, limits: Limits) -> Generator[Record]:
    """Spreadsheets can save a million empty rows, but a file of nothing else must not keep us busy."""
    most = MOST_ROWS + 2 * limits.rows
    with closing(grid.records()) as records:
        for seen, record in enumerate(records):
            if seen % 1000 == 0:
                checkpoint()
            if seen > most:
                raise TooLargeError.about("file", f"The file has more than {most:,} lines, empty or not.")
            if record.cells:
                yield record


def find_header(
    grids: Sequence[Grid], recognise: Recognise, expected: Sequence[str], limits: Limits
) -> Header:
    headers = [header for grid in grids if (header := _best_row(grid, recognise, limits))]
    if not headers:
        raise InvalidInputError.about("file", "The file is empty.")
    best = max(headers, key=_rank)
    if not best.score:
        raise InvalidInputError.about("file", _no_header(best, expected))
    if not best.grid.separator:
        best = _only_table([h for h in headers if h.has_rows and h.score >= min(best.score, 3)] or [best])
    _check_unique(best)
    return best


def _rank(header: Header) -> tuple[int, int]:
    """Among equals the widest wins, since a title can hold an expected word too."""
    return header.score, len(header.record.cells)


def _best_row(grid: Grid, recognise: Recognise, limits: Limits) -> Header | None:
    best: Header | None = None
    above: list[Record] = []
    with closing(filled_records(grid, limits)) as records:
        rows = list(islice(records, _SEARCHED_ROWS))
    for record in rows:
        texts = [
            (at, c) for at, c in record.cells.items() if isinstance(c, str) and len(c) <= _LONGEST_HEADER
        ]
        columns = [(at, column) for at, text in texts for column in recognise(text)]
        header = Header(grid, record, columns, above.copy(), has_rows=record is not rows[-1])
        if best is None or header.score > best.score or (best.score < 2 and _rank(header) > _rank(best)):
            best = header
        above.append(record)
    return best


def _no_header(widest: Header, expected: Sequence[str]) -> str:
    found = ", ".join(map(quoted, islice(widest.record.cells.values(), 40)))
    advice = " If its letters are garbled, set `encoding`." if widest.grid.encoding_is_assumed else ""
    return (
        f"No header was found: none of the first {_SEARCHED_ROWS} rows names a column such as "
        f"{', '.join(map(repr, expected))}. Line {widest.record.line} has {found}.{advice}"
    )


def _only_table(tables: list[Header]) -> Header:
    if len(tables) > 1:
        names = ", ".join(repr(table.grid.name) for table in tables)
        raise InvalidInputError.about(
            "worksheet", f"Several worksheets hold such a table: {names}. Set `worksheet` to the one to read."
        )
    return tables[0]


def _check_unique(header: Header) -> None:
    places: dict[str, int] = {}
    for place, column in header.columns:
        first = places.setdefault(column.name, place)
        if first != place:
            raise InvalidInputError.about(
                "file",
                f"Line {header.record.line} has {header.title(place)!r} twice, in columns "
                f"{_letters(first)} and {_letters(place)}. Rename or remove one.",
            )
