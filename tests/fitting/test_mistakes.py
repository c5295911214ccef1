"""Ordinary mistakes in records, and files that do not join."""

import io
import json
import tracemalloc
from datetime import date, timedelta

import numpy as np
import pytest

import maintopt
from maintopt.fitting import FitOptions, fit, read_files
from maintopt.preview import preview
from maintopt.sheets import Limits
from maintopt.validation import InvalidInputError, parse
from tests.fitting.simulated import codes, day, diary, fit_group
from tests.fitting.test_wear import walls
from tests.sheets.samples import column, rows, unzipped, workbook, zipped
from tests.sheets.test_formats import FILES
from tests.support.records import history, request

WALLS = walls(np.random.default_rng(3))


def fitted(files, /, **options):
    named = [(n, io.BytesIO(data.encode() if isinstance(data, str) else data)) for n, data in files.items()]
    return fit(read_files(named, parse(FitOptions, {"time_unit": "day"} | options)))


def said(holder, code):
    return " ".join(warning.message for warning in holder.warnings if warning.code == code)


def mean_life(events, **more):
    return fit_group(["exponential"], events=events, **more).lifetime.distribution.mean


def level(asset_id, number, value):
    return {"asset_id": asset_id, "date": day(number), "event": "reading", "level": value}


@pytest.mark.parametrize("levels", [(9.8, 5.4), (5.4, 9.8)])
def test_the_worst_reading_of_a_day_is_the_level(levels):
    events = [*WALLS, level("X", 0, 12), *(level("X", 3000, each) for each in levels)]
    assert fit_group(events=events).assets[-1].level == 5.4


def test_a_last_reading_with_no_level_names_its_asset():
    result = maintopt.fit({"time_unit": "day", "events": [*WALLS, level("L3", 9000, None)]})
    assert [(each.code, each.rows) for each in result.left_out] == [("no_level", [len(WALLS)])]
    assert "The last reading of 'L3' has no level" in said(result, "rows_incomplete")


def test_a_first_survey_counts_the_level_when_new():
    events = [level(f"L{n}", 2000, 10 - 0.1 * n) for n in range(-5, 6)]
    register = [{"asset_id": event["asset_id"], "installed_on": day(0)} for event in events]
    given = request(events, register, model={"failure_level": 6, "new_level": 12})
    (group,) = maintopt.study(
        given | {"search": {"interval": {"value": 700}, "threshold": {"value": 8}}}
    ).groups
    assert (group.error, group.assets) == (None, 11)


def test_a_mistyped_last_meter_is_not_used():
    readings = enumerate([0, 50_000, 100_000, 150_000, 200_000, 2_500_000])
    events = [
        {"asset_id": "T", "date": day(500 * n), "meter": meter, "event": "failure" if n else "renewal"}
        for n, meter in readings
    ]
    group = fit_group(["exponential"], "km", events=events)
    assert (group.assets[0].usage_per_day, group.assets[0].warnings) == (100, ["outlying_readings"])
    assert "2,500,000 of 'T'" in said(group, "outlying_readings")


def test_repairs_of_one_day_are_one_unless_they_are_counted():
    events = diary("0 renewal, 100 repair, 100 repair, 200 repair, 300 repair")
    assert "many_merged" in codes(fit_group(["exponential"], events=events))
    assert mean_life(events) == pytest.approx(300 / 3)
    assert mean_life(events, merge_same_day=False) == pytest.approx(300 / 4)
    assert mean_life([*events[:-1], events[-1] | {"count": 3}]) == pytest.approx(300 / 5)


def test_repairs_of_one_day_at_different_meters_all_count_where_they_are_not_to_be_merged():
    events = diary("0 renewal, 10 repair, 10 repair, 30 repair")
    events = [event | {"meter": km} for event, km in zip(events, (0, 1000, 1200, 3000), strict=True)]
    for options, repairs in (
        ({}, 2),
        ({"merge_same_day": False}, 3),
        ({"merge_same_day": False, "same_failure_within": 1}, 2),
    ):
        group = fit_group(["exponential"], "km", events=events, **options)
        assert group.lifetime.distribution.mean == pytest.approx(3000 / repairs)


def test_work_that_ends_twenty_years_late_is_named_and_can_be_left_out():
    text = "asset_id,date,event,Ended\nA,2019-01-01,renewal,\n"
    text += "A,2019-04-11,failure,2039-04-12\nA,2019-07-20,failure,\n"
    options = {"columns": {"end_date": "Ended"}, "families": ["exponential"]}
    (group,) = fitted({"a.csv": text}, **options).groups
    assert "line 3, column 'Ended'" in said(group, "outlying_dates")
    (group,) = fitted({"a.csv": text}, **options, leave_out=[{"asset_id": "A", "date": "2039-04-12"}]).groups
    assert (group.lifetime.distribution.mean, said(group, "outlying_dates")) == (pytest.approx(100), "")


@pytest.mark.parametrize("placeholder", ["1753-01-01", "2999-12-31"])
def test_the_ends_of_a_calendar_are_blanks(placeholder):
    events = [*diary("0 renewal, 100 failure"), {"asset_id": "A", "date": placeholder, "event": "failure"}]
    assert mean_life(events) == pytest.approx(100)


def test_no_remedy_merges_breaks_that_are_months_apart():
    events = history("P", 80, scale=2000, shape=5)
    failures = [event for event in events if event["event"] == "failure"]
    for gap, event in enumerate(failures[::6], 40):
        events.append(event | {"date": date.fromisoformat(event["date"]) + timedelta(gap)})
    assert "repeat_orders" not in codes(fit_group(events=events))


def test_the_orders_give_the_costs_that_no_level_gives():
    events = [e | {"cost": 5000, "hours": 4} if e["event"] == "failure" else e for e in history("P", 10)]
    first, second, *_ = [event for event in events if "cost" in event]
    first["cost"], second["cost"] = 500_000, 0
    group = fit_group(events=events)
    assert (group.recorded.failure.cost, group.recorded.failure.hours) == (5000, 4)
    assert f"events.{events.index(first)}," in said(group, "outlying_costs")
    (taken,) = maintopt.study(request(events, costs={"planned": 1000})).groups
    (given,) = maintopt.study(request(events, costs={"planned": 1000, "failure": 5000})).groups
    assert taken.cost_rate == given.cost_rate
    assert codes(taken) - codes(given) == {"costs_from_records"}


def test_a_count_in_a_file_is_read_only_where_it_is_named():
    text = "asset_id,date,event,count\nA,2020-01-01,renewal,7\nA,2020-04-10,repair,4\n"
    for columns, failures in ({}, 1), ({"count": "count"}, 4):
        (group,) = fitted({"a": text}, columns=columns, families=["exponential"]).groups
        assert group.lifetime.distribution.mean == pytest.approx(100 / failures)


def test_groups_are_the_same_in_any_letter_case():
    register = [{"asset_id": "B", "group": "Pump ", "installed_on": day(0)}]
    group = fit_group(["exponential"], events=diary("0 renewal, 100 failure", group="PUMP"), assets=register)
    assert (group.name, group.lifetime.distribution.mean) == ("PUMP", pytest.approx(200))


@pytest.mark.parametrize(
    ("entry", "finding"),
    [("Pump no. {},Pump", "6 assets that the register lacks"), ("P{},", "gives none to 3 with no order")],
)
def test_a_register_that_does_not_join_is_pointed_out(entry, finding):
    orders = "".join(f"P{n},202{year}-0{n + 1}-01,Pump\n" for n in range(6) for year in (1, 3))
    register = "".join(f"{entry.format(n)},2020-01-01\n" for n in range(9))
    files = {"o": f"asset_id,date,group\n{orders}", "r": f"asset_id,group,installed_on\n{register}"}
    assert all(finding in said(group, "assets_unmatched") for group in fitted(files, event="failure").groups)


def test_a_register_ends_the_service_on_the_day_of_a_renewal():
    events = [*diary("0 renewal, 100 failure, 150 renewal"), *diary("0 renewal, 300 failure", "B")]
    group = fit_group(["exponential"], events=events, assets=[{"asset_id": "A", "removed_on": day(150)}])
    assert [asset.asset_id for asset in group.assets] == ["B"]


def test_orders_before_the_installation_are_of_an_earlier_asset():
    register = [{"asset_id": "A", "installed_on": day(200)}]
    group = fit_group(["exponential"], events=diary("100 failure, 500 failure"), assets=register)
    assert "probably replaced since" in said(group, "age_unknown")


def test_one_workbook_holds_the_orders_and_the_register():
    def add_register(book):
        book.active.title, sheet = "Orders", book.create_sheet("Assets")
        for row in (["asset_id", "installed_on"], ["A", day(0)], ["B", day(0)]):
            sheet.append(row)

    book = workbook(["asset_id", "date", "event"], ["A", day(100), "failure"], edit=add_register)
    files = {"p.xlsx#Orders": {}, "p.xlsx#Assets": {}}
    (group,) = fitted({"p.xlsx": book}, files=files, families=["exponential"]).groups
    assert group.lifetime.distribution.mean == pytest.approx(200)


def test_modes_of_free_text_are_refused_before_anything_is_built():
    events = [
        {"asset_id": f"P{n % 2000}", "date": day(n), "event": "failure", "failure_mode": f"note {n}"}
        for n in range(3000)
    ]
    tracemalloc.start()
    try:
        for run, given in (maintopt.fit, request(events)["records"]), (maintopt.study, request(events)):
            with pytest.raises(InvalidInputError, match="modes_by_words"):
                run(given)
        assert tracemalloc.get_traced_memory()[1] < 50e6
    finally:
        tracemalloc.stop()


def test_an_uncalculated_formula_in_old_excel_is_no_number():
    (row,) = rows((FILES / "uncalculated.xls").read_bytes())
    assert "never been calculated" in row.problems["cost"]


@pytest.mark.parametrize("respell", [str.title, lambda name: name.replace("/", "\\")])
def test_the_parts_of_a_workbook_are_found_however_they_are_spelt(respell):
    parts = unzipped(workbook(["asset_id", "cost"], ["A", 2.5]))
    assert column("cost", zipped({respell(name): data for name, data in parts.items()})) == [2.5]


def test_a_duration_is_read_as_hours_and_as_nothing_else():
    def as_duration(book):
        book.active["A2"].number_format = "[h]:mm"

    files = {"a.xlsx": workbook(["time", "status"], [50, "failed"], edit=as_duration)}
    (group,) = fitted(files, time_unit="hour", families=["exponential"]).groups
    assert group.lifetime.distribution.mean == pytest.approx(1200)
    with pytest.raises(InvalidInputError, match="1,200 hours"):
        fitted(files)


@pytest.mark.parametrize(
    "page", [{"data": None, "has_next_page": True}, {"value": None, "@nextLink": "?p=2"}]
)
def test_one_page_of_several_is_pointed_out(page):
    lives = [{"time": 12, "status": "failed"}]
    text = json.dumps({name: value or lives for name, value in page.items()})
    assert "more_pages" in codes(fitted({"a.json": text}, families=["exponential"]))


def test_a_decimal_of_odata_has_a_point():
    assert column("cost", json.dumps({"value": [{"asset_id": "A", "cost": "12.000"}]})) == [12]


def guessed(**files):
    named = [(name, io.BytesIO(text.encode())) for name, text in files.items()]
    return preview(named, {}, Limits()).options["records"]


def test_odoo_is_read_by_the_close_date_and_without_new_requests():
    records = guessed(
        orders="Equipment,Request Date,Close Date,Maintenance Type,Stage\n"
        "Fan/S1,2024-01-13,2024-01-14,Corrective,Repaired\nFan/S1,2024-01-13,,Corrective,New Request\n"
    )
    assert (records["columns"]["date"], records["only_rows"]) == ("Close Date", {"Stage": ["Repaired"]})


def test_the_register_of_erpnext_is_joined_by_its_ids():
    records = guessed(
        orders="Asset,Failure Date,Type\nACC-1,2024-01-13,Breakdown\n",
        assets="ID,Asset Name,Asset Type,Asset Category,installed_on\nACC-1,Fan,Existing,Fans,2020-01-13\n",
    )
    columns = records["files"]["assets"]["columns"]
    assert (columns["asset_id"], columns["group"]) == ("ID", "Asset Category")


def test_what_maximo_and_sap_call_things_is_known():
    records = guessed(
        orders="Equipment,CreationDate,MalfunctionStartDate,Order Type,Status\n"
        "P1,2024-01-14,2024-01-13,PM02,COMP\nP1,2024-02-14,2024-02-13,PM02,WPCOND\n"
    )
    assert (records["columns"]["date"], records["only_rows"]) == (
        "MalfunctionStartDate",
        {"Status": ["COMP"]},
    )
