"""Streams a JSON list of objects as a table: an object is a row, and the names of its fields the header."""

import json
import re
from collections.abc import Generator, Iterator
from contextlib import closing, contextmanager, suppress
from typing import IO, Any

from maintopt.interrupt import checkpoint
from maintopt.notices import notice
from maintopt.sheets.cells import Cell, flag_cell, trimmed, whole_characters
from maintopt.sheets.formats.reading import RowDraft, SheetReading, unreadable
from maintopt.sheets.formats.spreadsheets import number_cell
from maintopt.sheets.formats.text import Text
from maintopt.sheets.grid import LONGEST_ROW, MOST_COLUMNS, Grid, GridRow
from maintopt.sheets.header import LONGEST_HEADER
from maintopt.sheets.options import TooLargeError
from maintopt.sheets.spool import Spool
from maintopt.validation import InvalidInputError

_LISTS = ("value", "d", "results", "member", "rdfs:member", "data")
"""Where OData, Maximo and ERPNext put the list."""
_NEXT_PAGE = re.compile(r"@?odata\.nextLink|@nextLink|has_next_page|__next|nextPage|oslc:nextPage")
_METADATA = ("@odata.", "odata.", "__", "_rowstamp")
_SPACE = re.compile(r"[ \t\r\n\ufeff]*")
_NO_LIST = (
    "This JSON holds no list of rows. Send a list of objects, by itself or under `value`, `d.results`, "
    "`member` or `data`. A request in our own JSON is sent as the body, not as a file."
)


def is_json_export(file: IO[bytes]) -> bool:
    """Whether it is a list of rows, as other systems export them, and not a request in our own JSON."""
    with suppress(InvalidInputError), _scanning(Text(file, None)) as scanner:
        return next(scanner.lists(), False)
    return False


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(fields := dict(pairs)) < len(pairs):
        raise ValueError("an object that starts here gives a field twice")
    return fields


_DECODER = json.JSONDecoder(object_pairs_hook=_object, strict=False)


@contextmanager
def _scanning(text: Text) -> Iterator["_Scanner"]:
    try:
        with text.opened() as stream:
            yield _Scanner(stream)
    except RecursionError:
        raise unreadable("This JSON is nested hundreds deep. Send a list of rows.") from None


class _Scanner:
    """Reads ahead by more than the longest row allowed, so a value that runs past that is faulty."""

    def __init__(self, stream: IO[str]) -> None:
        self._stream = stream
        self._text, self._at, self._lines, self._has_more = "", 0, 1, True
        self.has_next_page = self.is_odata = False

    def lists(self, depth: int = 0) -> Iterator[bool]:
        """Pauses at the start of each list of rows, for the caller to take its `items`."""
        if self._peek() == "[":
            yield True
        elif self._peek() == "{" and depth < 2:
            for _ in self._members("{", "}"):
                name = self._value()
                self._expect(":")
                if name in _LISTS:
                    self.is_odata |= name in ("value", "d")
                    yield from self.lists(depth + 1)
                    continue
                value = self._value()
                fields = value if isinstance(value, dict) else {str(name): value}
                self.has_next_page |= any(link and _NEXT_PAGE.fullmatch(key) for key, link in fields.items())
        else:
            self._value()

    def items(self) -> Iterator[Any]:
        return (self._value() for _ in self._members("[", "]"))

    def expect_end(self) -> None:
        if self._peek():
            raise self._fault("more follows the end. Put all the rows into one list", self._at)

    def _members(self, opening: str, closing: str) -> Iterator[None]:
        self._expect(opening)
        while self._peek() != closing:
            yield
            if self._peek() != closing:
                self._expect(",")
        self._at += 1

    def _peek(self) -> str:
        while True:
            self._at = _SPACE.match(self._text, self._at).end()  # type: ignore[union-attr]
            if not self._has_more or len(self._text) - self._at > LONGEST_ROW:
                return self._text[self._at : self._at + 1]
            checkpoint()
            more = self._stream.read(LONGEST_ROW)
            self._lines += self._text.count("\n", 0, self._at)
            self._text, self._at, self._has_more = self._text[self._at :] + more, 0, bool(more)

    def _expect(self, mark: str) -> None:
        if self._peek() != mark:
            raise self._fault(f"Expecting {mark!r}", self._at)
        self._at += 1

    def _value(self) -> Any:
        self._peek()
        try:
            value, self._at = _DECODER.raw_decode(self._text, self._at)
        except json.JSONDecodeError as error:
            at = len(self._text) if error.msg.startswith("Unterminated") else error.pos
            raise self._fault(error.msg.removesuffix(" at"), at) from None
        except ValueError as error:
            raise self._fault(str(error).partition(":")[0], self._at) from None
        return value

    def _fault(self, why: str, at: int) -> InvalidInputError:
        line, near = self._lines + self._text.count("\n", 0, at), self._text[max(at - 30, 0) : at + 10]
        if at - self._at >= LONGEST_ROW:
            why = f"a value has {LONGEST_ROW:,} characters or more"
        elif at >= len(self._text):
            why = "it ends there, and seems cut off"
        return unreadable(
            f"This JSON cannot be read at line {line} of its text, near {near!r}: {why}. Mend it, or export "
            "it again."
        )


class JsonList(Grid):
    """A row's line is its position in the list, from 1. The header, which no line holds, is line 0."""

    has_named_fields = True

    def __init__(self, text: Text, reading: SheetReading) -> None:
        super().__init__()
        text.mark(self)
        self._reading = reading
        self._rows: Spool[GridRow] = reading.stack.enter_context(closing(Spool()))
        self._places: dict[str, int] = {}
        lists = 0
        with _scanning(text) as scanner:
            for lists, _ in enumerate(scanner.lists(), 1):
                if lists > 1:
                    raise unreadable("This JSON holds several lists of rows. Send one.")
                self._keep(scanner.items())
            if not lists:
                raise unreadable(_NO_LIST)
            scanner.expect_end()
        self.has_points = scanner.is_odata  # It writes a decimal as text, such as "12.000".
        if scanner.has_next_page:
            message = f"This export links to a next page, so its {len(self._rows):,} rows are only a part."
            self.warnings.append(notice("more_pages", message))

    def records(self) -> Generator[GridRow]:
        yield GridRow(0, {place: name for name, place in self._places.items()})
        yield from self._rows

    def _keep(self, items: Iterator[Any]) -> None:
        row, most = RowDraft(), self._reading.limits.rows
        for line, item in enumerate(items, 1):
            if line > most:
                raise TooLargeError.about("file", f"The list has more than {most:,} rows. Split it.")
            if not isinstance(item, dict):
                raise unreadable(f"Item {line} of the list is not an object. Give each row named fields.")
            row.move_to(line)
            cells = list(self._fields(item, ""))
            if len(dict(cells)) < len(cells):
                raise unreadable(f"Item {line} of the list gives a field twice, under two names. Keep one.")
            for name, cell in cells:
                row.put(self._places.setdefault(name, len(self._places)), cell)
            if len(self._places) > MOST_COLUMNS:
                raise TooLargeError.about(
                    "file", f"The list has more than {MOST_COLUMNS:,} different fields."
                )
            self._rows.append(row.take())

    def _fields(self, item: dict[str, Any], path: str) -> Iterator[tuple[str, Cell]]:
        for key, value in item.items():
            if key.startswith(_METADATA):
                continue
            name = _plain(path + key.removeprefix("spi:"))[:LONGEST_HEADER] or "(no name)"
            # In a field that the caller knows, a null can mean something, such as 'never'.
            if isinstance(value, dict) and not (None in value.values() and self._reading.recognise(name)):
                yield from self._fields(value, f"{name}.")
            else:
                yield name, self._cell(value)

    def _cell(self, value: Any) -> Cell:
        if isinstance(value, str):
            return _plain(value)
        if isinstance(value, bool):
            return flag_cell(value)
        if isinstance(value, float):
            return number_cell(value, None, self.epoch)
        # An integer stays text, in which a long id keeps all its digits.
        return "" if value is None else _plain(json.dumps(value, ensure_ascii=False))


def _plain(text: str) -> str:
    return trimmed(text if text.isascii() else whole_characters(text))
