"""Small files to read, made in memory."""

import io
import zipfile

import openpyxl
import pytest
from hypothesis import settings

from maintopt.sheets import Column, ReadOptions, read_sheet
from maintopt.validation import InvalidInputError

COLUMNS = [Column("asset_id"), Column("cost", "number"), Column("date", "date"), Column("event")]
SEEDED = settings(derandomize=True, database=None, deadline=None, max_examples=100)


def opened(data, columns=COLUMNS, limits=None, **options):
    file = io.BytesIO(data.encode() if isinstance(data, str) else data)
    return read_sheet(file, columns, ReadOptions(**options), limits)


def rows(data, **options):
    with opened(data, **options) as sheet:
        return list(sheet)


def column(name, data, **options):
    return [row.values.get(name) for row in rows(data, **options)]


def listed(name, *cells, separator=";"):
    """A text file with these cells in one column."""
    return f"event{separator}{name}\n" + "".join(f'x{separator}"{cell}"\n' for cell in cells)


def refusal(data, **options):
    with pytest.raises(InvalidInputError) as caught:
        rows(data, **options)
    (error,) = caught.value.errors
    return error


def workbook(*table, edit=lambda book: None):
    book = openpyxl.Workbook()
    for row in table:
        book.active.append(row)
    edit(book)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def zipped(parts):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in parts.items():
            archive.writestr(name, data)
    return file.getvalue()


def unzipped(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}
