"""Reads the tables of a web page, one below the other, as Excel shows a page that is named .xls."""

import re
from collections import deque
from collections.abc import Generator
from contextlib import suppress
from dataclasses import dataclass, field

from maintopt.sheets.cells import Cell, shown
from maintopt.sheets.dates import WINDOWS_EPOCH
from maintopt.sheets.formats.html_tags import attributes_in, tokens
from maintopt.sheets.formats.reading import RowDraft, refusing_damage, unreadable
from maintopt.sheets.formats.spreadsheets import as_shown, number_cell, style_of
from maintopt.sheets.formats.text import Text, text_cell
from maintopt.sheets.grid import LONGEST_ROW, Grid, GridRow
from maintopt.sheets.header import LONGEST_HEADER, Recognise
from maintopt.sheets.numbers import number_readings
from maintopt.sheets.options import TooLargeError
from maintopt.validation import InvalidInputError

# Each row steps over the cells that reach into it from above, so a wider table would be too slow.
_WIDEST = 1000
_DEEPEST = 50
_HEADER_ROWS = 20
_UNSEEN = ("title", "xml", "comment", "select")
_BREAKS = ("br", "p", "div", "li")
_SPACES = re.compile(r"[ \t\r\n\f]+")
_CUT_OFF = "This web page ends in the middle of its table, so it seems cut off. Export it again."
_NO_TABLE = (
    "This web page has no table. If it is a login or an error, export the list again. If Excel saved it with "
    "a folder beside it, save it as XLSX instead."
)


class WebPage(Grid):
    def __init__(self, text: Text, recognise: Recognise, *, is_alone: bool = True) -> None:
        super().__init__()
        self._text, self._recognise, self._is_alone = text, recognise, is_alone
        text.mark(self)

    def records(self) -> Generator[GridRow]:
        page = _PageTables(self, self._recognise)
        with self._text.opened() as stream, refusing_damage("web page"):
            for tag, content in tokens(stream):
                page.take(tag, content)
                while page.ready:
                    yield page.ready.popleft()
        if page.open_tables:
            raise unreadable(_CUT_OFF)
        if self._is_alone and not page.has_table:
            raise unreadable(_NO_TABLE)


@dataclass
class _OpenTable:
    """A table whose closing tag has not come yet."""

    attributes: dict[str, str] | None = None
    """Those of the cell that is open, if one is."""
    pieces: list[str] = field(default_factory=list)
    place: int = 0
    cells: dict[int, tuple[Cell, int]] | None = None
    """Those of the row that is open, if one is, each with the rows that it spans."""
    size: int = 0
    rows: int = 0
    taken: dict[int, int] = field(default_factory=dict)
    """The last row to which a cell from above reaches, by place."""
    has_header: bool = False
    is_layout: bool = False
    """Whether it only places the table that has the header on the page."""
    is_decoration: bool = False
    """Whether it lies in one cell of the table that has the header."""

    def nested(self) -> "_OpenTable":
        # A body that scrolls below its header lies in a cell that spans the row.
        in_one_column = self.attributes is not None and _span(self.attributes.get("colspan")) == 1
        return _OpenTable(is_decoration=self.is_decoration or (self.has_header and in_one_column))

    def start_row(self) -> None:
        self.cells, self.place, self.size = {}, 0, 0
        self.rows += 1

    def write(self, text: str) -> None:
        if self.attributes is not None:
            if self.pieces and self.pieces[-1].endswith((" ", "\n")):
                text = text.lstrip(" ")
            self.pieces += [text] * bool(text)
            self.size += len(text)
            if self.size >= LONGEST_ROW:
                raise _too_wide()

    def end_cell(self) -> None:
        if self.attributes is None or self.cells is None:
            return
        while self.taken.get(self.place, 0) >= self.rows:
            self.place += 1
        across, down = (_span(self.attributes.get(name)) for name in ("colspan", "rowspan"))
        if self.place >= _WIDEST:
            raise _too_wide()
        if (cell := _value(self.attributes, "".join(self.pieces))) != "":
            self.cells[self.place] = cell, down
        if down > 1:
            self.taken |= dict.fromkeys(
                range(self.place, self.place + across)[:_WIDEST], self.rows + down - 1
            )
        self.attributes, self.pieces, self.place = None, [], self.place + across


class _PageTables:
    def __init__(self, grid: Grid, recognise: Recognise) -> None:
        self._grid, self._recognise, self._row = grid, recognise, RowDraft()
        self._unseen = ""
        self.open_tables: list[_OpenTable] = []
        self.ready: deque[GridRow] = deque()
        self.has_table = False

    def take(self, tag: str, content: str) -> None:
        if tag.startswith("/"):
            self._close(tag[1:])
        elif tag:
            self._open(tag, content)
        elif self.open_tables and not self._unseen:
            self.open_tables[-1].write(_SPACES.sub(" ", content))

    def _open(self, tag: str, rest: str) -> None:
        if tag == "table":
            if len(self.open_tables) == _DEEPEST:
                raise ValueError("no system nests so many tables")
            self.open_tables.append(self.open_tables[-1].nested() if self.open_tables else _OpenTable())
            self.has_table = True
        elif not self.open_tables:
            return
        elif tag in ("td", "th"):
            (table := self.open_tables[-1]).end_cell()
            if table.cells is None:
                table.start_row()
            table.attributes, self._unseen = attributes_in(rest), ""
        elif tag == "tr":
            self._end_row()
            self.open_tables[-1].start_row()
        elif tag in _UNSEEN:
            self._unseen = tag
        elif tag in _BREAKS:
            self.open_tables[-1].write("\n")

    def _close(self, tag: str) -> None:
        if tag == self._unseen:
            self._unseen = ""
        elif not self.open_tables:
            return
        elif tag in ("td", "th"):
            self.open_tables[-1].end_cell()
        elif tag == "tr":
            self._end_row()
        elif tag in ("table", "body", "html"):
            for _ in range(1 if tag == "table" else len(self.open_tables)):
                self._end_row()
                self.open_tables.pop()

    def _end_row(self) -> None:
        *outer, table = self.open_tables
        table.end_cell()
        cells, table.cells = table.cells, None
        if cells is None:
            return
        texts = [shown(cell) for cell, _ in cells.values()]
        # Report writers wrap even a header's text in a table of its own.
        if outer and (table.is_decoration or (len(cells) < 2 and table.rows == 1)):
            outer[-1].write(" ".join(["", *texts]))
            return
        if (
            table.rows <= _HEADER_ROWS
            and sum(len(t) <= LONGEST_HEADER and bool(self._recognise(t)) for t in texts) > 1
        ):
            table.has_header, table.is_layout = True, False
            for other in outer:
                other.is_layout = not other.has_header
        if table.is_layout:
            return
        self._row.move_to(line := self._row.line + 1)
        for place, (cell, down) in cells.items():
            self._row.put(place, cell)
            self._grid.merge(line, place, line + down - 1)
        self.ready.append(self._row.take())


def _too_wide() -> InvalidInputError:
    return TooLargeError.about(
        "file",
        f"A row of this web page has over {_WIDEST:,} columns, or {LONGEST_ROW:,} characters or more. "
        "Export fewer columns.",
    )


def _span(given: str | None) -> int:
    digits = given and re.match(r"\s*([0-9]{1,5})", given)
    return max(int(digits[1]), 1) if digits else 1


def _value(attributes: dict[str, str], written: str) -> Cell:
    """Excel and LibreOffice keep a number beside its text, which may be rounded."""
    text = text_cell(written)
    if stored := attributes.get("x:num") or attributes.get("sdval"):
        with suppress(ValueError):
            number = float(stored.replace(",", "."))
            if style_of((attributes.get("sdnum") or "").split(";", 2)[-1]) == "date":
                return number_cell(number, "date", WINDOWS_EPOCH)
            if number_readings(text) != (None, None):
                return as_shown(number, text)
    return text
