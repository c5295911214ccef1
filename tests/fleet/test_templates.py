import io
from datetime import date

import openpyxl
import pytest

from maintopt.fitting.result import FitResult
from maintopt.fleet import write_fitted, write_template
from maintopt.models import MODELS
from maintopt.validation import InvalidInputError
from tests.fleet.sheets import as_csv, header, read, table, warnings, written

WEIBULL = {"family": "weibull", "shape": 1.125, "scale": 340.0}
EXPONENTIAL = {"family": "exponential", "mean": 45.0}


@pytest.mark.parametrize("format", ["csv", "xlsx"])
@pytest.mark.parametrize("name", [*MODELS, None])
def test_a_template_uploads_as_it_is(name, format):
    data = written(write_template, format, name)
    examples = [MODELS[name].example()] if name else [model.example() for model in MODELS.values()]
    assert [row.given["model"] for row in read(data)] == examples
    assert warnings(data) == {}


def test_a_template_explains_its_columns():
    sheet = openpyxl.load_workbook(io.BytesIO(written(write_template, "xlsx", "delay_time"))).active
    hints = {
        sheet.cell(1, min(rule.sqref.ranges).min_col).value: rule.prompt
        for rule in sheet.data_validations.dataValidation
    }
    assert "One of: hour, day, week" in hints["time_unit"]
    assert hints["model.costs.inspection"]


def test_an_unknown_type_is_refused():
    with pytest.raises(InvalidInputError, match=r"type: .*Did you mean 'delay_time'"):
        written(write_template, "csv", "delaytime")


def group(name, *assets, **fitted):
    dates = {"site": None, "last_renewed_on": "2026-01-02", "last_inspected_on": None}
    return {
        "name": name,
        "observations": 9,
        "failures": 4,
        "assets": [{"asset_id": asset, **dates} for asset in assets],
        "error": None if fitted else {"code": "no_finite_estimate", "message": "Nothing has failed."},
        **{part: {"distribution": law, "confidence": {}} for part, law in fitted.items()},
    }


def fit(*groups, until="2026-06-30"):
    return FitResult(time_unit="day", groups=groups, observed_until=until, left_out=[], engine_version="1")


def with_costs(data):
    costs = {name: 10 for name in header(data) if "cost" in name}
    return read(as_csv(*(row | costs for row in table(data))))


def test_a_delay_fit_needs_only_its_costs():
    data = written(
        write_fitted, "csv", None, fit(group(None, "007", "=A", time_to_defect=WEIBULL, delay=EXPONENTIAL))
    )
    assert {r.field for r in read(data)[0].rejections} == {"model.defect_stages.0.repair_cost", "model.costs"}
    assert warnings(data) == {}
    first, second = with_costs(data)
    assert first.given["model"] == {
        "type": "delay_time",
        "time_to_defect": WEIBULL,
        "defect_stages": [{"duration": EXPONENTIAL, "repair_cost": 10}],
        "costs": {"inspection": 10, "failure": 10},
    }
    assert (first.scenario.asset_id, second.scenario.asset_id) == ("007", "=A")
    assert first.scenario.calendar.last_renewed_on == date(2026, 1, 2)


@pytest.mark.parametrize(
    "name", ["hidden_failure", "age_replacement", "block_replacement", "periodic_replacement"]
)
def test_a_life_table_gives_a_row_for_each_group(name):
    result = fit(group("seals", lifetime=WEIBULL), group("belts", lifetime=EXPONENTIAL), until=None)
    rows = with_costs(written(write_fitted, "csv", name, result))
    assert [(row.given["asset_id"], row.given["model"]["lifetime"]) for row in rows] == [
        ("seals", WEIBULL),
        ("belts", EXPONENTIAL),
    ]


def test_an_asset_in_two_groups_gets_two_recommendations_and_one_without_a_fit_is_told_why():
    groups = (
        group("seal", "A", "B", lifetime=WEIBULL),
        group("bearing", "A", lifetime=WEIBULL),
        group("new", "C"),
    )
    *rows, unfitted = with_costs(written(write_fitted, "csv", None, fit(*groups)))
    assert [(row.scenario.asset_id, row.scenario.failure_mode) for row in rows] == [
        *[("A", "seal"), ("B", None), ("A", "bearing")]
    ]
    assert (unfitted.scenario, unfitted.cells["fit.warnings"]) == (None, "Nothing has failed.")


def test_one_delay_is_not_passed_off_as_one_of_two_stages():
    result = fit(group(None, "A", time_to_defect=WEIBULL, delay=EXPONENTIAL))
    data = written(write_fitted, "csv", "delay_time_spare", result)
    assert "model.defect_stages.1.duration.family" in header(data)
    assert {name.split(".")[1] for name in table(data)[0] if name.startswith("model.")} == {
        "type",
        "time_to_defect",
    }


def test_a_model_that_cannot_use_the_fit_is_refused():
    with pytest.raises(InvalidInputError, match=r"type: delay_time cannot use .* age_replacement"):
        written(write_fitted, "csv", "delay_time", fit(group(None, "A", lifetime=WEIBULL)))
    with pytest.raises(InvalidInputError, match="No group has an estimate"):
        written(write_fitted, "csv", None, fit(group(None, "A")))
