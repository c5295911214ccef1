"""Tables in, as people and systems save them, and out as CSV or XLSX. Knows no model."""

from maintopt.sheets.cells import header_key, keyword
from maintopt.sheets.formats.json_list import is_json_export
from maintopt.sheets.header import Column, kind_of
from maintopt.sheets.options import Limits, ReadOptions, TooLargeError
from maintopt.sheets.placeholders import blank_dates
from maintopt.sheets.reader import read_sheet
from maintopt.sheets.sheet import Row, Sheet
from maintopt.sheets.spool import Spool
from maintopt.sheets.writer import MEDIA_TYPES, SheetFormat, Tab, Written, write_sheet

__all__ = [
    "MEDIA_TYPES",
    "Column",
    "Limits",
    "ReadOptions",
    "Row",
    "Sheet",
    "SheetFormat",
    "Spool",
    "Tab",
    "TooLargeError",
    "Written",
    "blank_dates",
    "header_key",
    "is_json_export",
    "keyword",
    "kind_of",
    "read_sheet",
    "write_sheet",
]
