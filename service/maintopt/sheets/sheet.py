"""A table that has been found in a file, as rows of typed values."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import datetime
from typing import Self

from maintopt.notices import notice
from maintopt.schema import Notice
from maintopt.sheets.cells import Cell, CellValue, UnreadableError, intact, quoted, read_text, shown
from maintopt.sheets.clutter import Clutter
from maintopt.sheets.dates import Dates
from maintopt.sheets.encoding import check_decoded
from maintopt.sheets.finding import filled_records
from maintopt.sheets.grid import GridRow
from maintopt.sheets.header import CellKind, Header
from maintopt.sheets.numbers import Numbers
from maintopt.sheets.options import Limits, ReadOptions, TooLargeError
from maintopt.sheets.spool import Spool
from maintopt.units import counted
from maintopt.validation import InvalidInputError


@dataclass
class Row:
    line: int
    """The number that a spreadsheet shows beside it."""
    values: dict[str, CellValue] = field(default_factory=dict)
    """By column name. Blank and unreadable cells are left out. A time has a zone only if its cell has one."""
    problems: dict[str, str] = field(default_factory=dict)
    """Why a cell is unreadable, by column name. The name is empty where the row as a whole is in doubt."""
    unread: dict[str, str] = field(default_factory=dict)
    """The text of unreadable cells, by column name, and of the other columns, by header."""


class Sheet:
    """The rows are kept in a temporary file, so use it in a `with` statement."""

    def __init__(self, header: Header, options: ReadOptions, limits: Limits) -> None:
        self._header, self._grid = header, header.grid
        self._numbers = Numbers(options.decimal, self._grid.separator, has_points=self._grid.has_points)
        self._dates = Dates(options.date_order, self._grid.epoch)
        self._records: Spool[GridRow] = Spool()
        self._widths: Counter[int] = Counter()
        self._first_skipped: dict[str, int] = {}
        self._first_accented: tuple[int, str] | None = None
        self._last_line = 0
        self._used = {place for place, _ in header.columns}
        self._others: dict[int, str] = {}
        self.columns = {column.name: header.title(place) for place, column in header.columns}
        """The header of each column that was found, by its name."""
        self.skipped: Counter[str] = Counter()
        """How many rows below the header were left out, by reason. Empty rows do not count."""
        for place in sorted(header.record.cells.keys() - self._used):
            self._name_other(place)
        try:
            self._load(limits)
            self._numbers.settle()
            self._dates.settle()
        except BaseException:
            self.close()
            raise

    @property
    def headers(self) -> dict[str, str]:
        """All of them, from left to right, by the name that their cells have in a `Row`."""
        names = {place: column.name for place, column in self._header.columns} | self._others
        return {name: self._header.title(place) for place, name in sorted(names.items())}

    @property
    def other_headers(self) -> list[str]:
        return list(self._others.values())

    @property
    def warnings(self) -> list[Notice]:
        notices = [
            notice(
                "rows_skipped",
                f"Left out {counted(count, 'row')} ({reason}), "
                f"{'the first ' * (count > 1)}on line {self._first_skipped[reason]}.",
            )
            for reason, count in self.skipped.items()
        ]
        if self._first_accented and self._grid.encoding_is_assumed:
            line, text = self._first_accented
            message = (
                f"The file does not say its encoding. As Western European, line {line} reads {quoted(text)}."
            )
            notices.append(notice("encoding_assumed", message))
        return notices + self._grid.warnings + self._header.warnings + self._dates.warnings

    def require(self, *names: str) -> None:
        if missing := [name for name in names if name not in self.columns]:
            names_missing, header = ", ".join(map(repr, missing)), self._header
            raise InvalidInputError.about(
                "file", f"There is no column for {names_missing}. {header.where} has {header.cited}."
            )

    def lines_without(self, *names: str) -> list[int]:
        """The lines of the rows that are blank in all of these columns."""
        places = {place for place, column in self._header.columns if column.name in names}
        return [record.line for record in self._unmerged() if places.isdisjoint(record.cells)]

    def __len__(self) -> int:
        return len(self._records)

    def __iter__(self) -> Iterator[Row]:
        converters: dict[CellKind, Callable[[CellValue], CellValue | None]] = {
            "text": read_text,
            "number": self._numbers.convert,
            "date": self._dates.convert,
        }
        columns = [
            (
                at,
                c.name,
                self._numbers.convert_hours if c.is_hours and c.kind == "number" else converters[c.kind],
            )
            for at, c in self._header.columns
        ]
        for record in self._unmerged():
            row, cells = Row(record.line), record.cells
            for place, name, convert in columns:
                if (cell := cells.get(place)) is None:
                    continue
                try:
                    if (value := convert(intact(cell))) is not None:
                        row.values[name] = value
                except UnreadableError as error:
                    row.problems[name], row.unread[name] = str(error), shown(cell)
            row.unread |= {title: shown(cells[at]) for at, title in self._others.items() if at in cells}
            if doubt := self._misalignment(record):
                row.problems[""] = doubt
            yield row

    def close(self) -> None:
        self._records.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _load(self, limits: Limits) -> None:
        clutter = Clutter(self._header)
        for record in filled_records(self._grid, limits):
            if record.line <= self._header.record.line:
                continue
            if reason := clutter.reason(record):
                self.skipped[reason] += 1
                self._first_skipped.setdefault(reason, record.line)
                continue
            if len(self._records) == limits.rows:
                raise TooLargeError.about("file", f"The sheet has more than {limits.rows:,} rows. Split it.")
            self._observe(record)
            self._records.append(record)
        if not self._records:
            line = self._header.record.line
            raise InvalidInputError.about(
                "file", f"There are no rows of data{f' below the header on line {line}' * bool(line)}."
            )

    def _observe(self, record: GridRow) -> None:
        line, cells = record.line, record.cells
        self._widths[record.width] += 1
        self._last_line = line
        for place, column in self._header.columns:
            cell = cells.get(place)
            if column.kind == "date" and self._grid.is_text and cell:
                self._dates.observe_number(shown(cell), line, self.columns[column.name])
            if not isinstance(cell, str):
                if column.kind == "date" and isinstance(cell, datetime):
                    self._dates.observe_cell(cell)
            elif column.kind != "text":
                convention = self._numbers if column.kind == "number" else self._dates
                convention.observe(cell, line, self.columns[column.name])
            elif self._grid.is_text and not cell.isascii():
                check_decoded(cell, line, assumed=self._grid.encoding_is_assumed)
                self._first_accented = self._first_accented or (line, cell)
        for place in cells.keys() - self._used:
            title = self._others.get(place) or self._name_other(place)
            # An amount such as 1.234,56 shows the decimal mark, whatever its column.
            if isinstance(cell := cells[place], str) and "," in cell and "." in cell:
                self._numbers.observe(cell, line, title)

    def _name_other(self, place: int) -> str:
        title = self._header.title(place)
        if title in self.columns or title in self._others.values():
            title = f"{title} ({place + 1})"
        self._others[place] = title
        return title

    def _unmerged(self) -> Iterator[GridRow]:
        """A cell that is merged down several rows holds for each of them."""
        held: dict[int, tuple[int, Cell]] = {}
        for record in self._records:
            for place, last in self._grid.merges.get(record.line, {}).items():
                if place in record.cells:
                    held[place] = last, record.cells[place]
            if held := {place: pair for place, pair in held.items() if record.line <= pair[0]}:
                record = record._replace(cells=record.cells | {at: cell for at, (_, cell) in held.items()})
            yield record

    def _misalignment(self, record: GridRow) -> str | None:
        """In a text file, a stray separator moves the cells after it. A broken download ends in mid-row."""
        width, expected = record.width, self._header.record.width
        if width == expected:
            return None
        counts = f"This row has {width} cells, and the header {expected}."
        if width > expected and (max(record.cells) >= expected or self._widths[width] * 2 <= len(self)):
            return f"{counts} Put quotes around a value that holds {self._grid.separator!r}."
        if record.line == self._last_line and self._grid.ends_in_mid_line and width < expected:
            short_rows = sum(count for other, count in self._widths.items() if other < expected)
            return f"{counts} The file seems to be cut off here." if short_rows == 1 < len(self) else None
        return None
