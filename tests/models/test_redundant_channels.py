"""Channels against a Markov chain of all their states, closed forms and the simulator."""

import math

import pytest
from scipy import optimize

from benchmarks import slow
from maintopt.models import RedundantChannels
from maintopt.simulation import simulate
from tests.support.builders import advise, channels, evaluate, exponential, valve

SYSTEMS = {
    "two of three": (channels(2, 3, common_cause=0.1), 200),
    "in turn": (channels(2, 4, common_cause=0.2, staggered=True), 400),
    "all in series": (channels(3, 3, staggered=True), 150),
    "only shocks": (channels(1, 3, common_cause=1, staggered=True), 300),
    "an overhaul between tests": (
        channels(2, 3, common_cause=0.1, coverage=0.7, overhaul_interval=1000),
        130,
    ),
    "an overhaul on a test": (channels(1, 2, coverage=0.8, overhaul_interval=2.1, mean=3), 0.7),
    "in turn between overhauls": (
        channels(2, 3, common_cause=0.3, coverage=0.6, overhaul_interval=1000, staggered=True),
        270,
    ),
    "an interval beyond the overhaul": (channels(1, 3, overhaul_interval=1000, staggered=True), 1400),
    "tests that find nothing": (channels(1, 2, coverage=0, overhaul_interval=800), 300),
}
EXTREMES = {
    "many lives in an interval": (channels(2, 3, common_cause=0.1, staggered=True), 50_000),
    "many tests between overhauls": (
        channels(1, 2, coverage=0.99, overhaul_interval=3000, staggered=True),
        7,
    ),
    "eight in turn, hardly ever down": (channels(2, 8, staggered=True), 1e-3),
    "a shock in a billion": (channels(1, 3, common_cause=1e-9, coverage=0.9, overhaul_interval=0.1), 0.03),
}


@pytest.mark.parametrize("name", SYSTEMS | EXTREMES)
def test_the_figures_are_those_of_the_markov_chain(name):
    model, interval = (SYSTEMS | EXTREMES)[name]
    result = evaluate(model, interval=interval)
    found = (result.cost_rate, result.unavailability, result.failure_rate)
    assert found == pytest.approx(slow.redundant_channels(model, interval), rel=1e-7, abs=0)


@pytest.mark.parametrize("name", SYSTEMS)
def test_the_simulator_agrees_with_the_markov_chain(name):
    model, interval = SYSTEMS[name]
    played = simulate(RedundantChannels(**model), {"interval": interval}, cycles=30_000, seed=1)
    expected = slow.redundant_channels(model, interval)
    assert played.cost_rate == pytest.approx(expected.cost_rate, abs=4 * played.standard_error)
    assert played.failure_rate == pytest.approx(expected.failure_rate, rel=0.1)


@pytest.mark.parametrize("required", [1, 5, 10])
def test_ten_channels_keep_the_digits_of_a_tiny_unavailability(required):
    """To first order, m failures within one interval: C(n, m)·(λT)^m / (m + 1)."""
    result, failures = evaluate(channels(required, 10, mean=1e9), interval=1), 11 - required
    expected = math.comb(10, failures) * 1e-9**failures / (failures + 1)
    assert result.unavailability == pytest.approx(expected, rel=1e-7, abs=0)


def test_one_channel_is_down_as_long_as_a_hidden_failure_on_the_same_clock():
    ours, theirs = (
        evaluate(model, interval=300) for model in (channels(1, 1), valve(lifetime=exponential(1000)))
    )
    assert ours.unavailability == pytest.approx(theirs.unavailability, rel=1e-9)


def test_a_target_holds_at_the_stated_confidence():
    """The system is worse the shorter the life, so the 90% target is met by the life's 10% point."""
    model = channels(2, 3, mean=1e5, costs={"inspection": 2, "replacement": 15, "downtime": 0})
    ranges = {"lifetime.mean": {"low": 4e4, "high": 25e4}}
    result = advise(model, constraints={"min_availability": 0.999}, uncertainty={"ranges": ranges})
    unlucky = model | {"lifetime": exponential(1e5 * 2.5 ** (-1.2815516 / 1.6448536))}
    interval = optimize.brentq(lambda t: slow.redundant_channels(unlucky, t).unavailability - 1e-3, 10, 1e4)
    assert result.policy.interval == pytest.approx(interval, rel=0.01)


@pytest.mark.parametrize(
    ("interval", "says"),
    [
        (400, "too high for SIL 1"),
        (100, "in the band of SIL 1"),
        (20.13, "0.00999, in the band of SIL 2 (which is no certificate)"),
        (0.1, "in the band of SIL 4"),
        (0.01, "below the band of SIL 4"),
    ],
)
def test_the_summary_names_the_band_of_safety_integrity(interval, says):
    result = advise(channels(1, 1), "year", search={"interval": {"value": interval}})
    assert says in result.summary
