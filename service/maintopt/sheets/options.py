"""What a user may say about a file, and how large it may be."""

import io
from dataclasses import dataclass
from typing import Literal

from pydantic import field_validator

from maintopt.schema import Input, Label
from maintopt.validation import InvalidInputError


class ReadOptions(Input):
    """Settles what a file leaves ambiguous. Most files need none of it."""

    decimal: Literal["point", "comma"] | None = None
    """The decimal mark: `point` reads 1.500 as one and a half, `comma` as fifteen hundred."""
    date_order: Literal["dmy", "mdy"] | None = None
    """`dmy` reads 01/02/2026 as 1 February, `mdy` as 2 January."""
    encoding: Label | None = None
    """The code page of a text file that is neither Unicode nor Western European, such as `cp1251`."""
    worksheet: Label | None = None
    """The name of the worksheet to read, where a workbook holds several tables."""

    @field_validator("encoding")
    @classmethod
    def _is_known(cls, name: str | None) -> str | None:
        try:
            io.TextIOWrapper(io.BytesIO(b"test"), encoding=name or "utf-8", errors="replace").read()
        except (LookupError, ValueError):
            raise ValueError("Must name an encoding, such as utf-8, cp1250, cp1251, cp932 or gbk.") from None
        return name


@dataclass(frozen=True)
class Limits:
    rows: int = 100_000
    """Rows of data. Headers, subtotals and empty rows do not count."""
    unpacked_bytes: int = 1_000_000_000
    """What an archive or a workbook may unpack to, with what it repeats written out."""

    def check_unpacked(self, size: int) -> None:
        if size > self.unpacked_bytes:
            raise TooLargeError.about(
                "file",
                f"The file unpacks to {size:,} bytes or more, and the limit is {self.unpacked_bytes:,}. "
                "Remove the worksheets and columns that are not needed, or split it.",
            )


class TooLargeError(InvalidInputError):
    """The file is past a limit."""
