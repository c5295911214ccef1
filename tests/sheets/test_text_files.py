import codecs
import io
from datetime import datetime

import pytest

from maintopt.sheets import Column, Limits, ReadOptions, TooLargeError, keyword, read_sheet
from maintopt.validation import InvalidInputError, parse
from tests.sheets.samples import COLUMNS, column, listed, opened, refusal, rows, zipped

CLEAN = "asset_id,cost,date,event\n000123,1234.5,2025-12-31,failure\nLüfter 1,60,2026-01-02,renewal\n"
GERMAN = "asset_id;cost;date;event\n000123;1.234,50;31.12.25;failure\nLüfter 1;60;02.01.26;renewal\n"
VALUES = [
    {"asset_id": "000123", "cost": 1234.5, "date": datetime(2025, 12, 31), "event": "failure"},
    {"asset_id": "Lüfter 1", "cost": 60, "date": datetime(2026, 1, 2), "event": "renewal"},
]
SAVED = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "mark misread and saved again": "ï»¿" + CLEAN,
    "utf-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 big-endian": codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
    "utf-16 with no mark": CLEAN.encode("utf-16-le"),
    "utf-32": CLEAN.encode("utf-32"),
    "german excel": GERMAN.encode("cp1252"),
    "one byte from another editor": "Süd\n".encode() + CLEAN.encode("cp1252"),
    "accents apart": CLEAN.replace("ü", "u\u0308"),
    "no-break space": CLEAN.replace("r 1", "r\xa01"),
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "old mac line ends": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "end-of-file mark": CLEAN + "\x1a",
    "separator line": "sep=;\r\n" + GERMAN,
    "unusual separator": "\ufeffsep=~\n" + CLEAN.replace(",", "~"),
    "title": "Cost, by asset; north\n\n" + CLEAN,
    "title that names a column": "Date,2026-01-05\n" + CLEAN,
    "header as words": CLEAN.replace("asset_id,cost", " Asset ID ,COST"),
    "spaces after commas": CLEAN.replace(",", ", "),
    "all quoted": "".join('"' + line.replace(",", '" ,"') + '"\n' for line in CLEAN.splitlines()),
    "empty rows": CLEAN.replace("\n", "\n,,,\n  \n"),
    "comma after each row": CLEAN.replace("\n", ",\n"),
    "comma after each row of data": CLEAN.replace("\n", ",\n").replace(",\n", "\n", 1),
    "ruled list": "------\n"
    + "".join(f"|{line.replace(',', ' |')}|\n|-----|\n" for line in CLEAN.splitlines()),
    "total": CLEAN + "Total,1294.5,,\n",
    "zeros kept by a formula": CLEAN.replace("000123", '="000123"'),
}


@pytest.mark.parametrize("name", SAVED)
def test_a_file_reads_like_the_clean_one(name):
    assert [(row.values, row.problems) for row in rows(SAVED[name])] == [(values, {}) for values in VALUES]


def test_an_sap_list_loses_its_page_furniture_and_counts_it():
    def page(number, order, text):
        return (
            f"30.06.2026\t\tDynamic List Display\t\t{number}\r\n\r\n"
            "\tOrder\tEquipment\tDescription\tMalfunct.start\tTotal act.costs\r\n\r\n"
            f"\t{order}\t0000010004402\t{text}\t0{number}.02.2021\t1.234,56-\r\n"
            "*\t\t0000010004402\t\t\t1.234,56-\r\n"
        )

    data = page(1, 41, '"Big pump') + page(2, 42, '"A" 2" valve') + "**\t\t\t\t\t2.469,12-\r\n"
    columns = [
        Column("asset_id", header="equipment"),
        Column("date", "date", "Malfunct. start"),
        Column("cost", "number", "Total act.costs"),
    ]
    with opened(data.encode("utf-16"), columns) as sheet:
        assert [(row.line, row.values, row.problems) for row in sheet] == [
            (line, {"asset_id": "0000010004402", "date": datetime(2021, 2, day), "cost": -1234.56}, {})
            for line, day in [(5, 1), (11, 2)]
        ]
        assert sheet.skipped == {"total or subtotal": 3, "repeated title": 1, "repeated header": 1}
        assert sheet.warnings[0].message == "Left out 3 rows (total or subtotal), the first on line 6."
        assert sheet.other_headers == ["Order", "Description"]


def test_erpnext_describes_its_columns_around_the_header():
    data = "Data Import Template\n" + "Notes:\n" * 18 + "Column Name:,asset_id,cost\nMandatory:,Yes,No\n"
    data += "Type:,Link,Currency\nStart entering data below this line\n,P-1,5\n"
    assert [(row.line, row.values) for row in rows(data)] == [(24, {"asset_id": "P-1", "cost": 5})]


def test_assets_that_look_like_totals_are_kept():
    data = "asset_id,event\n*7,failure\nTotal 1,failure\n*,failure\n---,failure\n"
    assert column("asset_id", data) == ["*7", "Total 1", "*", "---"]


def test_lines_are_those_that_excel_shows():
    data = 'sep=,\nasset_id,event\nA,"two\nlines"\n\nB,x\n'
    assert [(row.line, row.values["event"]) for row in rows(data)] == [(2, "two\nlines"), (4, "x")]


def test_odoo_s_apostrophe_is_no_part_of_the_value():
    assert column("asset_id", listed("asset_id", "'=KK2", "'-1", "'t Hof")) == ["=KK2", "-1", "'t Hof"]
    assert column("cost", listed("cost", "'-5")) == [-5]


@pytest.mark.parametrize(
    "cell", ["1.23457E+17", "1,00012E+11", "#N/A", "#REF!", "#WERT!", "#DIV/0!", "#####"]
)
def test_an_id_that_a_spreadsheet_has_ruined_is_no_id(cell):
    (row,) = rows(listed("asset_id", cell))
    assert "asset_id" not in row.values
    assert cell in row.problems["asset_id"]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("Насос 1", "cp1251"),
        ("冷却泵", "gbk"),
        ("ポンプ", "cp932"),
        ("펌프", "cp949"),
        ("Pompa główna", "cp1250"),
        ("Soğutucu ışık", "cp1254"),
        ("Lüfter", "cp850"),
        ("Gebläse", "cp850"),
        ("Lüfter", "mac_roman"),
    ],
)
def test_another_code_page_is_asked_for_and_then_read(text, encoding):
    data = listed("asset_id", text).encode(encoding)
    error = refusal(data)
    assert (error.field, error.message[:6]) == ("encoding", "Line 2")
    assert column("asset_id", data, encoding=encoding) == [text]


@pytest.mark.parametrize("text", ["Größe", "Estação Nº 2", "Pompe à eau", "Tank 5 m³, 80°C", "Öl – Süd"])
def test_western_text_is_read_with_a_warning(text):
    with opened(listed("asset_id", text).encode("cp1252")) as sheet:
        assert [row.values["asset_id"] for row in sheet] == [text]
        assert [warning.code for warning in sheet.warnings] == ["encoding_assumed"]


def test_the_code_page_of_unused_columns_does_not_matter():
    assert column("asset_id", "asset_id;text\nP-1;Насос\n".encode("cp1251")) == ["P-1"]


@pytest.mark.parametrize("name", ["klingon", "base64", "rot13", "idna", "undefined"])
def test_an_unknown_encoding_is_refused(name):
    with pytest.raises(InvalidInputError, match="encoding: Must name an encoding"):
        parse(ReadOptions, {"encoding": name})


@pytest.mark.parametrize("broken", ["B,1,5,,x", "B,1,5,,"])
def test_a_row_moved_by_a_stray_separator_is_in_doubt(broken):
    good, moved = rows(f"asset_id,cost,date,event\nA,1,,\n{broken}\n")
    assert not good.problems
    assert "5 cells, and the header 4" in moved.problems[""]


def test_a_file_that_is_cut_off_is_told_from_one_with_short_rows():
    assert "cut off" in rows("asset_id,cost,event\nA,1200,x\nB,12")[1].problems[""]
    assert not rows("asset_id,cost,event\nA,1200\nB,12")[1].problems


@pytest.mark.parametrize("last", ["C", 'C 2"', '"C"'])
def test_a_stray_quote_swallows_no_rows(last):
    first, *others = rows(f'asset_id,cost\n"A,1\nB,2\n{last},3\n')
    assert "quote" in first.problems["asset_id"]
    assert [(row.line, row.values["cost"]) for row in others] == [(3, 2), (4, 3)]


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"", "empty"),
        ("\ufeff\n \n", "empty"),
        ("asset_id,cost\n", "no rows of data"),
        ("List\nEquipment;Order Type\n1;2\n", "Line 2 has 'Equipment', 'Order Type'"),
        ("asset_id,Cost,cost\nA,1,2\n", "twice, in columns B and C"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(600), "97-2003"),
        (zipped({"mimetype": "", "content.xml": ""}), ".ods"),
        (zipped({"word/document.xml": ""}), "not an Excel workbook"),
        ("<html><table><tr><td>asset_id", "web page"),
        (b"%PDF-1.7", "PDF"),
        (bytes(range(256)) * 20, "not a sheet"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 20 else "",
)
def test_a_file_with_no_table_is_told_why(data, words):
    error = refusal(data)
    assert error.field == "file"
    assert words in error.message


def test_a_missing_column_is_named_beside_those_that_are_there():
    with opened("asset_id,When\nA,1\n") as sheet, pytest.raises(InvalidInputError, match=r"'date'.*'When'"):
        sheet.require("asset_id", "date")


def test_the_limit_counts_rows_of_data_only():
    data = "asset_id,cost,event\n" + "A,1,x\n\n" * 250 + "Total,250,\n"
    with opened(data, limits=Limits(rows=250)) as sheet:
        assert [row.line for row in sheet] == [row.line for row in sheet] == list(range(2, 502, 2))
    with pytest.raises(TooLargeError, match="more than 249 rows"):
        opened(data, limits=Limits(rows=249))


@pytest.mark.parametrize("row", ["x" * 1_000_001, "x," * 20_000], ids=["long", "wide"])
def test_a_row_has_limits_too(row):
    with pytest.raises(TooLargeError):
        opened(f"asset_id,cost\n{row}\n")


def test_the_caller_s_file_stays_open():
    file = io.BytesIO(CLEAN.encode())
    read_sheet(file, COLUMNS).close()
    assert not file.closed


def test_keywords_lose_their_dress():
    assert {keyword(text) for text in ["Failed Before.", "failed-before", "ＦＡＩＬＥＤ_before"]} == {
        "failed_before"
    }
