"""What is said of wear: thresholds in the search and the schedule, and the outlook from a reading."""

import math
from datetime import date

import numpy as np
import pytest
from scipy import optimize, special

from benchmarks import slow
from maintopt.advice import optimize as advice
from maintopt.advice import row_optimizer
from tests.support.builders import advise, codes, evaluate, wall

FIXED = {"interval": {"value": 2}, "threshold": {"value": 8}}
EVIDENCE = {"observations": 12, "failures": 0}


def remaining(models, left, worn=0, age=0):
    """The 5%, 50% and 95% points, by a dense sum over log Z."""
    parts = []
    for rate, variance, spread in (model["wear"].values() for model in models):
        scores, sigma = np.linspace(-7, 7, 12_000 // len(models)), math.sqrt(math.log1p(spread**2))
        scale, pace = variance / rate * np.exp(sigma * (scores - sigma / 2)), rate**2 / variance
        weights = special.softmax(-(scores**2) / 2 - pace * age * np.log(scale) - worn / scale)
        parts.append([weights / len(models), np.full(len(scale), pace), left / scale])
    weights, pace, limits = np.hstack(parts)
    return [
        optimize.brentq(
            lambda t, q: 1 - weights @ special.gammainc(pace * t, limits) - q, 1e-9, 1e5, (share,)
        )
        for share in (0.05, 0.5, 0.95)
    ]


def life(model, condition, **fields):
    outlook = advise(model, "year", search=FIXED, condition=condition, **fields).outlook
    return list(outlook.remaining_life.model_dump().values())


@pytest.mark.parametrize(
    "model", [wall(), wall(unit_spread=0), wall(variance=5), wall(variance=2e-5, unit_spread=1)]
)
def test_the_remaining_life_allows_for_what_the_unit_has_shown(model):
    assert life(model, {"level": 9}) == pytest.approx(remaining([model], 2.6), rel=2e-4)
    assert life(model, {"level": 9, "age": 8}) == pytest.approx(remaining([model], 2.6, 3.7, 8), rel=2e-4)


def test_where_units_are_alike_the_age_changes_nothing_however_steady_the_wear():
    found = life(wall(variance=1e-28, unit_spread=0), {"level": 9, "age": 8})
    assert found == pytest.approx([2.6 / 0.25] * 3, rel=1e-6)


def test_an_earlier_reading_stands_in_for_the_age():
    found = life(wall(), {"level": 9, "from_level": 11, "age": 3})
    assert found == pytest.approx(remaining([wall()], 2.6, 2, 3), rel=1e-4)


def test_the_error_of_two_readings_tempers_what_they_show():
    trust = 0.04 * 3 / (0.04 * 3 + 2 * 0.3**2)
    found = life(wall(), {"level": 9, "from_level": 11, "age": 3}, evidence=EVIDENCE | {"reading_error": 0.3})
    assert found == pytest.approx(remaining([wall()], 2.6, 2 * trust, 3 * trust), rel=1e-4)


@pytest.mark.parametrize("level", [12.7, 14])
def test_a_wall_that_shows_no_wear_has_the_usual_rate_and_its_own_thickness(level):
    assert life(wall(), {"level": level, "age": 9}) == pytest.approx(
        remaining([wall()], level - 6.4), rel=1e-4
    )


def test_with_cases_the_remaining_life_is_that_of_their_mixture():
    factors = np.random.default_rng(0).lognormal(0, [0.15, 0.8, 0.3], (24, 3))
    models = [wall(*values) for values in (factors * [0.25, 0.02, 0.3]).tolist()]
    uncertainty = {"cases": [{"values": {"wear": model["wear"]}} for model in models]}
    found = life(wall(), {"level": 9, "age": 8}, uncertainty=uncertainty)
    assert found == pytest.approx(remaining(models, 2.6, 3.7, 8), rel=2e-3)


@pytest.mark.parametrize(("level", "due", "left"), [(8.01, False, True), (8, True, True), (6.4, True, False)])
def test_a_reading_at_the_threshold_is_due_on_its_own_day(level, due, left):
    calendar = {"last_inspected_on": "2025-09-15"}
    result = advise(wall(), "year", search=FIXED, condition={"level": level}, calendar=calendar)
    assert (result.outlook.replace_now, result.summary.startswith("Replace now")) == (due, due)
    assert result.schedule.next_replacement_on == (date(2025, 9, 15) if due else None)
    assert (result.outlook.remaining_life.high > 0) == left


def test_a_reading_from_before_the_renewal_orders_no_replacement():
    calendar = {"last_inspected_on": "2025-09-15", "last_renewed_on": "2025-10-01"}
    result = advise(wall(), "year", search=FIXED, condition={"level": 7}, calendar=calendar)
    assert (result.schedule.next_replacement_on, codes(result)) == (None, ["reading_before_renewal"])


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({"evidence": EVIDENCE | {"reading_error": 0.5}}, []),
        ({"evidence": EVIDENCE | {"reading_error": 0.6}}, ["reading_error_large"]),
        ({"condition": {"level": 8.1, "age": 3}}, ["may_fail_first"]),
        ({"current_policy": {"interval": 5}}, ["current_policy_incomplete"]),
        ({"current_policy": {"interval": 5, "threshold": 7}}, []),
    ],
)
def test_the_warnings(fields, expected):
    assert codes(advise(wall(), "year", search=FIXED, **fields)) == expected


def test_the_schedule_and_its_period_each_have_their_own_best_threshold():
    model = wall(unit_spread=0)
    schedule = advise(model, "year").schedule
    assert schedule.period.name == "three_yearly"
    for plan, interval in [(schedule, schedule.interval_days / 365.25), (schedule.period, 3)]:
        best = optimize.minimize_scalar(
            lambda level, years: slow.measured_wear(model, years, level).cost_rate,
            bounds=(7, 10),
            args=(interval,),
        )
        assert plan.cost_rate == pytest.approx(best.fun, rel=1e-6)
        assert plan.threshold == pytest.approx(best.x, abs=2e-3)
        assert plan.threshold == round(plan.threshold, 4)


@pytest.mark.parametrize(
    ("allowed", "expected", "warnings"),
    [
        ({"choices": [7, 8.3, 10]}, 8.3, []),
        ({"min": 6.4, "step": 0.5}, 8.4, []),
        ({"min": 9}, 9, ["on_bound"]),
        ({"max": 7.5}, 7.5, ["on_bound"]),
    ],
)
def test_the_threshold_keeps_to_what_is_allowed(allowed, expected, warnings):
    result = advise(wall(), "year", search={"interval": {"value": 2}, "threshold": allowed})
    assert (result.policy.threshold, result.schedule.threshold, codes(result)) == (
        expected,
        expected,
        warnings,
    )


def test_a_threshold_of_zero_is_a_threshold():
    shifted = wall(new_level=4.7, failure_level=-1.6)
    result = advise(shifted, search=FIXED | {"threshold": {"value": 0}})
    assert (result.policy.threshold, result.schedule.threshold) == (0, 0)
    assert result.cost_rate == pytest.approx(evaluate(wall(), interval=2, threshold=8).cost_rate, rel=1e-12)


def test_a_limit_on_failures_holds_in_the_schedule_too():
    model = wall(unit_spread=0)
    result = advise(model, "year", constraints={"max_failure_rate": 1e-6})
    assert result.failure_rate == pytest.approx(1e-6, rel=1e-5)
    scheduled = slow.measured_wear(model, result.schedule.interval_days / 365.25, result.schedule.threshold)
    assert scheduled.failure_rate <= 1e-6 * (1 + 1e-5)


def test_the_locations_of_a_fleet_share_the_search_but_not_the_outlook():
    common = {"time_unit": "year", "model": wall(), "search": FIXED}
    rows = [
        common | {"condition": condition, "calendar": {"last_inspected_on": f"2025-0{n}-01"}}
        for n, condition in enumerate([{"level": 7.5}, None, {"level": 10, "age": 4}, {"level": 7.5}], 1)
    ]
    assert list(map(row_optimizer(), rows)) == list(map(advice, rows))
