"""A table's header, and the columns that it names."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Literal

from maintopt.schema import Notice
from maintopt.sheets.cells import header_key, quoted, shown
from maintopt.sheets.grid import Grid, GridRow
from maintopt.sheets.numbers import number_readings
from maintopt.sheets.timestamps import date_readings

CellKind = Literal["text", "number", "date"]
LONGEST_HEADER = 300
_DIGIT = re.compile(r"\d")


@dataclass(frozen=True)
class Column:
    """A column that the caller can use."""

    name: str
    kind: CellKind = "text"
    header: str | None = None
    """What the file calls it, if not `name`. Letter case, spaces and punctuation do not count."""
    is_hours: bool = False
    """Whether its numbers are hours, so that a duration such as 1200:30 can be read."""


Recognise = Callable[[str], Sequence[Column]]
"""Gives the columns that a header stands for."""


@dataclass(frozen=True)
class Header:
    grid: Grid
    record: GridRow
    columns: list[tuple[int, Column]]
    """Each with its place in a row."""
    above: list[GridRow]
    has_rows: bool
    rows: tuple[GridRow, ...] = ()
    """Both rows of a header that has two. `record` then has their labels joined."""
    warnings: list[Notice] = field(default_factory=list)

    @property
    def where(self) -> str:
        return f"The header, on line {self.record.line}," if self.record.line else "The list"

    @property
    def cited(self) -> str:
        """Its first titles, as a message lists them."""
        return ", ".join(map(quoted, list(self.record.cells.values())[:40]))

    @property
    def score(self) -> int:
        return len({column.name for _, column in self.columns})

    def title(self, place: int) -> str:
        cell = self.record.cells.get(place)
        return f"column {letters(place)}" if cell is None else shown(cell)[:LONGEST_HEADER]


def kind_of(text: str) -> CellKind:
    """What it looks like."""
    if len(text) > LONGEST_HEADER or not _DIGIT.search(text):
        return "text"
    if any(date_readings(text)):
        return "date"
    return "text" if number_readings(text) == (None, None) else "number"


def letters(place: int) -> str:
    """A, B, …, Z, AA, as a spreadsheet names its columns."""
    return "" if place < 0 else letters(place // 26 - 1) + chr(ord("A") + place % 26)


def recognising(columns: Sequence[Column]) -> Recognise:
    by_key: dict[str, list[Column]] = {}
    for column in columns:
        by_key.setdefault(_key(column.header or column.name), []).append(column)
    return lambda header: by_key.get(_key(header), [])


def _key(header: str) -> str:
    return header_key(header) or header.strip()
