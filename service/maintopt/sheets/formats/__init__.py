"""One reader for each format, which gives its cells as grids. The content tells the format."""

import re
from typing import IO
from zipfile import ZipFile

from maintopt.sheets.formats import archives
from maintopt.sheets.formats.delimited import delimited_grids
from maintopt.sheets.formats.json_list import JsonList
from maintopt.sheets.formats.ods import flat_ods_grids, ods_grids
from maintopt.sheets.formats.reading import SheetReading, unreadable
from maintopt.sheets.formats.text import Text
from maintopt.sheets.formats.web_archive import web_archive_grids
from maintopt.sheets.formats.web_page import WebPage
from maintopt.sheets.formats.xml_2003 import xml_2003_grids
from maintopt.sheets.grid import Grid

_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_GZIP = b"\x1f\x8b"
# A compound file, or the bare records that Excel 2 to 4 and some web systems write.
_XLS = re.compile(rb"\xd0\xcf\x11\xe0|\x09[\x00\x02\x04\x08][\x04-\x14]\x00..[\x05\x10]\x00", re.DOTALL)
_OTHER_ARCHIVE = re.compile(
    rb"7z\xbc\xaf|Rar!\x1a|BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|.{257}ustar[\0 ]", re.DOTALL
)
_JSON = re.compile(r'\s*(\[\s*[{\[\]]|\{\s*["}])')
_WEB_ARCHIVE = re.compile(r"\s*([\w-]+:.*\n([ \t].*\n)*)*?mime-version:", re.IGNORECASE)
_MARKUP = re.compile(r"\s*<([?!]|[\w:]+\s+[\w:-]+\s*=|(html|head|table)\b|.*<table\b)", re.I | re.DOTALL)
_WEB_PAGE = re.compile(r"<(!doctype html|html|table\b(?!:))", re.IGNORECASE)


def grids_of(file: IO[bytes], reading: SheetReading, *, unpacked: bool = False) -> list[Grid]:
    file.seek(0)
    start = file.read(512)
    if start.startswith((*_ZIP, _GZIP)):
        archive = archives.open_zip(file, reading) if start.startswith(_ZIP) else None
        if archive and (grids := _zipped_workbook(file, archive, reading)) is not None:
            return grids
        if unpacked:
            raise unreadable("This archive holds another archive. Unpack it, and send the sheet itself.")
        inner = archives.only_file(archive, reading) if archive else archives.gunzipped(file, reading)
        return grids_of(inner, reading, unpacked=True)
    if _XLS.match(start):
        from maintopt.sheets.formats.xls import xls_grids

        return xls_grids(file, reading)
    if start.startswith(b"%PDF"):
        raise unreadable("This is a PDF. Export the list as CSV or XLSX.")
    if _OTHER_ARCHIVE.match(start):
        raise unreadable("This archive is neither zip nor plain gzip. Unpack it, and send the sheet itself.")
    return _text_grids(Text(file, reading.options.encoding), reading)


def _zipped_workbook(file: IO[bytes], archive: ZipFile, reading: SheetReading) -> list[Grid] | None:
    # Excel's formats are loaded on first use: their libraries are slow to import.
    names = archive.namelist()
    if archives.has_part(archive, "xl/workbook.bin"):
        from maintopt.sheets.formats.xlsb import xlsb_grids

        return xlsb_grids(archive, reading)
    if "word/document.xml" in names or "ppt/presentation.xml" in names or "Index/Document.iwa" in names:
        raise unreadable("This document is not an Excel workbook. Export its table as XLSX or CSV.")
    if archives.has_part(archive, "[Content_Types].xml"):
        from maintopt.sheets.formats.xlsx import xlsx_grids

        return xlsx_grids(file, archive, reading)
    return ods_grids(archive, reading) if "content.xml" in names and len(names) > 1 else None


def _text_grids(text: Text, reading: SheetReading) -> list[Grid]:
    head = text.head()
    if _JSON.match(head):
        return [JsonList(text, reading)]
    if _WEB_ARCHIVE.match(head):
        return web_archive_grids(text.file, reading)
    if not _MARKUP.match(head):
        return delimited_grids(text)
    if re.search(r"<(\w+:)?Workbook\b", head):
        return xml_2003_grids(text, reading)
    if "<office:document" in head:
        return flat_ods_grids(text, reading)
    if head.lstrip().startswith("<?xml") and not _WEB_PAGE.search(head):
        raise unreadable("This XML is not a spreadsheet. Export the list as CSV, XLSX or JSON.")
    return [WebPage(text, reading.recognise)]
