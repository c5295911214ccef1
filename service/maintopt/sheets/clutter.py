"""Tells the rows of data from what reports put among them."""

import re

from maintopt.sheets.cells import Cell, header_key, shown
from maintopt.sheets.grid import GridRow
from maintopt.sheets.header import LONGEST_HEADER, Header

_RULE = re.compile(r"[-=_+| ]{3,}|```\w*")
_TOTAL = re.compile(
    r"\*.*|(grand |sub-?)?totals?\b.*|.* total|sum|(gesamt|zwischen)?summe\b.*|gesamt(ergebnis)?|ergebnis"
    r"|totaal|totale|итого|合计|合計",
    re.IGNORECASE,
)


class Clutter:
    def __init__(self, header: Header) -> None:
        self._used = {place for place, _ in header.columns}
        self._labels = {place for place, column in header.columns if column.kind != "number"}
        self._titles = {place: header_key(header.title(place)) for place in self._used}
        self._header_rows = [record.cells for record in header.rows]
        self._page_titles = {_without_page_number(record) for record in header.above}
        self._page_title_sizes = {len(record.cells) for record in header.above}
        # ERPNext describes its columns in rows that start with a caption. In data that cell is blank.
        first, caption = next(iter(header.record.cells.items()))
        self._caption = first if first not in self._used and shown(caption).endswith(":") else None

    def reason(self, record: GridRow) -> str | None:
        """Why `record` is no row of data, or None if it is one."""
        cells = record.cells
        place, first = next(iter(cells.items()))
        if isinstance(first, str):
            if _RULE.fullmatch(first) and all(_RULE.fullmatch(shown(cell)) for cell in cells.values()):
                return "ruled line"
            if _TOTAL.fullmatch(first) and self._is_total(cells, place, first):
                return "total or subtotal"
        if cells in self._header_rows or all(
            _is_title(cells.get(place), key) for place, key in self._titles.items()
        ):
            return "repeated header"
        if len(cells) in self._page_title_sizes and _without_page_number(record) in self._page_titles:
            return "repeated title"
        if place == self._caption:
            return "description of the columns"
        if self._used.isdisjoint(cells):
            return "nothing in the columns that are read"
        return None

    def _is_total(self, cells: dict[int, Cell], place: int, mark: str) -> bool:
        """An asset may be called 'Total 1' or '*7'. But its row has other texts or dates, and a total's has
        only numbers."""
        if place not in self._labels and not mark.strip("* "):
            return True
        others = self._labels - {place}
        return others.isdisjoint(cells) and (bool(others) or place not in self._labels)


def _is_title(cell: Cell | None, key: str) -> bool:
    return isinstance(cell, str) and len(cell) <= LONGEST_HEADER and header_key(cell) == key


def _without_page_number(record: GridRow) -> tuple[str, ...]:
    *texts, last = map(shown, record.cells.values())
    return (*texts, last.rstrip("0123456789 "))
