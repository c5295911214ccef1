"""Every form of `search`, constraints, and the edges at zero and never."""

import math

import pytest
from scipy.optimize import brentq

from maintopt import Scenario
from maintopt.advice import cost_curve
from maintopt.interrupt import interruptible
from maintopt.models import MODELS, DelayTime, DelayTimeSpare
from maintopt.search import method
from tests.support.builders import (
    advise,
    codes,
    evaluate,
    fixed,
    gamma,
    valve,
    weibull,
)


def valve_availability(interval):
    return -math.expm1(-interval / 3650) * 3650 / interval


def overhaul(shape=2, planned=100, repair=1):
    """With shape 2 the rate is 100/A + A/100, which is least at A = 100."""
    costs = {"planned_replacement": planned, "minimal_repair": repair}
    return {"type": "periodic_replacement", "lifetime": weibull(shape, 10), "costs": costs}


@pytest.mark.parametrize(
    ("allowed", "age", "warnings"),
    [
        (None, 100, []),
        ({"value": 30}, 30, []),
        ({"min": 20}, 100, []),
        ({"min": 150}, 150, ["on_bound"]),
        ({"max": 60}, 60, ["on_bound"]),
        ({"min": 7, "max": 500, "step": 7}, 98, []),
        ({"min": 3, "step": 20}, 103, []),
        ({"min": 0.1, "max": 0.3, "step": 0.1}, 0.3, ["on_bound", "no_whole_day_fits"]),
        ({"choices": [365, 30, 91, 182]}, 91, []),
    ],
)
def test_each_form_of_search(allowed, age, warnings):
    result = advise(overhaul(), search={"replacement_age": allowed})
    assert result.policy.replacement_age == pytest.approx(age, rel=1e-5)
    assert result.cost_rate == pytest.approx(100 / age + age / 100, rel=1e-9)
    assert codes(result) == warnings


@pytest.mark.parametrize("shape", [1.02, 1.5, 4, 25])
@pytest.mark.parametrize("planned", [1e-3, 1, 1e6])
def test_an_optimum_is_found_however_far_from_the_mean_life(shape, planned):
    expected = 10 * (planned / (shape - 1)) ** (1 / shape)
    assert advise(overhaul(shape, planned)).policy.replacement_age == pytest.approx(expected, rel=1e-4)


def test_never_competes_only_without_a_max():
    costs = {"planned_replacement": 1, "failure_replacement": 5}
    model = {"type": "age_replacement", "lifetime": gamma(0.5, 10), "costs": costs}
    assert advise(model, search={"replacement_age": {"min": 1}}).action == "no_scheduled_maintenance"
    assert advise(model, search={"replacement_age": {"max": 20}}).policy.replacement_age == 20


def test_an_infinite_cost_is_null():
    result = evaluate(overhaul(), replacement_age=None)
    assert (result.cost_rate, result.failure_rate, result.schedule.status) == (None, None, "needs_review")
    assert advise(overhaul(), current_policy={}).current.cost_rate is None


@pytest.mark.parametrize("target", [0.9, 0.99, 0.9999])
def test_the_optimum_lies_exactly_on_an_availability_floor(target):
    result = advise(valve(), constraints={"min_availability": target})
    edge = brentq(lambda interval: valve_availability(interval) - target, 1e-3, 1e4, xtol=1e-13)
    assert result.policy.interval == pytest.approx(edge, rel=1e-7)
    assert result.availability >= target


def test_the_optimum_lies_exactly_on_a_failure_limit():
    result = advise(overhaul(), constraints={"max_failure_rate": 0.4})
    assert result.policy.replacement_age == pytest.approx(40, rel=1e-8)
    assert result.near_optimal.replacement_age.max == pytest.approx(40, rel=1e-8)


def test_with_nothing_feasible_it_says_how_near_one_can_get():
    result = advise(valve(), search={"interval": {"min": 180}}, constraints={"min_availability": 0.99})
    assert (result.policy, result.cost_rate, result.nearest.policy.interval) == (None, None, 180)
    assert result.nearest.availability == pytest.approx(valve_availability(180))
    assert "97.57%" in result.summary


def test_with_no_costs_the_longest_interval_that_meets_the_target_wins():
    result = advise(valve(0, 0, 0), constraints={"min_availability": 0.99})
    assert (round(result.policy.interval, 3), result.schedule.interval_days) == (73.491, 73)


def test_free_inspections_stop_at_a_millionth_of_the_life_and_name_the_cause():
    result = advise(valve(inspection=0))
    assert result.policy.interval == pytest.approx(3650e-6)
    assert result.schedule.status == "needs_review"
    assert "costs.inspection is 0" in result.warnings[0].message


@pytest.mark.parametrize("downtime", [3, 300])
def test_a_known_life_is_inspected_once_at_its_end(downtime):
    result = advise(valve(1, 10, downtime, fixed(70)))
    assert (result.policy.interval, result.availability) == (70, 1)
    assert result.cost_rate == pytest.approx(11 / 70)


def test_near_optimal_ends_where_the_cost_is_five_percent_higher():
    stretch = advise(overhaul()).near_optimal.replacement_age
    half_width = math.sqrt(1.05**2 - 1)
    assert (stretch.min, stretch.max) == pytest.approx(
        (105 - 100 * half_width, 105 + 100 * half_width), rel=1e-4
    )


def test_the_curve_passes_through_the_optimum_and_today():
    scenario = Scenario(time_unit="day", model=overhaul(), current_policy={"replacement_age": 30})
    result = advise(overhaul(), current_policy={"replacement_age": 30})
    points = {point.value: point.cost_rate for point in cost_curve(scenario, result).points}
    assert {30, result.policy.replacement_age} <= points.keys()
    assert list(points.values()) == pytest.approx([100 / age + age / 100 for age in points])


def test_a_policy_holds_only_its_model_s_decisions_and_can_be_sent_back_as_today_s():
    policy = advise(DelayTime.example()).model_dump()["policy"]
    assert list(policy) == ["interval"]
    assert advise(DelayTime.example(), current_policy=policy).current.saving_per_year == 0


def test_a_long_search_can_be_interrupted():
    calls = iter(range(50))
    with interruptible(lambda: 1 / (49 - next(calls))), pytest.raises(ZeroDivisionError):
        advise(DelayTimeSpare.example())


def test_a_bound_too_far_off_for_whole_days_is_no_error():
    result = advise(overhaul(shape=0.5), search={"replacement_age": {"max": 1e15}})
    assert (result.policy.replacement_age, result.schedule.status) == (1e15, "none_needed")


def test_a_delay_that_rounding_hides_beside_the_life_is_still_priced():
    """The gap to an inspection is then even over T, so a share 1 - D/T of the defects fails."""
    stages = [{"duration": fixed(1e-14), "repair_cost": 0}]
    costs = {"inspection": 0, "failure": 500}
    model = {"type": "delay_time", "time_to_defect": gamma(4, 250), "defect_stages": stages, "costs": costs}
    assert evaluate(model, interval=4e-14).cost_rate == pytest.approx(0.75 * 500 / 1000, rel=1e-6)


def test_a_search_that_runs_out_of_rounds_says_so(monkeypatch):
    model = MODELS["age_replacement"].example()
    assert codes(advise(model)) == []
    monkeypatch.setattr(method, "_MOST_ROUNDS", 1)
    assert codes(advise(model)) == ["search_not_converged"]
