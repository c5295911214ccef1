"""Unpacks a single-file web page (MHTML), as SAP and Excel save it: a mail with a part for each page."""

import binascii
import re
from collections.abc import Iterator
from itertools import islice, takewhile
from typing import IO

from maintopt.interrupt import checkpoint
from maintopt.sheets.formats.reading import SheetReading, refusing_damage
from maintopt.sheets.formats.text import Text
from maintopt.sheets.formats.web_page import WebPage
from maintopt.sheets.grid import LONGEST_ROW, Grid

_MOST_PARTS = 200
_HEADER_LINES = 50


def web_archive_grids(file: IO[bytes], reading: SheetReading) -> list[Grid]:
    file.seek(0)
    lines = iter(lambda: file.readline(LONGEST_ROW), b"")
    pages: list[Grid] = []
    with refusing_damage("single-file web page"):
        for header, body in islice(_parts(lines), _MOST_PARTS):
            is_page = re.search(r"^content-type: *text/html", header, re.MULTILINE)
            part = reading.scratch_file()
            for line in body:
                checkpoint()
                if is_page:
                    part.write(_decoded(line, header))
            if is_page:
                text = Text(part, reading.options.encoding, header)
                pages.append(page := WebPage(text, reading.recognise, is_alone=False))
                page.name = f"Page{len(pages)}"
    return reading.chosen(pages)


def _parts(lines: Iterator[bytes]) -> Iterator[tuple[str, Iterator[bytes]]]:
    """Each part's header, in lower case, and its lines, which must be taken before the next part."""
    header = _header(lines)
    found = re.search(rb'boundary="?([^";\r\n]+)', header, re.IGNORECASE)
    boundary = b"--" + (found[1] if found else b"\0")
    while header:
        yield header.decode("latin-1").lower(), takewhile(lambda line: not line.startswith(boundary), lines)
        header = _header(lines)


def _header(lines: Iterator[bytes]) -> bytes:
    header = takewhile(lambda line: not line.isspace(), lines)
    return b"".join(islice(header, _HEADER_LINES))


def _decoded(line: bytes, header: str) -> bytes:
    if "quoted-printable" in header:
        return binascii.a2b_qp(line)
    return binascii.a2b_base64(line) if "base64" in header else line
