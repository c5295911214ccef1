from datetime import date
from io import BytesIO

import pytest

from maintopt.fitting import FitOptions, fit, read_files
from maintopt.sheets import Limits, TooLargeError
from maintopt.validation import InvalidInputError, parse
from tests.fitting.simulated import codes

HISTORY = "asset_id,date,event\nA,2024-01-13,renewal\nA,2024-08-03,failure\n"
ORDERS = """Asset Name,Completion Date,Maintenance Type,Maintenance Status
P-1,2024-01-13,Install,Completed
P-1,2024-03-01,Breakdown,Cancelled
P-1,2024-08-03,breakdown ,Completed
P-1,,Breakdown,Planned
,2024-09-01,Breakdown,Completed
P-1,2024-09-02,,Completed
P-1,soon,Painting,Completed
"""
ORDER_OPTIONS = {
    "columns": {"asset_id": "Asset Name", "date": "completion date", "event": "Maintenance Type"},
    "event_map": {"Install": "renewal", "Breakdown": "failure", "Painting": "ignore"},
}


def read(text, encoding="utf-8", **options):
    file = BytesIO(text.encode(encoding))
    return read_files([("", file)], parse(FitOptions, {"time_unit": "day"} | options))


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("time,status,count,upper\n1250.5,failed,2,\n30,failed_between,,45\n", {}),
        (
            '"time","status","count","upper","entry"\n1250.5,"failed",2,NA,NA\n30,"failed_between",1,45,NA\n',
            {},
        ),
        ("Life data\n\nStatus;Time;Upper;Count\nFAILED;1.250,5;;2\nFailed between;30;45;\n;;;\n", {}),
        ("time,status,count,upper,date\n1250.5,failed,2,,01/02/2024\n30,failed_between,,45,03/04/2024\n", {}),
        (
            "Hours\tF/S\tQty\tTo\n1250.5\t1\t2\t\n30\tI\t\t45\n",
            {
                "columns": {"time": "Hours", "status": "F/S", "count": "Qty", "upper": "To"},
                "event_map": {"1": "failed", "I": "failed_between"},
            },
        ),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_life_table_reads_the_same_however_it_was_saved(text, options, encoding):
    lives = [
        (life.time, life.status, life.count, life.upper) for life in read(text, encoding, **options).lifetimes
    ]
    assert lives == [(1250.5, "failed", 2, None), (30, "failed_between", 1, 45)]


@pytest.mark.parametrize(
    "text",
    [
        HISTORY,
        "Asset ID;Date;Event\nA;13.01.24;Renewal\nA;03.08.24;Failure\n",
        "asset_id,date,event\nA,1/13/2024,renewal\nA,8/3/2024,failure\n",
        "asset_id,date,event\nA,2024-01-13T23:30:00-05:00,renewal\nA,2024-08-03T00:10:00+02:00,failure\n",
        "asset_id,date,event\nA,45304,renewal\nA,45507,failure\n",
        "asset_id,date,time,status,event\nA,2024-01-13,08:00,closed,renewal\nA,2024-08-03,1.500,closed,failure\n",
    ],
)
def test_a_history_reads_the_same_however_it_was_saved(text):
    events = [(event.asset_id, event.date, event.event) for event in read(text).events]
    assert events == [("A", date(2024, 1, 13), "renewal"), ("A", date(2024, 8, 3), "failure")]


def test_every_row_that_is_left_out_is_counted_with_its_line():
    task = read(
        ORDERS + "P-1,2024-08-03,Breakdown,Completed\n",
        only_rows={"Maintenance Status": ["completed"]},
        **ORDER_OPTIONS,
    )
    result = fit(task)
    assert {each.code: each.rows for each in result.left_out} == {
        "filtered": [3, 5],
        "no_asset": [6],
        "no_event": [7],
        "ignored": [8],
        "duplicate": [9],
    }
    assert codes(result) == {"rows_incomplete"}
    assert result.groups[0].failures == 1


def test_cancelled_orders_that_were_not_filtered_out_get_a_warning():
    task = read(ORDERS, **ORDER_OPTIONS)
    (warning,) = (warning for warning in task.warnings if warning.code == "unfinished_orders")
    assert "'Cancelled'" in warning.message
    assert {each.code: each.rows for each in task.left_out}["no_date"] == [5]


def test_a_column_that_is_not_read_is_named():
    (warning,) = read("time,status,Qty\n5,failed,40\n").warnings
    assert (warning.code, "'Qty'" in warning.message) == ("columns_ignored", True)


def test_a_blank_status_can_be_given_a_meaning():
    task = read("time,status\n5,x\n9,\n", event_map={"x": "failed", "": "running"})
    assert [life.status for life in task.lifetimes] == ["failed", "running"]


@pytest.mark.parametrize(
    ("text", "options", "field", "words"),
    [
        (HISTORY + "A,2025-01-01,ZM07\nB,2025-01-01,ZM07\n", {}, "options.event_map", "'ZM07' (2 rows)"),
        (HISTORY + "A,2025-01-01,A-\n", {"event_map": {"A+": "failure"}}, "options.event_map", "'A-'"),
        (HISTORY, {"event_map": {"X": "running"}}, "options.event_map.X", "inspection_ok"),
        (HISTORY + "A,2025-02-30,failure\n", {}, "file", "Line 4, column 'date'"),
        (HISTORY, {"time_unit": "km"}, "options.time_unit", "calendar time"),
        (HISTORY, {"columns": {"group": "Type"}}, "options.columns.group", "no column 'Type'"),
        (HISTORY, {"columns": {"date": "date", "time": "date"}}, "options.columns", "not of both"),
        (HISTORY, {"only_rows": {"State": ["done"]}}, "options.only_rows", "no column 'State'"),
        (HISTORY, {"only_rows": {"event": ["removed"]}}, "file", "Every row was left out"),
        (HISTORY + "A,2025-01-01,defect_found\nA,2025-02-01,found_failed\n", {}, "file", "both"),
        ("Equipment,date,event\nA,2024-01-13,renewal\n", {}, "file", "`columns`"),
        (ORDERS, {}, "file", "`columns`"),
        ("time,status\n5,failed\n,failed\n", {}, "file", "Line 3, column 'time': This cell is blank"),
        ("time,status\n5,failed\n6,\n", {}, "file", "Line 3, column 'status'"),
        ("time,status\n-5,failed\n", {}, "file", "Line 2, column 'time': Must be 0 or more"),
        ("time,status\n5,failed_between\n", {}, "file", "Line 2, column 'upper'"),
        ("time;status\n1.500;failed\n", {}, "options.decimal", "1.500"),
        ("time,status\n5,failed\n", {"observed_until": "2024-01-01"}, "options.observed_until", "events"),
    ],
)
def test_a_refusal_names_the_place_and_the_cause(text, options, field, words):
    with pytest.raises(InvalidInputError) as refusal:
        read(text, **options)
    (error,) = refusal.value.errors
    assert error.field == field
    assert words in error.message


def test_a_file_full_of_faults_gets_a_short_answer():
    with pytest.raises(InvalidInputError, match="480 more rows") as refusal:
        read("time,status\n" + "-1,failed\n" * 500)
    assert len(refusal.value.errors) == 21


def test_a_file_past_the_limit_is_too_large():
    with pytest.raises(TooLargeError):
        read_files([("", BytesIO(HISTORY.encode()))], FitOptions(time_unit="day"), Limits(rows=1))
