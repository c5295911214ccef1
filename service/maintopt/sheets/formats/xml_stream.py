"""Parses XML in pieces, in flat memory."""

from collections import deque
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing
from functools import lru_cache
from typing import IO
from xml.parsers import expat

from maintopt.interrupt import checkpoint
from maintopt.sheets.formats.reading import refusing_damage, unreadable
from maintopt.sheets.formats.text import Text
from maintopt.sheets.grid import LONGEST_ROW

_CHUNK = 1 << 16
_DEEPEST = 100
_MOST_NAMES = 10_000

Attributes = dict[str, str]


@lru_cache(maxsize=256)
def _local(name: str) -> str:
    return name.rpartition(":")[2]


def unprefixed(attributes: Attributes) -> Attributes:
    return {_local(name): value for name, value in attributes.items()}


def pieces_of(source: IO[bytes]) -> Iterator[bytes]:
    return iter(lambda: source.read(_CHUNK), b"")


class XmlStream:
    """Calls `_open` and `_close` with tags that have no prefix, and gathers text while `_in_text` is set."""

    def __init__(self) -> None:
        self._names: dict[str, str] = {}
        self._parser = expat.ParserCreate(intern=self._names)
        self._parser.buffer_text = True
        self._parser.StartElementHandler = self._start
        self._parser.EndElementHandler = self._end
        self._parser.CharacterDataHandler = self._characters
        self._parser.StartDoctypeDeclHandler = self._refuse
        self._depth = 0
        self._passed_over: int | None = None
        self._text = ""
        self._in_text = False

    def parse(self, pieces: Iterable[bytes] | Iterable[str]) -> Iterator[None]:
        """Pauses after each piece, for the caller to take what has been gathered."""
        fed = 0
        for piece in pieces:
            checkpoint()
            self._parser.Parse(piece)
            fed += len(piece.encode() if isinstance(piece, str) else piece)
            held = max(len(self._text), fed - self._parser.CurrentByteIndex)
            if self._depth > _DEEPEST or held > LONGEST_ROW or len(self._names) > _MOST_NAMES:
                self._refuse()
            yield
        self._parser.Parse(b"", True)
        yield

    def read(self, source: IO[bytes]) -> None:
        deque(self.parse(pieces_of(source)), maxlen=0)

    def read_text(self, text: Text, kind: str) -> None:
        """For a file that is XML itself, where a line is something that the user can find."""
        with refusing_damage(kind), closing(_from_first_tag(text)) as pieces:
            try:
                deque(self.parse(pieces), maxlen=0)
            except expat.ExpatError as error:
                raise unreadable(
                    f"This {kind} is damaged or cut off at line {error.lineno} of its XML: "
                    f"{expat.ErrorString(error.code)}. Export it again, or as CSV."
                ) from None

    def _pass_over(self) -> None:
        """Ignore the element that has just opened, with all that it holds."""
        self._passed_over = self._depth

    def _refuse(self, *_: object) -> None:
        raise ValueError("no spreadsheet writes such XML")

    def _start(self, tag: str, attributes: Attributes) -> None:
        self._depth += 1
        if self._passed_over is None:
            self._open(_local(tag), attributes)

    def _end(self, tag: str) -> None:
        if self._passed_over is None:
            self._close(_local(tag))
        elif self._passed_over == self._depth:
            self._passed_over = None
        self._depth -= 1

    def _characters(self, text: str) -> None:
        if self._in_text and self._passed_over is None:
            self._text += text

    def _open(self, tag: str, attributes: Attributes) -> None:
        raise NotImplementedError

    def _close(self, tag: str) -> None:
        raise NotImplementedError


def _from_first_tag(text: Text) -> Generator[str]:
    """Web systems often print blank lines before the declaration, where XML allows none."""
    with text.opened() as stream:
        yield stream.read(_CHUNK).lstrip("\ufeff \t\r\n")
        yield from iter(lambda: stream.read(_CHUNK), "")
