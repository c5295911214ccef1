import errno
import gc
import io
import re
import tempfile
from datetime import datetime

import pytest
import xlsxwriter
from openpyxl.utils.datetime import MAC_EPOCH

from maintopt.sheets import Limits, Tab, TooLargeError, write_sheet
from tests.sheets.samples import column, opened, refusal, rows, unzipped, workbook, zipped

HEADER = ["asset_id", "cost", "date"]
SHEET = "xl/worksheets/sheet1.xml"


def formatted(cell, code):
    return lambda book: setattr(book.active[cell], "number_format", code)


def by_xlsxwriter(fill):
    """It shares strings between cells, as Excel does."""
    file = io.BytesIO()
    with xlsxwriter.Workbook(file) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, HEADER)
        fill(book, sheet)
    return file.getvalue()


def with_sheet(change):
    parts = unzipped(workbook(HEADER, ["A", 5]))
    return zipped(parts | {SHEET: change(parts[SHEET])})


def test_a_table_is_found_below_a_title_and_beside_an_empty_column():
    data = workbook(["Pumps"], [], [None, *HEADER], [], [None, "007", 1.125, datetime(2026, 1, 2, 8, 30)])
    assert [(row.line, row.values) for row in rows(data)] == [
        (5, {"asset_id": "007", "cost": 1.125, "date": datetime(2026, 1, 2, 8, 30)})
    ]


def test_the_date_system_of_old_macs_is_kept_to():
    data = workbook(
        HEADER, ["A", 1, datetime(2026, 1, 2)], edit=lambda book: setattr(book, "epoch", MAC_EPOCH)
    )
    assert b'date1904="1"' in unzipped(data)["xl/workbook.xml"]
    assert column("date", data) == [datetime(2026, 1, 2)]


def test_numbers_serve_as_ids_and_dates():
    data = workbook(HEADER, [123, "1,5", 46022], [10004402, 2, 20251231], edit=formatted("A2", "000000"))
    assert [row.values for row in rows(data)] == [
        {"asset_id": "000123", "cost": 1.5, "date": datetime(2025, 12, 31)},
        {"asset_id": "10004402", "cost": 2, "date": datetime(2025, 12, 31)},
    ]


@pytest.mark.parametrize("code", ["0%", '0.0 "days"', "#,##0 [$€-407]", "[Red]0.00", "0.00E+00"])
def test_a_number_is_its_value_however_it_is_shown(code):
    assert column("cost", workbook(HEADER, ["A", 0.85], edit=formatted("B2", code))) == [0.85]


@pytest.mark.parametrize(
    ("row", "name", "words"),
    [
        (["A", "#DIV/0!"], "cost", "error #DIV/0!"),
        (["A", "=2*3"], "cost", "never been calculated"),
        (["A", datetime(2026, 8, 1)], "cost", "the date or time 2026-08-01"),
        (["A", True], "cost", "not 'TRUE'"),
        ([datetime(2026, 1, 2), 1], "asset_id", "into a date"),
        ([123456789012345678, 1], "asset_id", "rounded"),
        (["A", 1, 2025], "date", "Must be a date"),
    ],
)
def test_a_lost_value_is_a_problem_and_no_blank(row, name, words):
    (read,) = rows(workbook(HEADER, row))
    assert name not in read.values
    assert words in read.problems[name]


def test_a_formula_gives_its_stored_result_but_not_a_placeholder():
    def fill(book, sheet):
        sheet.write_formula("A2", '="P-"&1', None, "P-1")
        sheet.write_formula("B2", "=2*3", None, 6)
        sheet.write_formula("B3", "=2*4")

    calculated, placeholder = rows(by_xlsxwriter(fill))
    assert calculated.values == {"asset_id": "P-1", "cost": 6}
    assert "never been calculated" in placeholder.problems["cost"]


def test_text_is_read_whole_whatever_its_fonts_and_escapes():
    def fill(book, sheet):
        sheet.write_rich_string("A2", "P-", book.add_format({"bold": True}), "1 & 2")
        sheet.write_column("A3", ["a\rb", "_x0041_", "'=A"])

    parts = unzipped(by_xlsxwriter(fill))
    reading_aid = b'<rPh sb="0" eb="1"><t>pi</t></rPh></si>'
    parts["xl/sharedStrings.xml"] = parts["xl/sharedStrings.xml"].replace(b"</si>", reading_aid)
    assert column("asset_id", zipped(parts)) == ["P-1 & 2", "a\rb", "_x0041_", "=A"]


def test_a_cell_merged_downwards_holds_for_each_row():
    data = workbook(
        HEADER, ["A", 1], [None, 2], [None, 3], edit=lambda book: book.active.merge_cells("A2:A3")
    )
    assert column("asset_id", data) == ["A", "A", None]


@pytest.mark.parametrize(
    "change",
    [
        lambda xml: re.sub(rb' r="\w+"', b"", xml),
        lambda xml: re.sub(rb"<(/?)(?=\w)", rb"<\1x:", xml).replace(b"xmlns=", b"xmlns:x="),
        lambda xml: re.sub(rb'<dimension ref="[^"]*"', b'<dimension ref="A1"', xml),
        lambda xml: xml.replace(b"><", b">\n  <"),
    ],
    ids=["no references", "prefixes", "wrong dimension", "indented"],
)
def test_other_programs_xml_is_read(change):
    assert [(row.line, row.values) for row in rows(with_sheet(change))] == [(2, {"asset_id": "A", "cost": 5})]


def with_second_sheet(table, state="visible"):
    def edit(book):
        sheet = book.create_sheet("South", 0)
        sheet.sheet_state = state
        book.active = 1
        for row in table:
            sheet.append(row)

    return workbook(HEADER, ["north", 1], edit=edit)


def test_notes_empty_tables_and_hidden_sheets_are_passed_over():
    for data in [
        with_second_sheet([["Fields"], ["asset_id", "The tag"], ["cost", "In euros"]]),
        with_second_sheet([HEADER]),
        with_second_sheet([HEADER, ["south", 2]], "hidden"),
    ]:
        assert column("asset_id", data) == ["north"]


def test_of_two_tables_the_user_chooses():
    data = with_second_sheet([HEADER, ["south", 2]])
    error = refusal(data)
    assert error.field == "worksheet"
    assert "'South', 'Sheet'" in error.message
    assert column("asset_id", data, worksheet="south") == ["south"]
    assert "Use one of: 'South', 'Sheet'" in refusal(data, worksheet="East").message


@pytest.mark.parametrize(
    "data",
    [
        workbook(HEADER, ["A", 5])[:-200],
        with_sheet(lambda xml: xml[: xml.index(b"</sheetData>")]),
        with_sheet(lambda xml: b'<!DOCTYPE a [<!ENTITY b "c">]>' + xml),
        with_sheet(lambda xml: xml.replace(b">A<", b">" + b"A" * 2_000_000 + b"<")),
        with_sheet(lambda xml: b"<a>" * 50_000 + xml + b"</a>" * 50_000),
    ],
    ids=["cut off", "sheet cut off", "entities", "endless cell", "endless nesting"],
)
def test_a_damaged_workbook_is_refused(data):
    assert "damaged" in refusal(data).message


def test_what_a_workbook_unpacks_to_is_limited():
    data = with_sheet(lambda xml: xml + b" " * 500_000)
    assert len(data) < 10_000
    with pytest.raises(TooLargeError, match="limit is 400,000"):
        opened(data, limits=Limits(unpacked_bytes=400_000))


def with_rows(xml, calculated=True):
    parts = unzipped(with_sheet(lambda sheet: re.sub(rb'<row r="2".*</row>', xml.encode(), sheet)))
    if calculated:
        parts["xl/workbook.xml"] = parts["xl/workbook.xml"].replace(b'fullCalcOnLoad="1"', b"")
    return zipped(parts)


def inline(text, place=""):
    return f'<c {place} t="inlineStr"><is><t>{text}</t></is></c>'


@pytest.mark.parametrize("kind", ["str", "inlineStr", "s", "b", "e", "d"])
def test_a_formula_of_any_kind_with_no_result_is_no_blank(kind):
    (row,) = rows(with_rows(f'<row>{inline("A")}<c t="{kind}"><f>99/100</f></c></row>'))
    assert "never been calculated" in row.problems["cost"]


def test_an_empty_result_is_a_blank_only_if_it_was_calculated():
    xml = f'<row>{inline("A")}<c t="str"><f>IF(1,"",2)</f><v></v></c></row>'
    assert rows(with_rows(xml))[0].problems == {}
    assert "never been calculated" in rows(with_rows(xml, calculated=False))[0].problems["cost"]


@pytest.mark.parametrize("lines", [(2, 2), (3, 2), (2, 1), (2, -5), (2, 3_000_000_000)])
def test_rows_that_are_numbered_wrongly_are_refused(lines):
    data = with_rows("".join(f'<row r="{line}">{inline("A")}</row>' for line in lines))
    assert f"a row numbered {lines[1]} after row {lines[0]}" in refusal(data).message


def test_no_cell_overwrites_another():
    cells = inline("A", 'r="A2"') + inline("B", 'r="A2"')
    assert "two cells in one place in row 2" in refusal(with_rows(f"<row>{cells}</row>")).message


def test_escaped_halves_of_characters_keep_ids_apart():
    ids = ["_xD842__xDFB7_1", "_xD842__xDFB8_1", "_xD842_1", "_xD843_1"]
    data = with_rows("".join(f"<row>{inline(text)}</row>" for text in ids))
    assert column("asset_id", data) == ["\U00020bb71", "\U00020bb81", r"\ud8421", r"\ud8431"]


@pytest.mark.parametrize(
    "cell",
    [
        '<c t="inlineStr"><v>12</v><is><t>12</t></is></c>',
        '<c t="inlineStr"><is><r><t>1</t></r><r><t>2</t></r></is><v>0</v></c>',
        "<c><v>12</v><is><t>12</t></is></c>",
    ],
)
def test_a_value_that_is_stored_twice_is_read_once(cell):
    assert column("asset_id", with_rows(f"<row>{cell}</row>")) == ["12"]


class FullDisk(io.BytesIO):
    def write(self, data):
        raise OSError(errno.ENOSPC, "No space left on device")


def test_a_full_disk_is_not_blamed_on_the_workbook(monkeypatch):
    data = by_xlsxwriter(lambda book, sheet: sheet.write_column("A2", [f"{n:030000}" for n in range(150)]))
    monkeypatch.setattr(tempfile, "TemporaryFile", lambda **_: FullDisk())
    with pytest.raises(OSError, match="No space"):
        rows(data)


@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")
def test_a_full_disk_is_an_os_error_in_writing_too():
    with pytest.raises(OSError, match="No space"):
        write_sheet(FullDisk(), "xlsx", Tab("Table", HEADER, []))
    gc.collect()  # The half-written archive complains as it goes.
