from io import BytesIO

import pytest

from maintopt.fitting import FitOptions, fit, read_files
from maintopt.sheets import Limits, TooLargeError
from maintopt.validation import InvalidInputError, parse
from tests.fitting.simulated import codes

REGISTER = "asset_id,installed_on,group\nA,2024-01-01,pumps\nB,2024-01-01,pumps\n"
ORDERS = """asset_id,date,Text
A,2024-02-01,Replace O-RING on seal
A,2024-03-01,sealant applied
A,2024-04-01,"BEARING noisy, o ring leaking"
B,2024-05-01,更换轴承
B,2024-05-01,Bearing.
"""
WORDS = {"column": "Text", "modes": {"seal": ["seal", "o-ring"], "bearing": ["bearing", "轴承"]}}


def read(files, limits=None, /, **options):
    named = [(name, BytesIO(text.encode())) for name, text in files.items()]
    return read_files(named, parse(FitOptions, {"time_unit": "day"} | options), limits)


def test_orders_get_their_modes_from_whole_words_and_their_ages_from_a_register():
    files = {"register.csv": REGISTER, "orders.csv": ORDERS}
    result = fit(read(files, event="failure", modes_by_words=WORDS, families=["exponential"]))
    fits = {(g.name, g.failure_mode): g.lifetime.distribution.mean for g in result.groups}
    assert fits == pytest.approx({("pumps", "seal"): 2 * 121 / 2, ("pumps", "bearing"): 2 * 121})
    assert {each.code: each.places for each in result.left_out} == {
        "no_mode": ["orders.csv 3"],
        "duplicate": ["orders.csv 6"],
    }
    assert [(file.name, file.holds, file.records) for file in result.read.files] == [
        *[("orders.csv", "events", 4), ("register.csv", "assets", 2)]
    ]


def test_orders_about_other_things_show_that_the_records_and_an_asset_go_on():
    rows = [
        f"{asset},{2010 + n // 12}-{n % 12 + 1:02}-{1 + n * 7 % 27:02},seal"
        for asset in "AB"
        for n in range(60)
    ]
    text = "\n".join(["asset_id,date,Text", *rows, "A,2024-05-01,paint", "B,2016-03-09,paint"])
    options = {"event": "failure", "modes_by_words": WORDS}
    assert "records_go_on" in codes(fit(read({"a": text}, **options)))
    (group,) = fit(read({"a": text}, observed_until="2024-05-01", **options)).groups
    assert "without one: 'B' since 2016-03-09." in group.warnings[0].message


def test_a_mode_that_no_row_has_is_named():
    words = WORDS | {"modes": {"seal": ["seal"], "belt": ["belt"]}}
    assert codes(read({"a": ORDERS}, event="failure", modes_by_words=words)) == {"mode_not_found"}


def test_a_life_table_keeps_the_rows_that_have_none_of_the_words():
    task = read({"a": "time,status,Text\n5,failed,seal\n7,failed,belt\n9,running,\n"}, modes_by_words=WORDS)
    assert [(group.failure_mode, group.observations) for group in fit(task).groups] == [
        ("seal", 3),
        (None, 3),
    ]


def test_orders_take_their_meters_from_another_file():
    readings = "asset_id,date,meter\nA,2024-01-01,1000\nA,2024-01-31,1600\n"
    orders = "asset_id,date,event\nA,2024-01-01,renewal\nA,2024-01-11,failure\n"
    task = read({"m": readings, "o": orders}, time_unit="operating_hour", event="reading")
    (group,) = fit(task).groups
    assert (group.survival.observed[1].time, group.assets[0].usage_per_day) == (200, 20)


def test_columns_that_a_history_does_not_need_do_no_harm():
    text = "asset_id,date,event,Level,Meter,installed_on\nA,2024-01-13,failure,High,1.500,01/02/2003\n"
    task = read({"a": text})
    assert [(event.level, event.meter) for event in task.events] == [(None, None)]
    assert task.assets is None


def test_a_group_column_can_be_read_as_the_mode():
    task = read(
        {"a": "time,status,group\n5,failed,seal\n9,running,none\n"}, columns={"failure_mode": "group"}
    )
    assert [(g.name, g.failure_mode, g.observations) for g in fit(task).groups] == [(None, "seal", 2)]


@pytest.mark.parametrize(
    ("files", "options", "field", "words"),
    [
        ({"a": ORDERS, "b": REGISTER + "C,soon,x\n"}, {"event": "failure"}, "file", "In 'b': Line 4, column"),
        ({"a": REGISTER, "b": ORDERS}, {}, "file", "In 'b': There is no column for 'event'"),
        ({"a.csv": ORDERS}, {"files": {"a.cvs": {}}}, "options.files.a.cvs", "Did you mean 'a.csv'"),
        (
            {"a": REGISTER, "b": ORDERS},
            {"files": {"b": {"event": "failure", "columns": {"site": "Plant"}}}},
            "options.files.b.columns.site",
            "no column 'Plant'",
        ),
        ({"a": "time,status\n5,failed\n", "b": REGISTER}, {}, "file", "'b' holds assets"),
        (
            {"a": "asset_id,date\nA,2024-01-01\n"},
            {"event": "failure", "modes_by_words": WORDS},
            "options.modes_by_words.column",
            "'Text'",
        ),
        (
            {"a": "asset_id,date,meter\nA,2024-01-01,90\n", "b": "asset_id,date,meter\n\nA,2024-02-01,80\n"},
            {"event": "reading", "time_unit": "km"},
            "file",
            "In 'b': Line 3, column 'meter': The meter of 'A' runs backwards",
        ),
        (
            {"a": "asset_id,installed_on,removed_on\nA,2024-01-01,2023-01-01\n", "b": ORDERS},
            {"event": "failure"},
            "file",
            "In 'a': Line 2, column 'removed_on'",
        ),
    ],
)
def test_a_refusal_names_the_file_the_line_and_the_cause(files, options, field, words):
    with pytest.raises(InvalidInputError) as refusal:
        read(files, **options)
    (error,) = refusal.value.errors
    assert error.field == field
    assert words in error.message


def test_the_rows_of_all_files_count_towards_the_limit():
    with pytest.raises(TooLargeError):
        read({"a": ORDERS, "b": ORDERS}, Limits(rows=9), event="failure")
