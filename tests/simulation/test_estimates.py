"""Simulated cost rates, against closed forms and the cases' independently computed answers."""

import math
import tracemalloc

import numpy as np
import pytest
from scipy import integrate

from maintopt.interrupt import interruptible
from tests.simulation.builders import assert_agrees, played
from tests.support.builders import exponential, weibull
from tests.support.cases import cases

VALVE = {
    "type": "hidden_failure",
    "lifetime": exponential(100),
    "costs": {"inspection": 5, "replacement": 40, "downtime": 3},
}


def can_be_played(case):
    return case.get("expect", {}).get("cost_rate") and "never-pays" not in case["name"]


def policy_of(case):
    given = case["scenario"].get("search", {})
    policy = {name: entry["value"] for name, entry in given.items() if "value" in entry}
    policy |= {name: value for name, value in case["expect"].get("policy", {}).items() if value}
    # The cases round to six digits, which can take an interval off its jump.
    inspections = policy.get("replacement_age", math.nan) / policy.get("interval", math.nan)
    if abs(inspections - np.round(inspections)) < 1e-3:
        policy["interval"] = policy["replacement_age"] / round(inspections)
    return policy


@pytest.mark.parametrize("case", cases("published", "models", "decisions", where=can_be_played))
def test_the_cases(case):
    scenario, expected = case["scenario"], case["expect"]
    discount = math.log1p(scenario["model"].get("annual_discount_rate", 0)) / 365.25
    estimate = played(scenario["model"], cycles=60_000, discount=discount, **policy_of(case))
    assert_agrees(estimate, expected["cost_rate"], slack=case.get("tolerance", {}).get("absolute", 0))
    if "availability" in expected:
        assert estimate.availability == pytest.approx(expected["availability"], abs=0.005)


def valve_cost(inspections, length):
    return (5 * inspections + 40 + 3 * (length - 100)) / length


@pytest.mark.parametrize("interval", [1e-4, 20])
def test_periodic_inspections_that_miss(interval):
    inspections = 1 / -math.expm1(-interval / 100) + 0.4 / 0.6
    estimate = played(VALVE | {"detection_probability": 0.6}, interval=interval)
    assert_agrees(estimate, valve_cost(inspections, inspections * interval))
    assert estimate.failure_rate == pytest.approx(1 / (inspections * interval), rel=0.01)


def test_random_inspections_that_miss():
    length = 100 + 20 / 0.6
    estimate = played(VALVE | {"detection_probability": 0.6, "schedule": "random"}, interval=20)
    assert_agrees(estimate, valve_cost(length / 20, length))


def test_minor_failures_of_a_shock_lifetime():
    """Every shock is fatal here, so the hazard is 1/20 + 1/20, and a tenth of it is the hidden failure's."""
    shocks = {"family": "shock_wear", "shock_arrivals": exponential(20), "wear_per_shock": exponential(1)}
    model = VALVE | {
        "lifetime": shocks | {"mean_wear_limit": 20, "fatal_probability": 1},
        "minor_failure_probability": 0.9,
        "costs": VALVE["costs"] | {"minimal_repair": 10},
    }
    inspections = 1 / -math.expm1(-0.2)
    assert_agrees(played(model, interval=20), valve_cost(inspections, 20 * inspections) + 10 * 0.09)


def test_discounted_age_replacement():
    def alive(t):
        return math.exp(-((t / 10) ** 2) - 0.1 * t)

    cost = 5 * integrate.quad(lambda t: t / 50 * alive(t), 0, 6)[0] + alive(6)
    costs = {"planned_replacement": 1, "failure_replacement": 5}
    model = {"type": "age_replacement", "lifetime": weibull(2, 10), "costs": costs}
    assert_agrees(played(model, discount=0.1, replacement_age=6), cost / integrate.quad(alive, 0, 6)[0])


@pytest.mark.parametrize("mean_life", [10, 0.01])
@pytest.mark.parametrize(
    ("kind", "cost"),
    [("block_replacement", "failure_replacement"), ("periodic_replacement", "minimal_repair")],
)
def test_discounted_failures_at_a_constant_rate(kind, cost, mean_life):
    model = {"type": kind, "lifetime": weibull(1, mean_life), "costs": {"planned_replacement": 3, cost: 5}}
    estimate = played(model, cycles=20_000, discount=0.1, replacement_age=20)
    assert_agrees(estimate, 5 / mean_life + 0.3 / math.expm1(2))
    assert estimate.failure_rate == pytest.approx(1 / mean_life, rel=0.02)


def test_the_standard_error_is_the_scatter_between_seeds():
    estimates = [played(VALVE, cycles=1000, seed=seed, interval=20) for seed in range(400)]
    scatter = np.std([estimate.cost_rate for estimate in estimates])
    assert np.mean([estimate.standard_error for estimate in estimates]) == pytest.approx(scatter, rel=0.1)


def test_the_standard_error_falls_with_the_root_of_the_cycles_across_blocks():
    few, many = (played(VALVE, cycles=cycles, interval=20) for cycles in (30_000, 270_000))
    assert few.standard_error / many.standard_error == pytest.approx(3, rel=0.05)


def test_a_seed_settles_the_figures():
    assert played(VALVE, interval=20) == played(VALVE, interval=20) != played(VALVE, seed=2, interval=20)


def test_memory_does_not_grow_with_the_cycles():
    def peak(cycles):
        tracemalloc.start()
        played(VALVE, cycles=cycles, interval=20)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    assert peak(1_500_000) < 1.2 * peak(150_000)


def test_it_can_be_stopped():
    def stop():
        raise TimeoutError

    with interruptible(stop), pytest.raises(TimeoutError):
        played(VALVE, cycles=10**8, interval=20)
