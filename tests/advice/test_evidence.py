"""A fit's warnings reach the advice."""

import pytest

from tests.advice.test_uncertainty import PUMP, cases
from tests.support.builders import advise, codes, valve

SUSPECT = [
    "trend",
    "repeat_orders",
    "silent_assets",
    "records_start_late",
    "outlying_dates",
    "no_survivors",
    "poor_fit",
]
UNSURE = {"uncertainty": cases("costs.planned_replacement", 700, 900)}


def resting_on(*warnings, model=PUMP, **fields):
    return advise(model, evidence={"observations": 40, "failures": 2, "warnings": list(warnings)}, **fields)


@pytest.mark.parametrize("code", SUSPECT)
def test_suspect_records_need_review_even_with_uncertainty(code):
    result = resting_on(code, **UNSURE)
    assert (codes(result), result.schedule.status, result.schedule.replacement_days) == (
        [code],
        "needs_review",
        None,
    )
    assert f"take '{code}' out of evidence.warnings" in result.warnings[0].message


@pytest.mark.parametrize(
    ("code", "fields", "status"),
    [
        ("few_failures", {"model": valve()}, "needs_review"),
        ("few_failures", {"search": {"replacement_age": {"never": True}}}, "needs_review"),
        ("few_failures", UNSURE, "scheduled"),
        ("wear_out_not_shown", {}, "needs_review"),
        ("wear_out_not_shown", UNSURE, "scheduled"),
        ("wear_out_not_shown", {"model": valve()}, "scheduled"),
    ],
)
def test_thin_records_need_review_until_the_doubt_is_priced_in(code, fields, status):
    result = resting_on(code, **fields)
    assert (codes(result), result.schedule.status) == ([code], status)


def test_evidence_changes_no_policy_and_an_unknown_code_is_repeated():
    result, plain = resting_on("brand_new", "extrapolated", "brand_new"), advise(PUMP)
    assert (result.policy, result.schedule) == (plain.policy, plain.schedule)
    assert codes(result) == ["brand_new", "extrapolated"]
    assert "'brand_new'" in result.warnings[0].message
