import csv
import io
from datetime import UTC, date, datetime

import openpyxl
import pytest

from maintopt.sheets import Tab, write_sheet
from tests.sheets.samples import rows

IDS = [
    *("=KK2 LAC 20 AP 001", "1E5", "000123", "+49", "-A1", "@SUM(A1)", "'=A", '="7"', "{=1+1}", "a;=1+1"),
    *(
        '2" valve, north',
        "two\nlines",
        "Lüfter 冷却泵",
        "_x0041_",
        "http://example.com",
        "<r>a</r>",
        "<b>P&1</b>",
    ),
]


def written(format, header, table, **extras):
    file = io.BytesIO()
    write_sheet(file, format, Tab("Table", header, iter(table), is_report=False, **extras))
    return file.getvalue()


@pytest.mark.parametrize("format", ["csv", "xlsx"])
def test_values_survive_export_and_upload(format):
    data = written(format, ["asset_id", "cost", "date"], [[text, -1.125, date(2026, 1, 2)] for text in IDS])
    assert [row.values for row in rows(data)] == [
        {"asset_id": text, "cost": -1.125, "date": datetime(2026, 1, 2)} for text in IDS
    ]


@pytest.mark.parametrize("separator", ",;")
def test_no_cell_of_a_csv_starts_a_formula_wherever_excel_splits_it(separator):
    data = written("csv", ["row", "=name"], [[1, text] for text in [*IDS, "\t=1", " =1", "a\n=1"]])
    assert data.startswith(b"\xef\xbb\xbf")
    table = csv.reader(io.StringIO(data.decode(), newline=""), delimiter=separator)
    assert [cell for row in table for cell in row if cell.lstrip().startswith(tuple("=+-@"))] == []


def test_another_library_finds_text_numbers_and_dates_in_a_workbook():
    moment = datetime(2026, 1, 2, 8, 30)
    table = [["=1+1", 2.5, True, None, moment.replace(tzinfo=UTC)]]
    data = written("xlsx", list("abcde"), table, text_columns=["a"], help={"b": "In euros."})
    sheet = openpyxl.load_workbook(io.BytesIO(data)).active
    assert [(cell.value, cell.data_type) for cell in sheet[2]] == [
        *[("=1+1", "s"), (2.5, "n"), (True, "b"), (None, "n"), (moment, "d")]
    ]
    assert sheet["A2"].number_format == sheet.column_dimensions["A"].number_format == "@"
    assert [rule.prompt for rule in sheet.data_validations.dataValidation] == ["In euros."]
