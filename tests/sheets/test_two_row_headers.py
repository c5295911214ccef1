import pytest

from maintopt.sheets import Column
from tests.sheets.samples import column, opened, rows, workbook

GROUPED = "Equipment;Malfunction;;Order\n;Start;End;Type\nP-1;2026-01-02;2026-01-05;PM01\n"
CAPTIONED = "EQUNR;AUSVN;AUART\nEquipment;Start;Order type\nP-1;2026-01-02;PM01\nP-2;2026-01-03;PM01\n"


def named(asset_id, date, event):
    return [Column("asset_id", header=asset_id), Column("date", "date", date), Column("event", header=event)]


@pytest.mark.parametrize(
    ("date", "event", "day"),
    [
        ("Malfunction Start", "Order Type", 2),
        ("Malfunction / End", "Order", 5),
        ("End", "Type", 5),
        ("Malfunction", "Order", 2),
    ],
)
def test_either_label_or_both_name_a_column(date, event, day):
    cells = [[cell or None for cell in line.split(";")] for line in GROUPED.split()]
    for data in (GROUPED, workbook(*cells)):
        (row,) = rows(data, columns=named("Equipment", date, event))
        assert (row.line, row.values["asset_id"], row.values["date"].day) == (3, "P-1", day)
        assert (row.values["event"], row.problems) == ("PM01", {})


@pytest.mark.parametrize(
    "headers",
    [("EQUNR", "AUSVN", "AUART"), ("Equipment", "Start", "Order type"), ("EQUNR", "Start", "AUART")],
)
def test_captions_under_technical_names_are_no_row_on_any_page(headers):
    with opened(CAPTIONED * 2, named(*headers)) as sheet:
        assert [(row.line, row.problems) for row in sheet] == [(3, {}), (4, {}), (7, {}), (8, {})]


def test_captions_that_name_no_column_are_shown():
    with opened("asset_id,cost\nTag,Hours\nA,1\n") as sheet:
        assert len(sheet) == 1
        assert "Line 2 was read as a second row of the header: 'Tag', 'Hours'" in sheet.warnings[0].message


@pytest.mark.parametrize("first", ["P-1,soon,repair", "Pump,soon,failure", "Pump,n/a,repair", ",days,"])
def test_a_faulty_first_row_stays_a_row(first):
    assert "date" in rows(f"asset_id,date,event\n{first}\nP-2,2026-01-02,failure\n")[0].problems


def test_the_parts_of_a_heading_are_no_row():
    assert column("event", "asset_id,date,event,\n,,Kind,Cause\nA,2026-01-02,failure,wear\n") == ["failure"]


def test_a_title_names_no_column():
    assert column("event", "Event,Shutdown\nOrder,asset_id,cost\n4711,A,1\n") == [None]
