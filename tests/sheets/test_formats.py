"""Files as systems export them."""

import gzip
import io
import json
import tarfile
import tracemalloc
from datetime import datetime
from pathlib import Path
from struct import pack

import pytest

from maintopt.sheets import Column, Limits, TooLargeError, is_json_export
from tests.sheets import exports
from tests.sheets.exports import EXPORTS, brt, wide
from tests.sheets.samples import column, opened, refusal, rows, unzipped, workbook, zipped

FILES = Path(__file__).parents[1] / "cases" / "files"
HEADER = ["asset_id", "cost", "date"]
TABLE = [HEADER, ["007", 1.25, "2026-01-02"], ["Pümpe <&>", -3, "31.12.2025"]]
VALUES = [
    {"asset_id": "007", "cost": 1.25, "date": datetime(2026, 1, 2)},
    {"asset_id": "Pümpe <&>", "cost": -3, "date": datetime(2025, 12, 31)},
]
XLS = (FILES / "saved-by-libreoffice.xls").read_bytes()


def values(data, **options):
    return [row.values for row in rows(data, **options)]


@pytest.mark.parametrize("format", EXPORTS)
def test_every_format_gives_the_same_rows_and_keeps_to_the_limit(format):
    data = EXPORTS[format](TABLE)
    assert values(data, limits=Limits(rows=2)) == VALUES
    with pytest.raises(TooLargeError, match="more than 1 rows"):
        rows(data, limits=Limits(rows=1))


@pytest.mark.parametrize("format", EXPORTS)
def test_a_download_that_is_cut_off_is_refused(format):
    data = EXPORTS[format]([*TABLE, *TABLE[1:] * 20])
    assert "cut off" in refusal(data[: len(data) * 3 // 4]).message


@pytest.mark.parametrize("format", ["json", "web page", "ods", "xlsb", "bare xls"])
def test_any_format_may_come_in_an_archive(format):
    data = EXPORTS[format](TABLE)
    assert values(zipped({"export": data})) == values(gzip.compress(data)) == VALUES


@pytest.mark.parametrize(
    "name",
    [
        *(f"-dates-{system}.csv" for system in ("db2", "oracle", "sas", "zone-name", "odata")),
        *("-web-page.xls", "-xml-2003.xls", "-export.json", "-excel-97.xls", ".ods"),
    ],
)
def test_one_history_reads_the_same_however_it_is_exported(name):
    read = values((FILES / f"seals{name}").read_bytes())
    _, *lines = unzipped((FILES / "seals.zip").read_bytes())["orders.csv"].decode().split()
    assert [f"{row['asset_id']},{row['date']:%Y-%m-%d},{row['event']}" for row in read] == lines


@pytest.mark.parametrize("suffix", ["xls", "ods", "html"])
def test_what_libreoffice_saves_is_read_as_it_was_typed(suffix):
    """A title, padded and rounded numbers, short years, a merge, formulas, a note and a hidden sheet."""
    padded, plain, merged, failed, noted = rows((FILES / f"saved-by-libreoffice.{suffix}").read_bytes())
    assert (padded.line, padded.values.pop("event").split()) == (4, ["Pümpe", "北", "𠮷"])
    assert padded.values == {"asset_id": "000123", "cost": 0.995, "date": datetime(2026, 1, 2, 8, 30)}
    assert list(plain.values.values()) == ["007", -1234.5, datetime(2025, 12, 31), "two\nlines"]
    assert list(merged.values.values())[:3] == ["007", 6, datetime(1887, 6, 15)]
    assert "#DIV/0!" in failed.problems["cost"]
    assert noted.values == {"asset_id": "P-2", "cost": 7, "event": "ab"}


@pytest.mark.parametrize("suffix", ["xls", "ods"])
def test_a_hidden_worksheet_can_be_named(suffix):
    data = (FILES / f"saved-by-libreoffice.{suffix}").read_bytes()
    assert column("asset_id", data, worksheet="old") == ["old"]
    assert "Use one of: 'Orders', 'Old'" in refusal(data, worksheet="New").message


def test_a_chain_of_sectors_that_runs_in_a_circle_is_refused():
    table = 512 * (1 + int.from_bytes(XLS[76:80], "little"))
    circles = b"".join(pack("<I", sector) for sector in range(128))
    assert "damaged" in refusal(XLS[:table] + circles + XLS[table + 512 :]).message


def test_more_rows_than_the_oldest_formats_hold_are_not_called_damage():
    assert "16,384 rows" in refusal(exports.as_bare_xls([HEADER, *[["A"]] * 16_384])).message


def test_a_password_is_named_as_the_cause():
    encrypted = exports.as_bare_xls(TABLE)[:12] + pack("<3H", 0x2F, 2, 1)
    package = XLS.replace(
        "Workbook\0".encode("utf-16-le") + bytes(46) + b"\x12",
        "EncryptedPackage".encode("utf-16-le") + bytes(32) + b"\x22",
    )
    for data in (
        encrypted,
        package,
        zipped({"content.xml": "?", "META-INF/manifest.xml": "encryption-data"}),
    ):
        assert "password" in refusal(data).message


def xlsb_cells():
    def cell(code, place, style, data):
        return brt(code, pack("<II", place, style) + data)

    body = [
        cell(7, 0, 0, pack("<I", 1))
        + cell(2, 1, 0, pack("<i", -125 << 2 | 3))
        + cell(2, 2, 1, pack("<i", 44562 << 2 | 2)),
        cell(2, 1, 0, pack("<d", -1.5)[4:]),
        cell(5, 0, 2, pack("<d", 123)) + cell(11, 1, 0, b"\x2a" + bytes(10)),
        cell(8, 0, 0, wide("𠮷") + bytes(10)) + cell(9, 1, 0, pack("<d10x", 6)),
    ]
    cells = b"".join(brt(0, pack("<I13x", line)) + row for line, row in enumerate(body, 1))
    merge = brt(176, pack("<4I", 1, 2, 0, 0))
    return exports.xlsb(exports.xlsb_rows([HEADER]) + cells, merge, ["unused", "P-1"], from_1904=True)


def test_every_kind_of_binary_cell_is_read():
    read = rows(xlsb_cells())
    assert [row.values for row in read] == [
        {"asset_id": "P-1", "cost": -1.25, "date": datetime(2026, 1, 2)},
        {"asset_id": "P-1", "cost": -1.5},
        {"asset_id": "000123"},
        {"asset_id": "𠮷", "cost": 6},
    ]
    assert "#N/A" in read[2].problems["cost"]


def repeated(cells, times):
    return f'<table:table-row table:number-rows-repeated="{times}">{cells}</table:table-row>'


def test_what_an_ods_repeats_is_read_each_time_and_its_empty_rest_costs_nothing():
    empty = '<table:table-cell table:number-columns-repeated="16384"/>'
    twice = exports.ods_cell(46022, 'table:number-columns-repeated="2"')
    formula = exports.ods_cell("B") + '<table:table-cell table:formula="of:=99/100"/>'
    body = repeated(empty, 3) + repeated(exports.ods_cell("A") + twice + empty, 2) + repeated(formula, 1)
    first, second, third = rows(exports.ods(exports.ods_rows([HEADER]) + body + repeated(empty, 1_048_000)))
    assert (first.line, second.line, third.line) == (5, 6, 7)
    assert first.values == second.values == {"asset_id": "A", "cost": 46022, "date": datetime(2025, 12, 31)}
    assert "never been calculated" in third.problems["cost"]


@pytest.mark.parametrize(
    ("stored", "shown", "hours"),
    [
        ("PT1200H30M00S", "1200:30", 1200.5),
        ("PT36H30M00S", "12:30", 36.5),
        ("PT00H45M36.00S", "45:36", 0.76),
        ("P1DT12H", "12:00", 36),
        ("odd", "12:30", 12.5),
    ],
)
def test_an_ods_duration_is_read_as_stored_whatever_its_format_shows(stored, shown, hours):
    """It is stored as in ISO 8601. The format HH:MM hides whole days, and MM:SS looks like hours."""
    cell = f'<table:table-cell office:value-type="time" office:time-value="{stored}"><text:p>{shown}</text:p>'
    data = exports.ods(exports.ods_rows([["age"]]) + repeated(f"{cell}</table:table-cell>", 1))
    assert column("age", data, columns=[Column("age", "number", is_hours=True)]) == [pytest.approx(hours)]


def test_xml_2003_skips_merges_styles_and_notes():
    body = """<Row ss:Index="4"><Cell ss:MergeDown="1" ss:StyleID="id"><Data ss:Type="Number">12</Data>
        <Comment><Data>a note</Data></Comment></Cell>
        <Cell ss:Index="3" ss:StyleID="day"><Data ss:Type="Number">46022</Data></Cell></Row>
        <Row><Cell ss:Index="2" ss:StyleID="sum"><Data ss:Type="Number">1.125</Data></Cell></Row>
        <Row><Cell ss:MergeAcross="1"><ss:Data ss:Type="String"><B>P</B>-1</ss:Data></Cell>
        <Cell ss:Formula="=TODAY()"/></Row>"""
    formats = {"id": "0000", "day": "Short Date", "sum": "Standard"}
    styles = "".join(
        f'<Style ss:ID="{n}"><NumberFormat ss:Format="{f}"/></Style>' for n, f in formats.items()
    )
    hidden = f"<Worksheet>{exports.xml_2003_rows(TABLE)}<Visible>SheetHidden</Visible></Worksheet>"
    read = rows(b"\n\n" + exports.xml_2003(exports.xml_2003_rows([HEADER]) + body, styles, hidden))
    assert [(row.line, row.values) for row in read] == [
        (4, {"asset_id": "0012", "date": datetime(2025, 12, 31)}),
        (5, {"asset_id": "0012", "cost": 1.125}),
        (6, {"asset_id": "P-1"}),
    ]
    assert "never been calculated" in read[2].problems["date"]


def test_broken_xml_is_refused_with_its_line():
    assert "at line 5 of its XML" in refusal(EXPORTS["xml 2003"](TABLE).replace(b"&amp;", b"&")).message


def test_a_web_page_is_read_as_a_browser_shows_it():
    page = """<style>td { color: red }</style><TABLE><TR><TD>Menu<TD><table>
        <thead><th>asset_id<th>cost<th>event</thead>
        <tr><td rowspan=2><a href="?a>b"> P&#45;1 </a><script>w("<td>x")</script><td x:num="0.995">100%<td>a
            b<br>c
        <tr><td><table><tr><td><img><tr><td>2</table><td><!-- <td>no -->&nbsp;
        <tr><td colspan="2">="007"<td>d</table></TABLE>"""
    assert values(page) == [
        {"asset_id": "P-1", "cost": 0.995, "event": "a b\nc"},
        {"asset_id": "P-1", "cost": 2},
        {"asset_id": "007", "event": "d"},
    ]


def test_a_body_that_scrolls_below_its_header_is_read():
    header = "".join(f"<th><table><tr><td>{name}</table>" for name in HEADER)
    body = exports.as_web_page(TABLE[1:]).decode().replace("html", "div")
    assert values(f"<table><tr>{header}<tr><td colspan=3>{body}</table>") == VALUES


@pytest.mark.parametrize("encoding", ["cp1251", "utf-8", "utf-16"])
def test_markup_is_read_in_the_encoding_that_it_names_unless_it_is_unicode(encoding):
    table = [HEADER, ["Насос", 1, "2026-01-02"]]
    page = '<meta charset="windows-1251">' + exports.as_web_page(table).decode()
    xml = EXPORTS["xml 2003"](table).decode().replace('"1.0"', '"1.0" encoding="windows-1251"')
    assert column("asset_id", page.encode(encoding)) == column("asset_id", xml.encode(encoding)) == ["Насос"]


ITEMS = [
    {"__metadata": {"uri": "a"}, "spi:asset_id": 123456789012345678, "cost": 1.125, "site": {"id": "N"}},
    {"asset_id": "B", "cost": None, "date": "2026-01-02", "parts": [1, 2], "done": True},
]


@pytest.mark.parametrize(
    "export",
    [
        ITEMS,
        {"@odata.count": 2, "value": ITEMS},
        {"d": {"__count": "2", "results": ITEMS}},
        {"member": ITEMS},
    ],
)
def test_a_json_list_has_a_column_for_each_field_of_any_row(export):
    data = json.dumps(export, indent=1).encode("utf-8-sig")
    with opened(data) as sheet:
        assert not sheet.warnings
        assert [(row.line, row.values, row.unread) for row in sheet] == [
            (1, {"asset_id": "123456789012345678", "cost": 1.125}, {"site.id": "N"}),
            (2, {"asset_id": "B", "date": datetime(2026, 1, 2)}, {"parts": "[1, 2]", "done": "TRUE"}),
        ]
    assert is_json_export(io.BytesIO(data))


@pytest.mark.parametrize(
    "export",
    [
        {"value": ITEMS, "@odata.nextLink": "?skip=2"},
        {"d": {"results": ITEMS, "__next": "?skip=2"}},
        {"responseInfo": {"nextPage": {"href": "?pageno=2"}}, "member": ITEMS},
    ],
)
def test_one_page_of_a_longer_list_gets_a_warning(export):
    with opened(json.dumps(export)) as sheet:
        assert [warning.code for warning in sheet.warnings] == ["more_pages"]


def test_a_null_within_a_known_field_is_kept():
    data = json.dumps([{"policy": {"interval": None}}])
    assert values(data, columns=[Column("policy")]) == [{"policy": '{"interval": null}'}]


def tarred(data):
    file = io.BytesIO()
    with tarfile.open(fileobj=file, mode="w:gz") as archive:
        archive.addfile(tarfile.TarInfo("a.csv"), io.BytesIO(data))
    return file.getvalue()


@pytest.mark.parametrize(
    ("data", "words"),
    [
        ('{"time_unit": "day", "events": [{"asset_id": "A"}]}', "no list of rows"),
        ('{"value": []}', "empty"),
        ('[{"asset_id": "A"},\n{"asset_id": B}]', "line 2 of its text"),
        ('[{"asset_id": "A", "asset_id": "B"}]', "gives a field twice"),
        ('[{"asset_id": "A"}] [{"asset_id": "B"}]', "more follows"),
        ('[{"asset_id": "A"}, 5]', "Item 2 of the list is not an object"),
        ('[{"Equipment": "A"}]', "They have 'Equipment'"),
        ("[" * 100_000, "nested"),
        ('[{"asset_id": "' + "A" * 3_000_000 + '"}]', "1,000,000 characters"),
        ("<!DOCTYPE html><html><body>Please log in</body></html>", "has no table"),
        ('<?xml version="1.0"?><orders/>', "not a spreadsheet"),
        (zipped({"a.csv": "x", "b.csv": "y"}), "2 files, 'a.csv', 'b.csv'"),
        (zipped({}), "0 files"),
        (gzip.compress(EXPORTS["zip"](TABLE)), "another archive"),
        (tarred(b""), "neither zip nor plain gzip"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 40 else "",
)
def test_a_file_that_cannot_be_read_is_told_why(data, words):
    assert words in refusal(data).message


def one_text_many_times():
    cell = brt(7, pack("<III", 0, 0, 0))
    cells = b"".join(brt(0, pack("<I13x", line)) + cell for line in range(1, 1000))
    return exports.xlsb(exports.xlsb_rows([HEADER]) + cells, strings=["x" * 100_000])


def ods_of(times, across):
    cell = exports.ods_cell(1, f'table:number-columns-repeated="{across}"')
    return exports.ods(exports.ods_rows([HEADER]) + repeated(cell, times))


@pytest.mark.parametrize(
    "make",
    [
        lambda: gzip.compress(b"a,b\n" * 250_000) * 5000,
        lambda: zipped({"a.csv": b"a,b\n" * 8_000_000}),
        lambda: gzip.compress(zipped(unzipped(workbook(HEADER)) | {"padding": bytes(32_000_000)})),
        lambda: ods_of(100_000, 16_000),
        lambda: ods_of(10**12, 1),
        lambda: ods_of(1, 10**12),
        one_text_many_times,
    ],
    ids=["gzip", "zip", "workbook in gzip", "ods cells", "ods rows", "ods columns", "shared text"],
)
def test_a_small_file_that_unpacks_past_the_limit_is_refused_in_little_memory(make):
    data = make()
    rows(EXPORTS["xlsb"](TABLE))  # Imports are not to be counted.
    tracemalloc.start()
    try:
        with pytest.raises(TooLargeError):
            opened(data, limits=Limits(unpacked_bytes=30_000_000))
        assert tracemalloc.get_traced_memory()[1] < 10_000_000
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    "filler", ["<td " + "a " * 200_000 + ">", "<a " * 100_000 + ">", "<!--" * 100_000 + "-->"], ids=len
)
def test_a_long_tag_takes_little_memory(filler):
    data = exports.as_web_page(TABLE).replace(b"<table>", filler.encode() + b"<table>")
    tracemalloc.start()
    try:
        assert values(data) == VALUES
        assert tracemalloc.get_traced_memory()[1] < 10_000_000
    finally:
        tracemalloc.stop()


def test_a_page_reads_the_same_wherever_it_falls_into_pieces():
    page = exports.as_web_page(TABLE).replace(b"<td>", b"<td title='a>b'><!-- <td> --><script><td></script>")
    for length in range(0, len(page), 3):
        assert values(b"<html>" + b" " * (2**16 - length) + page) == VALUES


def test_cells_in_opposite_corners_take_no_room_between_them():
    corner = brt(0, pack("<I13x", 1_048_575)) + brt(5, pack("<IId", 16_383, 0, 1))
    assert values(exports.xlsb(exports.xlsb_rows(TABLE) + corner)) == VALUES
