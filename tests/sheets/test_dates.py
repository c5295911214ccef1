"""Dates as databases write them, and those that stand for none."""

from datetime import date, datetime

import pytest
from openpyxl.utils.datetime import MAC_EPOCH

from maintopt.sheets import blank_dates
from tests.sheets.samples import column, listed, opened, refusal, rows, workbook

DAY_ZEROS = [date(1899, 12, 30), date(1900, 1, 1), date(1970, 1, 1)]


@pytest.mark.parametrize(
    "text",
    [
        "2015-05-26-23.05.00.000000",
        "2015-05-26 23:05:00.0",
        "2015-05-26 23:05:00.0000000 -07:00",
        "26-MAY-15 11.05.00.000000000 PM",
        "26-MAY-15 11.05.00.000000 PM AMERICA/NEW_YORK",
        "26-MAY-15 11.05.00 PM -05:00",
        "26.05.15 23:05:00,000000000",
        "26MAY2015:23:05:00",
        "26MAY15:23:05:00.000",
        "May 26 2015 11:05:00:000PM",
        "May 26, 2015, 11:05:00\u202fPM",
        "May 26, 2015 at 11:05:00 PM Pacific Daylight Time",
        "Tue May 26 23:05:00 PDT 2015",
        "Tue May 26 23:05:00 GMT-07:00 2015",
        "Tue May 26 2015 23:05:00 GMT-0700 (Pacific Daylight Time)",
        "Tue, 26 May 2015 23:05:00 -0700",
        "2015-05-26T23:05-04:00[America/New_York]",
        "2015-05-26 11:05 PM EST",
        "2015-05-26 23:05:00 AEST",
        "26/05/2015 11:05:00 p. m.",
        "26/05/2015 11:05 p.\xa0m.",
        "26.05.2015 23.05 Uhr",
        "26/05/2015 23h05",
        "20150526230500",
        "20150526T230500Z",
        "/Date(1432681500000)/",
        r"\/Date(1432681500000+0000)\/",
        "/Date(1432699500000-0500)/",
        "/Date(1432674300000+0120)/",
        "1432681500000",
    ],
)
def test_a_timestamp_keeps_the_day_and_the_time_that_are_written(text):
    (read,) = column("date", listed("date", text))
    assert read.replace(tzinfo=None) == datetime(2015, 5, 26, 23, 5)


@pytest.mark.parametrize("text", ["2015-05-26 25:00", "2015-05-26 or later", "/Date(999999999999999)/", "1"])
def test_what_only_looks_like_one_is_a_problem(text):
    assert "Must be a date" in rows(listed("date", text))[0].problems["date"]


def test_dates_from_1800_on_are_dates():
    days = [datetime(1800, 1, 1), datetime(1887, 6, 15), datetime(1899, 12, 30), datetime(1970, 1, 1)]
    assert (
        column("date", listed("date", "1800-01-01", "15.06.1887", "30.12.1899", "/Date(0)/"))[:3] == days[:3]
    )
    assert column("date", workbook(["date"], *([day] for day in days))) == days


@pytest.mark.parametrize(
    "text",
    [
        *("00.00.0000", "00/00/00", "0000-00-00 00:00:00", "0000-00-00T00:00:00Z", "00000000", "0", "0.0"),
        *("1/0/1900", "00.01.1900", "1900-01-00", "1/0/1900 12:00:00 AM"),
        *("0001-01-01T00:00:00", "1/1/0001 12:00:00 AM", "00010101", "/Date(-62135596800000)/"),
        *("31.12.9999", "9999-12-31 23:59:59.997", "99991231", "2958465", "/Date(253402300799999)/"),
    ],
)
def test_what_can_be_no_real_day_is_a_blank(text):
    (row,) = rows(listed("date", text))
    assert (row.values, row.problems) == ({"event": "x"}, {})


def test_an_open_end_does_not_settle_the_order_of_real_dates():
    assert refusal(listed("date", "01/02/2024", "12/31/9999")).field == "date_order"


@pytest.mark.parametrize("serial", [0, 1, 2, 25569, 2958465, -693593])
def test_a_date_cell_may_stand_for_a_blank(serial):
    def as_date(book):
        book.active["B2"].number_format = "yyyy-mm-dd"

    (row,) = rows(workbook(["event", "date"], ["x", serial], edit=as_date))
    days = {row.values["date"].date()} if "date" in row.values else set()
    assert (blank_dates(days), row.problems) == (days, {})


def test_day_0_is_a_placeholder_on_old_macs_too():
    def as_mac_date(book):
        book.epoch, book.active["A2"].number_format = MAC_EPOCH, "yyyy-mm-dd"

    assert column("date", workbook(["date"], [0], edit=as_mac_date)) == [datetime(1899, 12, 30)]


def test_a_day_0_is_a_blank_unless_an_ordinary_date_lies_within_a_year():
    ends = {date.min, date.max}
    assert blank_dates([*DAY_ZEROS, *ends, date(2020, 1, 1), date(1971, 6, 1)]) == {*DAY_ZEROS, *ends}
    assert blank_dates([*DAY_ZEROS, date(1971, 1, 1)]) == set(DAY_ZEROS[:2])
    assert blank_dates([*DAY_ZEROS, date(1899, 3, 1)]) == {DAY_ZEROS[2]}


def test_bare_numbers_in_a_text_file_may_be_a_meter():
    with opened(listed("date", "0", "2025-01-01", "46022", "46100")) as sheet:
        (warning,) = sheet.warnings
    assert warning.code == "numbers_as_dates"
    assert "46022 on line 4 as 31 December 2025" in warning.message
    assert "meter" in warning.message
    for data in (listed("date", "20251231", "2958465"), workbook(["date"], [46022])):
        with opened(data) as sheet:
            assert not sheet.warnings
