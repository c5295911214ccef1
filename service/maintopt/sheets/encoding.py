"""Finds the encoding of a text file."""

import codecs
import re
from contextlib import suppress
from typing import IO

from maintopt.validation import InvalidInputError

WESTERN = "cp1252"
STRAY_BYTES = "maintopt-stray-bytes"
"""An error handler for UTF-8 files into which another editor has put a Western letter."""

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_DECLARED = re.compile(r"""(?:charset|encoding) *= *["']?([\w-]+)""", re.IGNORECASE)
_CHUNK = 1 << 20
_LETTER = "À-ÖØ-öø-ÿŒœ"
_SIGN = "\xa0€°µ²³½¼¾×±§®©™«»‘’“”–—·´•…ºª"
# What other code pages look like when they are read as the Western one.
_NOT_WESTERN = re.compile(
    rf"[^\0-\x7f{_LETTER}{_SIGN}£]|[ðþýÐÞÝ]"
    rf"|[{_LETTER}]{{4}}|(?<![A-Za-z{_LETTER}])[{_LETTER}]{{2,}}(?![A-Za-z{_LETTER}])"
    rf"|[²³½¼¾±§®©£][A-Za-z{_LETTER}]|[{_LETTER}][²³½¼¾±§°µ×·•€£]|[°µ×·´«»ºª•€][{_LETTER}]"
    rf"|[²³½¼¾±§®©°µ×·´«»ºª£]{{2}}|[A-Za-z][”…][a-z]"
)


def _as_western(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeDecodeError):
        raise error
    return error.object[error.start : error.end].decode(WESTERN, "replace"), error.end


codecs.register_error(STRAY_BYTES, _as_western)


def find_encoding(file: IO[bytes], given: str | None) -> tuple[str, bool]:
    """The encoding, and whether some bytes are only assumed to be Western. The file's own mark wins."""
    file.seek(0)
    head = file.read(4096)
    marked = next((name for mark, name in _MARKS.items() if head.startswith(mark)), None)
    if marked not in (None, "utf-8-sig"):
        return str(marked), False
    if given and not marked:
        return given, False
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 8 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be", False
    sound, stray = _count_utf8(file)
    return "utf-8-sig" if marked or sound >= stray else WESTERN, stray > 0


def declared_encoding(head: str) -> str | None:
    """The code page that a web page or XML names, if it is one that we can use."""
    found = _DECLARED.search(head) if head.lstrip().startswith("<") else None
    with suppress(LookupError, ValueError):
        name = codecs.lookup(found[1]).name if found else "utf"
        if not name.startswith(("utf", "ascii")) and b"<a".decode(name, "replace") == "<a":
            return WESTERN if name == "iso8859-1" else name  # As browsers do.
    return None


def _count_utf8(file: IO[bytes]) -> tuple[int, int]:
    """How many characters beyond ASCII are sound UTF-8, and how many are not."""
    file.seek(0)
    decoder = codecs.getincrementaldecoder("utf-8")("surrogateescape")
    sound = stray = 0
    while True:
        chunk = file.read(_CHUNK)
        text = decoder.decode(chunk, final=not chunk)
        decoded = text.encode(errors="ignore").decode()
        stray += len(text) - len(decoded)
        sound += len(decoded) - len(decoded.encode("ascii", "ignore"))
        if not chunk:
            return sound, stray


def check_decoded(text: str, line: int, *, assumed: bool) -> None:
    """Refuse a text that the encoding has garbled, since a garbled id names no asset."""
    if _NOT_WESTERN.search(text) if assumed else "\ufffd" in text:
        raise InvalidInputError.about(
            "encoding",
            f"Line {line} reads {text[:60]!r}, so the file's encoding is not clear. Save it as XLSX or as "
            "CSV UTF-8, or set `encoding` to its code page, such as cp1250 (Central European), "
            "cp1251 (Cyrillic), cp1252 (Western), cp932 (Japanese) or gbk (Chinese).",
        )
