"""What a history's export carries to the advice."""

from functools import partial

import numpy as np
import pytest

from maintopt import optimize, study
from maintopt.fitting import FitRequest, fit
from maintopt.fleet import write_fitted
from maintopt.validation import InvalidInputError
from tests.fitting import plants
from tests.fitting.simulated import diary
from tests.fitting.test_cases import request_of
from tests.fleet.sheets import written
from tests.fleet.test_templates import with_costs
from tests.support.cases import read

RECORDS = {case["name"]: case for case in read("records")}


def scenarios(request, model_type=None, **how):
    request = request_of(RECORDS[request]) if isinstance(request, str) else FitRequest(**request)
    data = written(partial(write_fitted, **how), "csv", model_type, fit(request))
    return [row.scenario for row in with_costs(data)]


def test_each_mode_is_a_recommendation_even_if_it_is_the_only_one():
    found = scenarios("two-failure-modes")
    assert len({(each.asset_id, each.failure_mode) for each in found}) == len(found) == 2 * 14
    (only,) = scenarios(
        plants.request(diary("0 renewal") + diary("500 failure, 900 failure", failure_mode="leak"))
    )
    assert only.failure_mode == "leak"


def test_the_use_per_day_is_filled_in():
    by_asset = {each.asset_id: each for each in scenarios("ages-from-a-meter")}
    assert by_asset["S-01"].calendar.usage_per_day == pytest.approx(122)


@pytest.mark.parametrize(
    ("name", "model_type"), [("patched-up", None), ("patched-up-but-called-failures", "periodic_replacement")]
)
def test_an_overhaul_rests_on_the_fit_as_repaired_and_on_its_own_warnings(name, model_type):
    first = scenarios(name, model_type, uncertain=name != "patched-up")[0]
    assert (first.model.type, first.model.lifetime.shape) == (
        "periodic_replacement",
        pytest.approx(2.3669893),
    )
    assert (first.evidence.failures, first.evidence.warnings, first.uncertainty) == (252, None, None)


def test_a_fit_is_not_exported_for_a_model_that_reads_failures_otherwise():
    with pytest.raises(InvalidInputError, match=r"Use one of: periodic_replacement\.$"):
        scenarios("patched-up", "age_replacement")
    with pytest.raises(InvalidInputError, match="installation"):
        scenarios(plants.request(diary("0 failure, 500 failure, 900 failure")), "periodic_replacement")


def test_suspect_records_keep_the_advice_out_of_the_schedule():
    first = scenarios("reported-twice", fit_id="the-fit")[0]
    result = optimize(first)
    assert (first.evidence.fit_id, result.schedule.status) == ("the-fit", "needs_review")
    assert "repeat_orders" in [warning.code for warning in result.warnings]


def test_valves_that_never_failed_get_a_row_with_their_cases():
    events = plants.tested(np.random.default_rng(1), {"family": "exponential", "mean": 1e9}, 3, 365)
    with pytest.raises(InvalidInputError, match="Ask for `uncertainty`"):
        scenarios(plants.request(events))
    first = scenarios(plants.request(events), uncertain=True)[0]
    assert (first.model.type, first.evidence.failures) == ("hidden_failure", 0)
    assert len(first.uncertainty.cases) > 100


def test_one_passed_inspection_does_not_make_plain_failures_hidden_in_an_export_or_a_study():
    records = plants.request(diary("0 renewal, 200 inspection_ok, 500 failure, 900 failure, 1500 failure"))
    (exported,) = scenarios(records)
    (group,) = study({"records": records, "costs": {"planned": 1, "failure": 9}}).groups
    assert (exported.model.type, group.type) == ("age_replacement", "age_replacement")
