"""Cycles with no chance in them, worked out on paper: every rule and every tie."""

import math

import pytest

from tests.simulation.builders import played
from tests.support.builders import exponential, fixed


def hidden(lifetime, jobs=None):
    costs = {"inspection": 1, "replacement": 100, "downtime": 10, "planned_replacement": 50}
    model = {"type": "hidden_failure", "lifetime": fixed(lifetime), "costs": costs}
    if jobs:
        length, checked = jobs
        model["jobs"] = {"duration": fixed(length), "checked": checked}
        costs |= {"spoiled_job": 1000} | ({"job_check": 0.5} if checked else {})
    return model


def hidden_spare(lifetime, lead_time):
    costs = {"inspection": 1, "planned_replacement": 50, "failure_replacement": 100}
    return {
        "type": "hidden_failure_spare",
        "lifetime": fixed(lifetime),
        "lead_time": fixed(lead_time),
        "costs": costs | {"downtime": 10, "holding": 2, "waiting": 7},
    }


def delay(onset, *durations, **last_stage):
    stages = [{"duration": fixed(time), "repair_cost": 20 * n} for n, time in enumerate(durations, 1)]
    stages[-1] |= last_stage
    costs = {"inspection": 1, "failure": 1000}
    return {"type": "delay_time", "time_to_defect": fixed(onset), "defect_stages": stages, "costs": costs}


def delay_spare(onset, minor, severe, lead_time, order="on_minor_defect"):
    costs = {"inspection": 1, "failure": 1000, "replacement": 30}
    model = {
        "type": "delay_time_spare",
        "order": order,
        "time_to_defect": fixed(onset),
        "defect_stages": [{"duration": fixed(minor)}, {"duration": fixed(severe)}],
        "lead_time": fixed(lead_time),
        "costs": costs | {"holding": 2, "waiting_working": 3, "waiting_failed": 7},
    }
    if order == "on_minor_defect":
        model["emergency_lead_time"] = fixed(1)
        model["costs"]["emergency_replacement"] = 50
    return model


def replacement(kind, lifetime):
    costs = {"planned_replacement": 1, "failure_replacement": 10}
    return {"type": f"{kind}_replacement", "lifetime": fixed(lifetime), "costs": costs}


T, A, N, K = "interval", "replacement_age", "max_inspections", "shortening"

# The model, the policy, and a cycle's cost, length, working time and failures.
CYCLES = {
    "found at the next inspection": (hidden(10), {T: 4}, (123, 12, 10, 1)),
    "found at the instant it begins": (hidden(2.1), {T: 0.7}, (103, 2.1, 2.1, 1)),
    "a million inspections": (hidden(1e6 - 0.5), {T: 1}, (1e6 + 105, 1e6, 1e6 - 0.5, 1)),
    "sound at the last inspection": (hidden(10), {T: 4, N: 2}, (52, 8, 8, 0)),
    "failed at the last inspection": (hidden(8), {T: 4, N: 2}, (102, 8, 8, 1)),
    "jobs are spoiled until the end": (hidden(8.5, (1, False)), {T: 4}, (3138, 12, 8.5, 1)),
    "a check ends the cycle": (hidden(8.5, (3, True)), {T: 4}, (1108.5, 9, 8.5, 1)),
    "an inspection comes before a check": (hidden(10, (3, True)), {T: 4}, (124.5, 12, 10, 1)),
    "checks alone": (hidden(10, (3, True)), {}, (1122, 12, 10, 1)),
    "checks stop at a planned end": (hidden(10, (2, True)), {T: 4, N: 2}, (53.5, 8, 8, 0)),
    "an early spare": (hidden_spare(5, 1), {T: 2, A: 9}, (123, 6, 5, 1)),
    "a late spare": (hidden_spare(5, 8), {T: 2}, (127, 8, 5, 1)),
    "no inspection at the age limit": (hidden_spare(5, 0), {T: 0.7, A: 2.1}, (56.2, 2.1, 2.1, 0)),
    "failed unseen at the age limit": (hidden_spare(5, 0), {A: 7}, (134, 7, 5, 1)),
    "replaced at the instant of failure": (hidden_spare(5, 5), {A: 5}, (50, 5, 5, 0)),
    "no failure while standing still": (hidden_spare(5, 8), {A: 4}, (78, 8, 4, 0)),
    "a defect is caught": (delay(5, 3), {T: 2}, (23, 6, 6, 0)),
    "a defect is seen as it begins": (delay(0.3, 0.01), {T: 0.1}, (23, 0.3, 0.3, 0)),
    "an inspection comes before the failure": (delay(5, 3), {T: 4}, (22, 8, 8, 0)),
    "the severe stage is seen as it begins": (delay(5, 3, 1), {T: 4}, (42, 8, 8, 0)),
    "a defect falls between inspections": (delay(5, 1, 1), {T: 4}, (1001, 7, 7, 1)),
    "a defect is never seen": (delay(5, 6, detection_probability=0), {T: 2}, (1005, 11, 11, 1)),
    "a botched repair": (delay(5, 3, repair_success=0), {T: 2}, (1003, 6, 6, 1)),
    "run to failure": (delay(5, 3), {}, (1000, 8, 8, 1)),
    "closer watch": (delay_spare(5, 6, 4, 1), {T: 6, K: 3}, (44, 12, 12, 0)),
    "running on while waiting": (delay_spare(5, 6, 4, 8), {T: 6, K: 3}, (40, 14, 14, 0)),
    "a delivery comes before the failure": (delay_spare(5, 6, 4, 9), {T: 6, K: 3}, (43, 15, 15, 0)),
    "failing while waiting": (delay_spare(5, 6, 4, 11), {T: 6, K: 3}, (1057, 17, 15, 1)),
    "failing between closer looks": (delay_spare(5, 4, 1, 1), {T: 6}, (1037, 10, 10, 1)),
    "an emergency order": (delay_spare(5, 1, 4, 30), {T: 6}, (54, 7, 7, 0)),
    "an emergency order after a failure": (delay_spare(5, 1, 4, 30), {}, (1057, 11, 10, 1)),
    "ordering at the start": (delay_spare(5, 1, 4, 2, "at_start"), {T: 6}, (39, 6, 6, 0)),
    "an age limit comes before the failure": (replacement("age", 5), {A: 5}, (1, 5, 5, 0)),
    "a failure before the age limit": (replacement("age", 5), {A: 6}, (10, 5, 5, 1)),
    "a block ends before its third failure": (replacement("block", 0.7), {A: 2.1}, (21, 2.1, 2.1, 2)),
    "no blocks": (replacement("block", 5), {A: math.inf}, (10, 5, 5, 1)),
}


@pytest.mark.parametrize(("model", "policy", "cycle"), CYCLES.values(), ids=CYCLES)
def test_a_known_cycle(model, policy, cycle):
    cost, length, working, failures = cycle
    estimate = played(model, cycles=100, **policy)
    assert estimate == pytest.approx((cost / length, 0, working / length, failures / length, 100), abs=1e-9)


def test_each_cost_is_discounted_from_its_own_moment():
    present_value = 10 * math.exp(-0.2) + 10 * math.exp(-0.4) + math.exp(-0.5)
    estimate = played(replacement("block", 2), cycles=100, discount=0.1, replacement_age=5)
    assert estimate.cost_rate == pytest.approx(0.1 * present_value / (1 - math.exp(-0.5)))
    assert estimate.failure_rate == pytest.approx(2 / 5)


PERIODIC = {
    "type": "periodic_replacement",
    "lifetime": exponential(1),
    "costs": {"planned_replacement": 1, "minimal_repair": 1},
}


@pytest.mark.parametrize("model", [hidden(10), hidden(10, (1, False)), hidden_spare(5, 1), PERIODIC])
def test_a_cycle_that_never_ends_cannot_be_played(model):
    assert played(model) is None
