"""A file as decoded text, which can be read again and again."""

import io
import re
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from typing import IO

from maintopt.sheets.cells import trimmed
from maintopt.sheets.encoding import STRAY_BYTES, declared_encoding, find_encoding
from maintopt.sheets.grid import LONGEST_ROW, Grid
from maintopt.sheets.options import TooLargeError
from maintopt.validation import InvalidInputError

_HEAD = 16_384
_TEXT_FORMULA = re.compile(r'="([^"]*)" *')


def text_cell(field: str) -> str:
    """Exports write ="007" to make Excel keep the zeros."""
    keeping_zeros = field.startswith("=") and _TEXT_FORMULA.fullmatch(field)
    return trimmed(keeping_zeros[1] if keeping_zeros else field)


class Text:
    def __init__(self, file: IO[bytes], given: str | None, mail_header: str = "") -> None:
        self.file = file
        self._encoding, self._assumed = find_encoding(file, given)
        # Web pages in UTF-8 often declare another encoding, so what they declare counts only if UTF-8 fails.
        if self._assumed and (
            declared := declared_encoding(self.head()) or declared_encoding(f"<{mail_header}")
        ):
            self._encoding, self._assumed = declared, False

    def mark(self, grid: Grid) -> None:
        grid.is_text, grid.encoding_is_assumed = True, self._assumed

    def head(self) -> str:
        self.file.seek(0)
        return self.file.read(_HEAD).decode(self._encoding, "replace").lstrip("\ufeff")

    def lines(self) -> Generator[str]:
        with self.opened() as stream:
            while line := stream.readline(LONGEST_ROW):
                if len(line) == LONGEST_ROW:
                    raise TooLargeError.about("file", f"A line has {LONGEST_ROW:,} characters or more.")
                yield line

    @contextmanager
    def opened(self) -> Iterator[IO[str]]:
        self.file.seek(0)
        errors = STRAY_BYTES if self._encoding == "utf-8-sig" else "replace"
        stream = io.TextIOWrapper(self.file, self._encoding, errors, newline="")
        try:
            yield stream
        except UnicodeError:
            raise InvalidInputError.about("encoding", f"The file is not in {self._encoding}.") from None
        finally:
            # Or the wrapper would close the caller's file.
            if not self.file.closed:
                stream.detach()
