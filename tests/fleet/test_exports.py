from datetime import datetime

import pytest

from maintopt.cli.fleets import run_fleet
from maintopt.fleet import RowOutcome, check_scenarios, write_outcomes, write_recommendations
from tests.fleet.sheets import PUMP, PUMP_JSON, as_csv, header, read, table, warnings, written
from tests.support.cases import FOLDER

FORMATS = pytest.mark.parametrize("format", ["csv", "xlsx"])


def exported(rows, format):
    return written(write_outcomes, format, run_fleet(rows, workers=1))


@pytest.fixture(scope="module")
def outcomes():
    return list(run_fleet(read((FOLDER / "files/fleet-one-bad-row.csv").read_bytes()), workers=1))


def test_every_row_stands_beside_its_outcome(outcomes):
    first, bad, *others = table(written(write_outcomes, "xlsx", outcomes))
    assert (first["row"], first["status"], first["asset_id"]) == (2, "succeeded", "000000000010001234")
    assert first["result.cost_rate"] == pytest.approx(7.296859168, rel=1e-5)
    assert (bad["row"], bad["status"], bad["error.field"]) == (3, "rejected", "model.costs.inspection")
    assert (bad["model.costs.inspection"], bad["model.costs.failure"]) == ("tbd", 12000)
    assert [row["asset_id"] for row in others] == ["=KK2 LAC 20 AP 001", "Lüfter C1-B02/1", "1E5"]


@FORMATS
def test_an_export_reads_as_the_fleet_that_it_came_from(outcomes, format):
    data = written(write_outcomes, format, outcomes)
    assert [row.given for row in read(data)] == [outcome.scenario for outcome in outcomes]
    assert warnings(data) == {}


def test_a_mended_export_runs(outcomes):
    rows = read(written(write_outcomes, "csv", outcomes).replace(b",tbd,", b",75,"))
    assert rows[1].scenario.model.costs.inspection == 75
    assert [row.cells for row in rows] == [{}] * 5


@FORMATS
def test_whatever_json_can_say_survives_an_export(format):
    scenario = PUMP_JSON | {
        "publish": False,
        "calendar": {"last_renewed_on": "2026-01-02"},
        "search": {"replacement_age": {"choices": list(range(1, 40))}},
        "current_policy": {},
        "analyses": {"sensitivity": {}, "alternatives": [{"name": "=1", "model": PUMP_JSON["model"]}]},
    }
    assert read(written(write_outcomes, format, [RowOutcome(1, "queued", scenario)]))[0].given == scenario


def test_a_field_that_was_left_out_gets_a_column_to_type_into():
    model = PUMP_JSON["model"] | {"costs": {"planned_replacement": 1}}
    data = exported(check_scenarios([PUMP_JSON | {"model": model}]), "csv")
    assert "model.costs.failure_replacement" in header(data)


def test_the_user_s_columns_come_back_and_never_replace_ours():
    (row,) = table(exported(read(as_csv(PUMP | {"status": "in use", "Maker": "KSB"})), "csv"))
    assert (row["status"], row["note: status"], row["Maker"]) == ("succeeded", "in use", "KSB")


def test_a_row_with_no_asset_id_is_marked_as_a_what_if():
    blank = PUMP | {"asset_id": ""}
    data = exported(read(as_csv(PUMP, blank, blank | {"publish": "no"})), "csv")
    assert ["what-if" in row.get("result.note", "") for row in table(data)] == [False, True, False]
    assert [row.cells for row in read(data)] == [{}] * 3
    assert "result.note" not in header(exported(read(as_csv(PUMP)), "csv"))


def test_unknown_fields_cannot_make_an_export_too_wide_to_open():
    data = exported(check_scenarios({f"x{number}": number} for number in range(1100)), "csv")
    assert len(header(data)) == 1001
    assert table(data)[-1]["note: further columns"] == '{"x1099": 1099}'


def test_recommendations_have_fixed_columns_real_dates_and_no_blank_for_never():
    scenario = PUMP_JSON | {"calendar": {"last_renewed_on": "2026-01-01"}}
    scenario["search"] = {"replacement_age": {"value": 31}}
    never = PUMP_JSON | {"search": {"replacement_age": {"never": True}}}
    items = [
        outcome.result
        | {
            "asset_id": "=1+1",
            "model": PUMP_JSON["model"],
            "currency": None,
            "time_unit": "day",
            "withdrawn": False,
        }
        for outcome in run_fleet(check_scenarios([scenario, never]), workers=1)
    ]
    first, second = table(written(write_recommendations, "xlsx", items))
    assert (first["asset_id"], first["schedule.replacement_days"]) == ("=1+1", 31)
    assert first["schedule.next_replacement_on"] == datetime(2026, 2, 1)
    assert second["policy.replacement_age"] == "never"
    assert header(written(write_recommendations, "csv", items)) == header(
        written(write_recommendations, "csv", [])
    )
