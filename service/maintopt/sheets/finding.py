"""Finds the table in a file: the row, or the two rows, with most of the expected column names."""

from collections.abc import Generator, Sequence
from contextlib import closing
from itertools import islice, pairwise

from maintopt.interrupt import checkpoint
from maintopt.sheets.grid import MOST_ROWS, Grid, GridRow
from maintopt.sheets.header import LONGEST_HEADER, Column, Header, Recognise, letters
from maintopt.sheets.options import Limits, TooLargeError
from maintopt.sheets.two_rows import with_both_rows, with_captions
from maintopt.validation import InvalidInputError

_SEARCHED_ROWS = 200


def filled_records(grid: Grid, limits: Limits) -> Generator[GridRow]:
    """Spreadsheets can save a million empty rows, but a file of nothing else must not keep us busy."""
    most, size = MOST_ROWS + 2 * limits.rows, 0
    with closing(grid.records()) as records:
        for seen, record in enumerate(records):
            if seen % 1000 == 0:
                checkpoint()
            if seen > most:
                raise TooLargeError.about("file", f"The file has more than {most:,} lines, empty or not.")
            if record.cells:
                limits.check_unpacked(size := size + record.size)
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
    with closing(filled_records(grid, limits)) as records:
        rows = list(islice(records, _SEARCHED_ROWS))
    headers = [
        Header(grid, record, _columns(record, recognise), rows[:at], has_rows=record is not rows[-1])
        for at, record in enumerate(rows[: 1 if grid.has_named_fields else None])
    ]
    best: Header | None = None
    for header in headers:
        if best is None or header.score > best.score or (best.score < 2 and _rank(header) > _rank(best)):
            best = header
    if best is None or grid.has_named_fields:
        return best
    pairs = filter(None, (with_both_rows(upper, lower, recognise) for upper, lower in pairwise(headers)))
    if (pair := max(pairs, key=lambda pair: pair.score, default=best)).score > best.score:
        return pair
    return with_captions(best, rows[len(best.above) + 1 :])


def _columns(record: GridRow, recognise: Recognise) -> list[tuple[int, Column]]:
    texts = ((at, c) for at, c in record.cells.items() if isinstance(c, str) and len(c) <= LONGEST_HEADER)
    return [(at, column) for at, text in texts for column in recognise(text)]


def _no_header(widest: Header, expected: Sequence[str]) -> str:
    names = ", ".join(map(repr, expected))
    if widest.grid.has_named_fields:
        return f"No header was found: no row has a field such as {names}. They have {widest.cited or 'none'}."
    advice = " If its letters are garbled, set `encoding`." if widest.grid.encoding_is_assumed else ""
    return (
        f"No header was found: none of the first {_SEARCHED_ROWS} rows names a column such as "
        f"{names}. Line {widest.record.line} has {widest.cited}.{advice}"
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
                f"{letters(first)} and {letters(place)}. Rename or remove one.",
            )
