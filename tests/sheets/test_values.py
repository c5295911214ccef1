from datetime import UTC, datetime, timedelta, timezone

import pytest

from tests.sheets.samples import column, listed, refusal, rows, workbook

NEW_YEAR_S_EVE = datetime(2025, 12, 31)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1234.5", 1234.5),
        ("1234,5", 1234.5),
        ("1,234.5", 1234.5),
        ("1.234,5", 1234.5),
        ("1\u202f234,5", 1234.5),
        ("1'234.5", 1234.5),
        ("1.234.567", 1234567),
        ("12,34,567.5", 1234567.5),
        ("0.125", 0.125),
        ("0,125", 0.125),
        ("1234.567", 1234.567),
        (".5", 0.5),
        ("1,5E-03", 0.0015),
        ("1.234E+03", 1234),
        ("1E5", 100_000),
        ("85%", 0.85),
        ("99,9 %", 0.999),
        ("$900", 900),
        ("-£1,200.50", -1200.5),
        ("900,00 €", 900),
        ("12-", -12),
        ("−3", -3),
        ("１．８", 1.8),
    ],
)
def test_a_number_is_read(text, value):
    assert column("cost", listed("cost", text)) == [value]


@pytest.mark.parametrize(
    "text",
    [
        "tbd",
        "NaN",
        "inf",
        "1e999",
        "-",
        "45 h",
        "5k",
        "10²",
        "1_000",
        "1.2.3",
        "1 2",
        "1-2",
        "<5",
        "-5-",
        "½",
    ],
)
def test_what_is_no_number_is_neither_zero_nor_blank(text):
    (row,) = rows(listed("cost", text))
    assert "cost" not in row.values
    assert repr(text) in row.problems["cost"]
    assert row.unread["cost"] == text


def test_the_decimal_mark_is_settled_by_the_whole_file():
    assert column("cost", listed("cost", "12.000", *["1"] * 500, "1,5"))[0] == 12_000
    assert column("cost", listed("cost", "12.000", *["1"] * 500, "1.5"))[0] == 12
    assert column("cost", "cost;spent\n12.000;1.234,56\n") == [12_000]


def test_commas_between_cells_go_with_decimal_points():
    assert column("cost", listed("cost", "1.125", "2.500", separator=",")) == [1.125, 2.5]


@pytest.mark.parametrize(
    ("text", "separator", "point", "comma"),
    [("1.125", ";", 1.125, 1125), ("1,125", "\t", 1125, 1.125), ("12.000", ",", 12, 12_000)],
)
def test_an_ambiguous_number_is_asked_about(text, separator, point, comma):
    data = listed("cost", "7", text, separator=separator)
    error = refusal(data)
    assert error.field == "decimal"
    assert error.message.startswith(f"Line 3, column 'cost': '{text}' can be {point} or {comma}")
    assert column("cost", data, decimal="point") == [7, point]
    assert column("cost", data, decimal="comma") == [7, comma]


def test_mixed_marks_settle_nothing():
    assert column("cost", listed("cost", "1.5", "2,5")) == [1.5, 2.5]
    assert (
        "both '1.5' on line 2 and '2,5' on line 3" in refusal(listed("cost", "1.5", "2,5", "3.000")).message
    )


def test_a_number_that_contradicts_the_option_is_a_problem():
    assert "`decimal`" in rows(listed("cost", "2,5"), decimal="point")[0].problems["cost"]


@pytest.mark.parametrize(
    "text",
    [
        *("2025-12-31", "2025/12/31", "2025.12.31", "20251231", "2025年12月31日", "46022", "46022,0"),
        *("31.12.2025", "31.12.25", "31. 12. 2025", "31/12/2025", "31-12-25", "12/31/2025", "12/31/25"),
        *("31 Dec 2025", "31-DEC-25", "31DEC2025", "31. Dezember 2025", "31 déc. 2025", "2025-Dec-31"),
        *("December 31st, 2025", "Wednesday, Dec 31, 2025", "31 de diciembre de 2025", "12/31/25 12:00 AM"),
    ],
)
def test_a_date_is_read(text):
    assert column("date", listed("date", text)) == [NEW_YEAR_S_EVE]


@pytest.mark.parametrize(
    ("text", "moment"),
    [
        ("2025-12-31T23:30:00-05:00", datetime(2025, 12, 31, 23, 30, tzinfo=timezone(timedelta(hours=-5)))),
        ("2025-12-31T08:00:01.250Z", datetime(2025, 12, 31, 8, 0, 1, tzinfo=UTC)),
        ("12/31/2025 1:05 PM", datetime(2025, 12, 31, 13, 5)),
        ("31.12.2025 24:00:00", datetime(2025, 12, 31, 23, 59, 59)),
        ("46022.75", datetime(2025, 12, 31, 18)),
        ("31.12.65", datetime(1965, 12, 31)),
    ],
)
def test_a_time_keeps_its_day_and_zone(text, moment):
    (read,) = column("date", listed("date", text))
    assert read.isoformat() == moment.isoformat()


@pytest.mark.parametrize(
    "text", ["31.02.2025", "2025", "12/2025", "31.12.1799", "31.12.2925", "soon", "1 jui 2025", "45.123"]
)
def test_what_is_no_date_is_a_problem(text):
    assert repr(text) in rows(listed("date", text))[0].problems["date"]


def test_day_and_month_are_settled_by_the_whole_file():
    assert column("date", listed("date", "01/02/2024", "13/02/2024"))[0] == datetime(2024, 2, 1)
    assert column("date", listed("date", "01/02/2024", "02/13/2024"))[0] == datetime(2024, 1, 2)
    assert column("date", listed("date", "01.02.2024")) == [datetime(2024, 2, 1)]
    assert column("date", listed("date", "03/03/2024")) == [datetime(2024, 3, 3)]


def test_ambiguous_dates_are_asked_about():
    data = listed("date", "01/02/2024", "03/08/2024")
    error = refusal(data)
    assert error.field == "date_order"
    assert "Line 2, column 'date': '01/02/2024' can be 1 February 2024 or 2 January 2024" in error.message
    assert column("date", data, date_order="mdy") == [datetime(2024, 1, 2), datetime(2024, 3, 8)]


def test_dates_that_a_spreadsheet_has_half_swapped_are_refused():
    dates = [datetime(2024, 1, 2), "13/02/2024", datetime(2024, 5, 3), "28/03/2024", datetime(2024, 9, 4)]
    assert "swapped day and month" in refusal(workbook(["date"], *([date] for date in dates))).message
