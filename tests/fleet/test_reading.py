import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from maintopt.advice import Scenario
from maintopt.fleet import check_scenarios
from maintopt.fleet.columns import recognise
from maintopt.fleet.fields import fields_of
from maintopt.validation import InvalidInputError
from tests.fleet.sheets import PUMP, PUMP_JSON, as_csv, read, warnings
from tests.sheets.samples import SEEDED
from tests.support.cases import FOLDER

FLEET = (FOLDER / "files/fleet.csv").read_text(encoding="utf-8")
HEADER, BODY = FLEET.split("\n", 1)


def faults(row):
    return [(rejection.row, rejection.field) for rejection in row.rejections]


def test_a_row_is_the_scenario_that_its_paths_spell():
    (row,) = read(as_csv(PUMP))
    assert (row.row, row.given, row.rejections, row.cells) == (2, PUMP_JSON, [], {})


def test_every_field_of_a_scenario_has_a_column():
    paths = list(fields_of(Scenario).leaves())
    assert "model.lifetime.damage_per_shock.sigma" in paths
    assert [column.name for path in paths for column in recognise(path)] == paths


@pytest.mark.parametrize(
    "data",
    [
        (FOLDER / "files/fleet.xlsx").read_bytes(),
        (FOLDER / "files/fleet-german-excel.csv").read_bytes(),
        f"{HEADER.replace('_', ' ').title()}\n{BODY}".encode("utf-16"),
        FLEET.replace(",day,", ", Days. ,").replace("lognormal", "Log-normal").encode(),
        FLEET.replace(",12000,", ',"$12,000.00",').replace(",0.85,", ",85%,").encode(),
        (FLEET + "Total,,,,400,,3.07\n").encode(),
    ],
    ids=["xlsx", "german excel", "header in words", "words typed freely", "amounts", "total"],
)
def test_a_fleet_saved_another_way_has_the_same_scenarios(data):
    expected = [row.given for row in read(FLEET.encode())]
    assert expected[0]["model"]["costs"] == {"inspection": 60, "failure": 12000}
    assert [row.given for row in read(data)] == expected


@pytest.mark.parametrize(
    ("cells", "part"),
    [
        ({"publish": "No"}, {"publish": False}),
        ({"site": "007"}, {"site": "007"}),
        ({"calendar.last_renewed_on": "31.12.25"}, {"calendar": {"last_renewed_on": "2025-12-31"}}),
        ({"current_policy.replacement_age": "Never"}, {"current_policy": {"replacement_age": None}}),
        ({"analyses.simulation.cycles": "1E3"}, {"analyses": {"simulation": {"cycles": 1000}}}),
        ({"analyses.sensitivity": "{}"}, {"analyses": {"sensitivity": {}}}),
        (
            {"search.replacement_age.choices": "[7, 14]"},
            {"search": {"replacement_age": {"choices": [7, 14]}}},
        ),
        (
            {"search.replacement_age.choices.1": "14", "search.replacement_age.choices.0": "7"},
            {"search": {"replacement_age": {"choices": [7, 14]}}},
        ),
    ],
)
def test_a_cell_is_typed_by_its_field(cells, part):
    assert read(as_csv(PUMP | cells))[0].given == PUMP_JSON | part


@pytest.mark.parametrize(
    ("field", "cell", "words"),
    [
        ("model.lifetime.shape", "tbd", "not 'tbd'"),
        ("model.lifetime.shape", "", "required"),
        ("model.costs.planned_replacement", "-1", "0 or more"),
        ("model.lifetime.family", "weibul", "Did you mean 'weibull'"),
        ("model.type", "#N/A", "error #N/A"),
        ("model.annual_discount_rate", "#REF!", "error #REF!"),
        ("model.costs.inspection", "5", "Unknown field"),
        ("model.lifetime", '{"family": "fixed", "value": 1}', "not both"),
        ("search.replacement_age", "30", "such as 'search.replacement_age.value'"),
        ("search.replacement_age.choices", "[7,", "not valid JSON"),
        ("publish", "perhaps", "boolean"),
    ],
)
def test_a_bad_cell_rejects_its_row_alone(field, cell, words):
    bad, good = read(as_csv(PUMP | {field: cell}, PUMP))
    assert (bad.scenario, faults(bad), good.given) == (None, [(2, field)], PUMP_JSON)
    assert words in bad.rejections[0].message


def test_a_row_of_units_is_rejected_since_we_convert_none():
    units, good = read(as_csv(dict.fromkeys(PUMP, "") | {"model.lifetime.scale": "hours"}, PUMP))
    assert (faults(units)[0], good.given) == ((2, "model.lifetime.scale"), PUMP_JSON)


def test_all_faults_of_a_row_are_told_at_once():
    (row,) = read(as_csv(PUMP | {"model.lifetime.shape": "?", "time_unit": "fortnight"}))
    assert faults(row) == [(2, "model.lifetime.shape"), (2, "time_unit")]


def test_a_gap_in_a_list_is_named():
    (row,) = read(as_csv(PUMP | {"search.replacement_age.choices.1": "7"}))
    assert faults(row) == [(2, "search.replacement_age.choices.0")]


@pytest.mark.parametrize(
    ("header", "meant"),
    [
        ("model.anual_discount_rate", "model.annual_discount_rate"),
        ("constraint.max_failure_rate", "constraints.max_failure_rate"),
        ("Max failure rate", "constraints.max_failure_rate"),
        ("annual_discount_rate", "model.annual_discount_rate"),
        ("failur_mode", "failure_mode"),
        ("model.lifetime.shap", "model.lifetime.shape"),
        ("Sites", "site"),
    ],
)
def test_a_misspelt_column_rejects_the_rows_that_use_it(header, meant):
    data = as_csv(PUMP | {header: "1"}, PUMP)
    used, unused = read(data)
    assert (faults(used), unused.given) == ([(2, header)], PUMP_JSON)
    assert f"Did you mean '{meant}'" in used.rejections[0].message
    assert header in warnings(data)["unknown_column"]


def test_the_user_s_own_columns_are_named_and_kept():
    own = {"Model": "KSB 40", "Type": "pump", "Asset name": "Feed", "Status": "in use", "Notes": "new seal"}
    (row,) = read(as_csv(PUMP | own))
    assert (row.given, row.cells) == (PUMP_JSON, own)
    assert warnings(as_csv(PUMP | own))["columns_ignored"].endswith(
        "'Model', 'Type', 'Asset name', 'Status'."
    )


def test_a_sheet_that_can_publish_nothing_says_so():
    assert "no_asset_id" in warnings(as_csv(PUMP).replace(b"asset_id", b"Equipment"))
    assert warnings(as_csv(PUMP)) == {}


def test_blank_asset_ids_are_named_unless_the_rows_are_meant_as_what_ifs():
    blank = PUMP | {"asset_id": " "}
    assert warnings(as_csv(PUMP, blank | {"publish": "no"})) == {}
    assert "on line 3. " in warnings(as_csv(PUMP, blank))["blank_asset_id"]
    assert ", 10, 11 and 2 more. " in warnings(as_csv(*[blank] * 12))["blank_asset_id"]


def test_a_sheet_that_is_no_fleet_is_refused():
    with pytest.raises(InvalidInputError, match=r"no column for 'time_unit', 'model\.type'"):
        read(b"asset_id,date,event\nA,2024-02-01,renewal\n")


def test_only_a_second_row_that_publishes_the_same_recommendation_is_rejected():
    changes = [
        {"time_unit": "?"},
        {},
        {"site": "South"},
        {"publish": "no"},
        {"asset_id": ""},
        {"asset_id": ""},
    ]
    changes += [{"search.replacement_age.value": "300"}, {"time_unit": "week"}]
    rows = read(as_csv(*(PUMP | change for change in changes)))
    assert [fault for row in rows for fault in faults(row)] == [(2, "time_unit"), (9, "asset_id")]
    assert rows[-1].rejections[0].message.startswith("Row 3 already")
    assert rows[-1].cells["time_unit"] == "week"


def test_a_json_list_counts_its_rows_from_one():
    rows = list(check_scenarios([PUMP_JSON, 7, PUMP_JSON | {"sit": "x"}, PUMP_JSON]))
    assert [faults(row) for row in rows] == [[], [(2, "")], [(3, "sit")], [(4, "asset_id")]]


PATHS = st.sampled_from(["model", "search", "analyses.alternatives", *fields_of(Scenario).leaves()][:90])
CELLS = st.sampled_from(
    ["", "1", "-1", "x", "{}", "[]", "[NaN]", '{"\\ud800": 1}', "[" * 5000, "a\0b", "true"]
)
JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.sampled_from(["", "\0", "\ud800", "day"]),
    lambda inner: (
        st.lists(inner) | st.dictionaries(st.sampled_from([*PUMP_JSON, "type", "0", "²", "\0"]), inner)
    ),
    max_leaves=8,
)


def assert_is_scenario_or_rejection(row):
    assert (row.scenario is None) == bool(row.rejections)
    stored = json.dumps(
        [row.cells, [r.model_dump() for r in row.rejections]], allow_nan=False, ensure_ascii=False
    )
    assert "\\u0000" not in stored.replace("\\\\", "").encode().decode()


@SEEDED
@given(st.dictionaries(PATHS, CELLS, max_size=4))
def test_any_cells_give_a_scenario_or_a_rejection(cells):
    assert_is_scenario_or_rejection(read(as_csv(PUMP | cells))[0])


@SEEDED
@given(JSON)
def test_any_json_gives_a_scenario_or_a_rejection(data):
    assert_is_scenario_or_rejection(next(check_scenarios([data])))


@pytest.mark.parametrize("day", ["1970-01-01", "01.01.1900", "1899-12-30", "9999-12-31", "00.00.0000"])
def test_a_placeholder_date_is_a_blank(day):
    (row,) = read(as_csv(PUMP | {"calendar.last_renewed_on": day}))
    assert row.given == PUMP_JSON
