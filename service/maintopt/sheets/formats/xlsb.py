"""Streams a binary workbook, which is an XLSX with records in place of XML. See Microsoft's [MS-XLSB]."""

import posixpath
from collections.abc import Generator, Iterator
from enum import IntEnum
from struct import pack, unpack_from
from xml.etree.ElementTree import fromstring
from zipfile import ZipFile

from maintopt.interrupt import checkpoint
from maintopt.sheets.cells import Cell, flag_cell, trimmed, whole_characters
from maintopt.sheets.dates import MAC_EPOCH
from maintopt.sheets.formats.archives import has_part
from maintopt.sheets.formats.reading import RowDraft, SheetReading, refusing_damage
from maintopt.sheets.formats.spreadsheets import (
    Book,
    SharedStrings,
    Style,
    ZippedTab,
    number_cell,
    numbered_error,
    numbered_style,
)
from maintopt.sheets.grid import LONGEST_ROW, Grid, GridRow

_KIND = "XLSB workbook"
_CHUNK = 1 << 16
_LONGEST_HEAD = 6
_MOST_STYLES = 1 << 20


class _Brt(IntEnum):
    ROW = 0
    SHARED_STRING = 19
    FORMAT = 44
    STYLE = 47
    END_OF_CELLS = 146
    PROPERTIES = 153
    WORKSHEET = 156
    MERGE = 176
    CELL_STYLES = 617


# The kinds of cell. A formula's record starts with its result, and a short one follows the cell before it.
_KINDS = ("blank", "packed", "error", "flag", "number", "text", "shared")
_FULL = dict(enumerate((*_KINDS, "text", "number", "flag", "error"), 1)) | {62: "rich text"}
_SHORT = dict(enumerate(_KINDS, 12))


def xlsb_grids(archive: ZipFile, reading: SheetReading) -> list[Grid]:
    with refusing_damage(_KIND):
        links = {
            link.attrib["Id"]: (link.attrib["Type"].rpartition("/")[2], _path(link.attrib["Target"]))
            for link in fromstring(archive.read("xl/_rels/workbook.bin.rels"))
        }
        members = {kind: path for kind, path in links.values() if has_part(archive, path)}
        book = Book(SharedStrings(reading.scratch_file()))
        if "styles" in members:
            book.styles = _styles(_records(archive, members["styles"]))
        if "sharedStrings" in members:
            for code, data in _records(archive, members["sharedStrings"]):
                if code == _Brt.SHARED_STRING:
                    book.strings.append(_text(data, 1))
        tabs = {}
        for code, data in _records(archive, "xl/workbook.bin"):
            if code == _Brt.PROPERTIES and data[0] & 1:
                book.epoch = MAC_EPOCH
            elif code == _Brt.WORKSHEET:
                hidden, _, length = unpack_from("<IIi", data)
                kind, path = links[_text(data, 8)] if length > 0 else ("", "")
                if kind == "worksheet":
                    tabs[path] = _XlsbTab(archive, path, book, _text(data, 12 + 2 * length), not hidden)
    return reading.chosen(list(tabs.values()))


def _path(target: str) -> str:
    return posixpath.normpath(posixpath.join("xl", target)).lstrip("/")


def _records(archive: ZipFile, part: str) -> Iterator[tuple[int, bytes]]:
    with archive.open(part) as source:
        buffer, at = b"", 0
        while True:
            if len(buffer) - at < _LONGEST_HEAD:
                checkpoint()
                if not (buffer := buffer[at:] + source.read(_CHUNK)):
                    return
                at = 0
            code, at = _varint(buffer, at)
            size, at = _varint(buffer, at)
            if size > 2 * LONGEST_ROW:
                raise ValueError("no spreadsheet writes such a record")
            if at + size > len(buffer):
                checkpoint()
                buffer, at = buffer[at:] + source.read(size + _CHUNK), 0
                if size > len(buffer):
                    raise EOFError
            yield code, buffer[at : at + size]
            at += size


def _varint(buffer: bytes, at: int) -> tuple[int, int]:
    number = 0
    for shift in (0, 7, 14, 21):
        byte, at = buffer[at], at + 1
        number |= (byte & 0x7F) << shift
        if byte < 0x80:
            break
    return number, at


def _text(data: bytes, at: int) -> str:
    (length,) = unpack_from("<I", data, at)
    (letters,) = unpack_from(f"{2 * length}s", data, at + 4)
    return trimmed(whole_characters(letters.decode("utf-16-le", "surrogatepass")))


def _styles(records: Iterator[tuple[int, bytes]]) -> dict[int, Style]:
    own: dict[int, str] = {}
    numbers: list[int] = []
    for code, data in records:
        if code == _Brt.FORMAT:
            own[unpack_from("<H", data)[0]] = _text(data, 2)[:255]
        elif code == _Brt.CELL_STYLES:
            numbers.clear()  # Those before are named styles, which cells do not refer to.
        elif code == _Brt.STYLE and len(numbers) < _MOST_STYLES:
            numbers.append(unpack_from("<H", data, 2)[0])
    return {index: numbered_style(number, own) for index, number in enumerate(numbers)}


def _unpacked(bits: int) -> float:
    """Two flags, then an integer or the first 30 bits of a double."""
    number: float = bits >> 2 if bits & 2 else unpack_from("<d", pack("<4xi", bits & ~3))[0]
    return number / (100 if bits & 1 else 1)


class _XlsbTab(ZippedTab):
    def records(self) -> Generator[GridRow]:
        row, place, is_whole = RowDraft(), -1, False
        with refusing_damage(_KIND):
            for code, data in _records(self._archive, self._part):
                if kind := _FULL.get(code):
                    (place,) = unpack_from("<I", data)
                    row.put(place, self._cell(kind, data[4:]))
                elif kind := _SHORT.get(code):
                    row.put(place := place + 1, self._cell(kind, data))
                elif code == _Brt.ROW:
                    yield row.take()
                    row.move_to(unpack_from("<I", data)[0] + 1)
                    place = -1
                elif code == _Brt.END_OF_CELLS:
                    is_whole = True
                elif code == _Brt.MERGE:
                    top, bottom, left = unpack_from("<III", data)
                    self.merge(top + 1, left, bottom + 1)
            if not is_whole:
                raise EOFError
            yield row.take()

    def _cell(self, kind: str, data: bytes) -> Cell:
        """`data` starts with four bytes of style."""
        if kind in ("packed", "number"):
            number = (
                _unpacked(*unpack_from("<i", data, 4)) if kind == "packed" else unpack_from("<d", data, 4)[0]
            )
            return number_cell(number, self._book.styles.get(int.from_bytes(data[:3], "little")), self.epoch)
        if kind == "shared":
            return self._book.strings.get(*unpack_from("<I", data, 4))
        if kind in ("text", "rich text"):
            return _text(data, 4 if kind == "text" else 5)
        if kind == "blank":
            return ""
        return numbered_error(data[4]) if kind == "error" else flag_cell(data[4])
