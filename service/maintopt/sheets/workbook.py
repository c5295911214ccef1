"""Opens an XLSX workbook: its worksheets, texts, number formats and date system."""

import errno
import re
import zlib
from collections import deque
from collections.abc import Generator, Iterator
from contextlib import ExitStack, contextmanager
from tempfile import SpooledTemporaryFile
from typing import IO, cast
from xml.etree.ElementTree import fromstring
from xml.parsers.expat import ExpatError
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile, ZipInfo

from openpyxl.packaging.relationship import Relationship
from openpyxl.reader.excel import ExcelReader
from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format

from maintopt.sheets.cells import header_key
from maintopt.sheets.grid import Grid, Record
from maintopt.sheets.options import Limits, TooLargeError
from maintopt.sheets.spool import IN_MEMORY
from maintopt.sheets.worksheet import Book, SharedStrings, Style, Worksheet
from maintopt.validation import InvalidInputError

_LARGEST_SETTINGS = 20_000_000
# Chinese, Japanese, Korean and Thai Excel have date formats of their own, known only by number.
_EASTERN_DATES = {*range(27, 37), *range(50, 59), *range(71, 82)}
_DAMAGE = (
    *(BadZipFile, zlib.error, EOFError, OSError, NotImplementedError),
    *(ExpatError, SyntaxError, ValueError, TypeError, LookupError, AttributeError),
)


class _Archive(ZipFile):
    def read(self, name: str | ZipInfo, pwd: bytes | None = None) -> bytes:
        """Parts that are read whole hold settings, not cells, and so are small."""
        with self.open(name) as part:
            data = part.read(_LARGEST_SETTINGS + 1)
        if len(data) > _LARGEST_SETTINGS:
            raise TooLargeError.about(
                "file", "The workbook's styles or names take over 20 MB. Paste the values into a new one."
            )
        return data


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except InvalidInputError:
        raise
    except _DAMAGE as error:
        # A full disk is no fault of the file's. A seek to before its start is.
        if isinstance(error, OSError) and error.errno not in (None, errno.EINVAL):
            raise
        raise InvalidInputError.about(
            "file", "This is not a whole XLSX workbook: it is damaged or cut off. Save it again, or as CSV."
        ) from None


def workbook_grids(file: IO[bytes], wanted: str | None, limits: Limits, stack: ExitStack) -> list[Grid]:
    """The visible worksheets, or the one that is `wanted`. They can be read until `stack` closes."""
    with _refusing_damage():
        reader = ExcelReader(file, read_only=True, keep_links=False)
        archive = reader.archive = stack.enter_context(_Archive(file))
        _check_archive(archive, limits)
        reader.read_manifest()
        reader.read_workbook()
        if any(not sheet.id for sheet in reader.parser.sheets):
            raise _save_as("a Strict Open XML workbook")
        links = cast("dict[str, Relationship]", reader.parser.rels)
        parts = {link.Type.rpartition("/")[2]: link.target for link in links.values()}
        strings = SharedStrings(stack.enter_context(SpooledTemporaryFile(IN_MEMORY)))  # noqa: SIM115
        if parts.get("sharedStrings") in reader.valid_files:
            with archive.open(parts["sharedStrings"]) as source:
                deque(strings.parse(source), maxlen=0)
        book = Book(
            strings,
            _styles(archive.read(parts["styles"])) if parts.get("styles") in reader.valid_files else {},
            reader.wb.epoch,
            bool(re.search(rb'fullCalcOnLoad="(1|true)"', archive.read(reader.parser.workbook_part_name))),
        )
        sheets = [pair for pair in reader.parser.find_sheets() if pair[1].Type.endswith("/worksheet")]
    chosen = [
        _Tab(archive, link.target, sheet.name, book)
        for sheet, link in sheets
        if (header_key(sheet.name) == header_key(wanted) if wanted else sheet.state in (None, "visible"))
    ]
    if wanted and not chosen:
        names = ", ".join(repr(sheet.name) for sheet, _ in sheets)
        raise InvalidInputError.about("worksheet", f"There is no worksheet {wanted!r}. Use one of: {names}.")
    return [tab for tab in chosen if tab.name == wanted] or list(chosen)


def _save_as(what: str) -> InvalidInputError:
    return InvalidInputError.about("file", f"This is {what}. Save it as an Excel workbook (.xlsx) or as CSV.")


def _check_archive(archive: ZipFile, limits: Limits) -> None:
    names, entries = archive.namelist(), archive.infolist()
    if "content.xml" in names:
        raise _save_as("an OpenDocument file (.ods)")
    if "xl/workbook.bin" in names:
        raise _save_as("a binary workbook (.xlsb)")
    is_plain = all(e.compress_type in (ZIP_STORED, ZIP_DEFLATED) and not e.flag_bits & 1 for e in entries)
    if not is_plain or "[Content_Types].xml" not in names or "word/document.xml" in names:
        raise InvalidInputError.about(
            "file", "This zip archive is not a workbook. Send the CSV or XLSX itself."
        )
    # The sizes can be trusted: zipfile never unpacks more than an entry declares.
    size = sum(entry.file_size for entry in entries)
    if size > limits.unpacked_bytes:
        raise TooLargeError.about(
            "file",
            f"The workbook unpacks to {size:,} bytes, and the limit is {limits.unpacked_bytes:,}. "
            "Remove other worksheets, split it, or save it as CSV.",
        )


def _styles(xml: bytes) -> dict[str, Style]:
    """Only the number formats are read: fonts and fills, which many exports get wrong, cannot stop us."""
    root = fromstring(xml)
    own = {int(f.attrib["numFmtId"]): f.get("formatCode", "") for f in root.iterfind("{*}numFmts/{*}numFmt")}
    styles: dict[str, Style] = {}
    for index, style in enumerate(root.iterfind("{*}cellXfs/{*}xf")):
        number = int(style.get("numFmtId", 0))
        code = own.get(number, BUILTIN_FORMATS.get(number, "y" if number in _EASTERN_DATES else ""))
        if is_date_format(code):
            styles[str(index)] = "date"
        elif re.fullmatch("0{2,40}", code):
            styles[str(index)] = len(code)
    return styles


class _Tab(Grid):
    def __init__(self, archive: ZipFile, part: str, name: str, book: Book) -> None:
        super().__init__()
        self._archive, self._part, self._book = archive, part, book
        self.name, self.epoch = name, book.epoch

    def records(self) -> Generator[Record]:
        self.merges.clear()
        with _refusing_damage(), self._archive.open(self._part) as source:
            yield from Worksheet(self._book, self.merges).records(source)
