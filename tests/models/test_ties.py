"""Cycles with no chance in them, worked out from the rules, at instants that floating point blurs."""

import pytest

from tests.models.test_accuracy import delay, hidden
from tests.support.builders import evaluate, exponential, fixed


def spare(lifetime):
    names = ["inspection", "planned_replacement", "failure_replacement", "downtime", "holding", "waiting"]
    costs = dict(zip(names, [1, 10, 100, 0, 0, 0], strict=True))
    return {"type": "hidden_failure_spare", "lifetime": lifetime, "lead_time": fixed(0), "costs": costs}


def three_stages(*lengths, lead):
    names = ["inspection", "failure", "replacement", "holding", "waiting_working", "waiting_failed"]
    return {
        "type": "delay_time_spare",
        "order": "on_minor_defect",
        "time_to_defect": fixed(lengths[0]),
        "defect_stages": [{"duration": fixed(length)} for length in lengths[1:]],
        "lead_time": fixed(lead),
        "emergency_lead_time": fixed(0),
        "costs": {**dict(zip(names, [1, 1000, 10, 0, 0, 0], strict=True)), "emergency_replacement": 100},
    }


JOBS = {"jobs": {"duration": fixed(0.1), "checked": False}, "costs": {"downtime": 0, "spoiled_job": 100}}


@pytest.mark.parametrize(
    ("model", "policy", "cost", "length"),
    [
        pytest.param(
            hidden(fixed(2.1)), {"interval": 0.7}, 3 * 2 + 30, 2.1, id="a failure is seen as it begins"
        ),
        pytest.param(
            hidden(fixed(0.15), **JOBS), {"interval": 0.3}, 2 + 30 + 100, 0.3, id="inspection before job"
        ),
        pytest.param(
            spare(fixed(9)), {"interval": 0.1, "replacement_age": 0.3}, 2 + 10, 0.3, id="none paid at the age"
        ),
        pytest.param(
            spare(fixed(2.1)), {"interval": 0.7, "replacement_age": 2.1}, 2 + 10, 2.1, id="replaced in time"
        ),
        pytest.param(
            delay(fixed(0.3), fixed(0.01)), {"interval": 0.1}, 3 + 5, 0.3, id="a defect is seen as it begins"
        ),
        pytest.param(
            delay(fixed(1.9), fixed(0.2)), {"interval": 0.7}, 3 + 5, 2.1, id="inspection before failure"
        ),
        pytest.param(
            delay(fixed(1.9), fixed(0.2), fixed(1)), {"interval": 0.7}, 3 + 14, 2.1, id="severe at once"
        ),
        pytest.param(
            three_stages(0.5, 0.2, 5, lead=1),
            {"interval": 0.7, "shortening": 7},
            1 + 100,
            0.7,
            id="no warning",
        ),
        pytest.param(
            three_stages(0.5, 0.4, 0.3, lead=0.5),
            {"interval": 0.7, "shortening": 7},
            3 + 10,
            1.2,
            id="delivered in time",
        ),
    ],
)
def test_the_cycle(model, policy, cost, length):
    result = evaluate(model, **policy)
    assert (result.cost_rate, result.cycle_length) == pytest.approx((cost / length, length), rel=1e-7)


def test_an_interval_past_the_replacement_age_is_never():
    result = evaluate(spare(exponential(9)), interval=5, replacement_age=5)
    assert (result.action, result.policy.interval) == ("replace", None)
