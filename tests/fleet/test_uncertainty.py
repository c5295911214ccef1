"""Uncertainty and evidence in sheets."""

import json

import pytest

from maintopt.cli.fleets import run_fleet
from maintopt.fleet import RowOutcome, write_outcomes, write_recommendations
from tests.fleet.sheets import PUMP, PUMP_JSON, as_csv, header, read, table, warnings, written
from tests.support.builders import lognormal, weibull

FORMATS = pytest.mark.parametrize("format", ["csv", "xlsx"])
CASES = [
    {"weight": 2, "values": {"lifetime": weibull(2, 900)}},
    {"weight": 1, "values": {"lifetime.shape": 3}},
]
ROW = PUMP | {
    "uncertainty.confidence": "0.8",
    "uncertainty.cases": json.dumps(CASES),
    "Uncertainty.Ranges.Costs.Failure Replacement.low": "3",
    "uncertainty.ranges.costs.failure_replacement.high": "9",
    "evidence.fit_id": "f-1",
    "evidence.group": "007",
    "evidence.observations": "40",
    "evidence.failures": "0",
    "evidence.warnings": "few_failures, extrapolated age_unknown",
}
GIVEN = PUMP_JSON | {
    "uncertainty": {
        "cases": CASES,
        "ranges": {"costs.failure_replacement": {"low": 3, "high": 9}},
        "confidence": 0.8,
    },
    "evidence": {
        "fit_id": "f-1",
        "group": "007",
        "observations": 40,
        "failures": 0,
        "warnings": ["few_failures", "extrapolated", "age_unknown"],
    },
}


def test_the_columns_read_as_the_json_and_may_be_blank():
    full, plain = read(as_csv(ROW, PUMP | {"asset_id": "P-2"}))
    assert (full.given, plain.given) == (GIVEN, PUMP_JSON | {"asset_id": "P-2"})


def test_cases_may_have_a_column_for_each_value():
    cells = {
        "uncertainty.cases.0.weight": "2",
        "uncertainty.cases.0.values.lifetime": json.dumps(weibull(2, 900)),
        "uncertainty.cases.1.weight": "1",
        "uncertainty.cases.1.values.lifetime.shape": "3",
    }
    assert read(as_csv(PUMP | cells))[0].given["uncertainty"] == {"cases": CASES}


@pytest.mark.parametrize(
    ("cells", "field"),
    [
        (
            {f"uncertainty.ranges.lifetime.scael.{end}": "5" for end in ("low", "high")},
            "uncertainty.ranges.lifetime.scael",
        ),
        ({"uncertainty.ranges.lifetime.scale.low": "5"}, "uncertainty.ranges.lifetime.scale.high"),
        ({"uncertainty.ranges.lifetime.scale.min": "5"}, "uncertainty.ranges.lifetime.scale.min"),
        ({"uncertainty.cases": json.dumps(CASES)[:-3]}, "uncertainty.cases"),
        ({"uncertainty.cases (part 2)": json.dumps(CASES)}, "uncertainty.cases (part 2)"),
    ],
)
def test_a_fault_rejects_the_row_and_names_the_column(cells, field):
    assert [rejection.field for rejection in read(as_csv(PUMP | cells))[0].rejections] == [field]


def test_a_user_s_own_columns_stay_their_own():
    assert read(as_csv(PUMP | {"Evidence": "photo", "Fit ID": "7"}))[0].given == PUMP_JSON


@FORMATS
def test_an_export_holds_the_ranges_and_reads_back(format):
    (outcome,) = run_fleet(read(as_csv(ROW)), workers=1)
    data = written(write_outcomes, format, [outcome])
    assert (read(data)[0].given, warnings(data)) == (GIVEN, {})
    high = pytest.approx(outcome.result["uncertainty"]["cost_rate"]["high"])
    assert float(table(data)[0]["result.uncertainty.cost_rate.high"]) == high
    (advice,) = table(
        written(
            write_recommendations,
            format,
            [outcome.result | {"asset_id": "P-1", "model": GIVEN["model"], "currency": None}],
        )
    )
    assert float(advice["uncertainty.cost_rate.high"]) == high


@FORMATS
def test_cases_that_overflow_a_cell_are_not_cut_short(format):
    cases = [
        {"weight": 1 / (3 + k), "values": {"lifetime": lognormal(6 + k / 997, 1 / 3)}} for k in range(1000)
    ]
    scenario = PUMP_JSON | {"uncertainty": {"cases": cases}}
    data = written(write_outcomes, format, [RowOutcome(1, "queued", scenario)])
    assert max(len(str(cell)) for cell in table(data)[0].values()) <= 32_767
    assert read(data)[0].given == scenario


def test_new_columns_of_the_recommendations_come_last():
    names = header(written(write_recommendations, "csv", []))
    released = {"schedule.next_inspection_on": 20, "policy.interval": 23, "warnings": 38, "withdrawn": 41}
    assert {name: names.index(name) for name in released} == released
