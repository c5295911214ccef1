"""The cost of a wear policy, against a slow quadrature, closed forms and the simulator."""

import math

import numpy as np
import pytest
from scipy import integrate, optimize, special, stats

from benchmarks import slow
from maintopt.models import MeasuredWear, Setting
from maintopt.numerics import GRADES
from maintopt.simulation import simulate
from tests.support.builders import advise, evaluate, wall

POLICIES = {
    "usual": (wall(), 3, 8.5),
    "hidden": (wall(hidden=True), 3, 7.5),
    "units alike": (wall(unit_spread=0), 5, 7.5),
    "units that hardly differ": (wall(unit_spread=0.01, hidden=True), 5, 7.5),
    "units far apart": (wall(variance=0.5, unit_spread=1.2), 30, 8),
    "a few jumps": (wall(variance=2, hidden=True), 8, 9),
    "one jump": (wall(variance=200, unit_spread=0), 700, 9),
    "a step longer than a life of jumps": (wall(variance=2, unit_spread=0), 20_000, 9),
    "thousands of inspections": (wall(unit_spread=0, hidden=True), 0.01, 6.5),
    "steady": (wall(variance=2e-5, unit_spread=0, hidden=True), 5.02, 7.65),
    "steady, in units that differ": (wall(variance=5e-4, unit_spread=0.1), 5, 7.5),
    "a threshold next to failure": (wall(unit_spread=0), 2, 6.40001),
    "a threshold next to new": (wall(variance=1, unit_spread=0), 2, 12.69999),
}


@pytest.mark.parametrize("name", POLICIES)
def test_the_figures_are_those_of_a_slow_quadrature(name):
    model, interval, threshold = POLICIES[name]
    result = evaluate(model, interval=interval, threshold=threshold)
    found = (result.cost_rate, result.unavailability, result.failure_rate)
    assert found == pytest.approx(slow.measured_wear(model, interval, threshold), rel=1e-6, abs=0)


@pytest.mark.parametrize("name", ["usual", "hidden", "a few jumps", "steady", "thousands of inspections"])
def test_the_simulator_agrees_with_the_slow_quadrature(name):
    model, interval, threshold = POLICIES[name]
    played = simulate(
        MeasuredWear(**model), {"interval": interval, "threshold": threshold}, cycles=40_000, seed=1
    )
    expected = slow.measured_wear(model, interval, threshold)
    assert played.cost_rate == pytest.approx(expected.cost_rate, abs=4 * played.standard_error)
    assert played.failure_rate == pytest.approx(expected.failure_rate, rel=0.3)


@pytest.mark.parametrize("variance", [0.004, 2, 500])
def test_without_inspection_the_cycle_is_the_mean_life(variance):
    def survival(time):
        return special.gammainc(0.25**2 / variance * time, 6.3 * 0.25 / variance)

    life = sum(integrate.quad(survival, *ends)[0] for ends in [(0, 25), (25, 300), (300, 3e5)])
    result = evaluate(wall(variance=variance, unit_spread=0), interval=None)
    assert (result.action, result.policy.threshold) == ("no_scheduled_maintenance", None)
    assert result.cost_rate == pytest.approx(250_000 / life, rel=1e-6)


@pytest.mark.parametrize("variance", [1e-9, 1e-25])
@pytest.mark.parametrize("spread", [0.05, 0.6])
def test_wear_without_noise_is_a_log_normal_life(variance, spread):
    """A unit that reaches failure at L passes the threshold at L / 1.4."""
    sigma = math.sqrt(math.log1p(spread**2))
    life = stats.lognorm(sigma, scale=25.2 * math.exp(sigma**2 / 2))
    times = 9.0 * np.arange(1, 400)
    shortest, longest = 1.4 * (times - 9), 1.4 * times
    fails_by = np.clip(times, shortest, longest)
    failed = life.cdf(fails_by) - life.cdf(shortest)
    by_length = stats.lognorm(sigma, scale=life.median() * math.exp(sigma**2))
    length = life.mean() * (by_length.cdf(fails_by) - by_length.cdf(shortest)).sum()
    length += times @ (life.cdf(longest) - life.cdf(fails_by))
    cost = 400 * (life.sf(shortest) - failed).sum() + 9000 + 241_000 * failed.sum()
    result = evaluate(wall(variance=variance, unit_spread=spread), interval=9, threshold=8.2)
    assert result.cost_rate == pytest.approx(cost / length, rel=1e-6)


def test_a_known_life_is_replaced_at_one_inspection_just_before_its_end():
    result = advise(wall(variance=1e-14, unit_spread=0), "year")
    assert result.cost_rate == pytest.approx(9400 / 25.2, rel=2e-6)
    assert "replaced_at_first_inspection" in [warning.code for warning in result.warnings]


def test_a_level_that_rises_mirrors_one_that_falls():
    falling = advise(wall(hidden=True))
    rising = advise(wall(0.25e-6, 0.04e-12, hidden=True, new_level=-6.3e-6, failure_level=0))
    assert rising.cost_rate == pytest.approx(falling.cost_rate, rel=1e-7)
    assert rising.policy.threshold == pytest.approx(1e-6 * (6.4 - falling.policy.threshold), rel=2e-3)


def test_the_cost_rises_on_every_side_of_the_optimum():
    model = wall(unit_spread=0, hidden=True)
    best = advise(model)
    for longer, higher in [(1.02, 0), (0.98, 0), (1, 0.02), (1, -0.02), (1.02, 0.02), (0.98, -0.02)]:
        other = slow.measured_wear(model, best.policy.interval * longer, best.policy.threshold + higher)
        assert other.cost_rate > best.cost_rate


@pytest.mark.parametrize("name", POLICIES)
def test_the_bound_that_spares_the_search_is_never_above_the_cost(name):
    model = MeasuredWear(**POLICIES[name][0])
    grid = np.meshgrid(model.mean_life * np.array([0.01, 0.4, 1, 5, 1e4, np.inf]), [6.5, 9, 12.6, np.inf])
    policies = dict(zip(model.decisions, (each.ravel() for each in grid), strict=True))
    costs = model.figures(policies, Setting(GRADES[0])).cost_rate
    assert (model.lower_bound(policies) <= costs * (1 + 1e-6)).all()


def test_a_valley_just_short_of_the_life_is_narrowed_down():
    costs = {"inspection": 33, "planned_replacement": 55, "failure_replacement": 171}
    model = wall(1, 0.003, 0, new_level=0, failure_level=1, costs=costs)
    best = optimize.minimize_scalar(lambda t: slow.measured_wear(model, t, 0.38).cost_rate, bounds=(0.8, 1))
    assert advise(model, search={"threshold": {"value": 0.38}}).cost_rate == pytest.approx(best.fun, rel=1e-6)
