"""Every form of `search`, constraints, and the edges at zero and never."""

import math

import pytest
from scipy.optimize import brentq

from maintopt import Scenario
from maintopt.advice import cost_curve
from maintopt.interrupt import interruptible
from maintopt.models import DelayTime, DelayTimeSpare
from tests.support.builders import (
    advise,
    codes,
    evaluate,
    exponential,
    fixed,
    gamma,
    normal,
    uniform,
    weibull,
)


def valve(inspection=400, replacement=1500, downtime=5, lifetime=None):
    costs = {"inspection": inspection, "replacement": replacement, "downtime": downtime}
    return {"type": "hidden_failure", "lifetime": lifetime or exponential(3650), "costs": costs}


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


def test_the_best_of_a_narrow_life_s_many_valleys():
    model = valve(1, 10, 300, normal(1000, 8))
    result = advise(model, search={"interval": {"max": 300}})
    scanned = advise(model, search={"interval": {"choices": [n / 4 for n in range(201, 1201)]}})
    assert result.cost_rate <= scanned.cost_rate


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


def test_a_narrow_window_after_a_known_time_is_found():
    """Only an inspection between 0.1 and 0.2 after the defect is sure to see it, and none may be over 400."""
    stages = [
        {"duration": fixed(0.1), "repair_cost": 1, "detection_probability": 0.5},
        {"duration": uniform(0.1, 0.2), "repair_cost": 1},
    ]
    costs = {"inspection": 1, "failure": 1000}
    model = {"type": "delay_time", "time_to_defect": fixed(1000), "defect_stages": stages, "costs": costs}
    result = advise(model, search={"interval": {"max": 400}})
    assert result.cost_rate == pytest.approx((3 + 1) / 1000.2, rel=1e-6)


def test_the_ripples_of_a_uniform_time_to_defect_are_searched():
    stages = [{"duration": uniform(3, 7), "repair_cost": 1}, {"duration": fixed(10), "repair_cost": 1}]
    costs = {"inspection": 0.5, "failure": 30}
    model = {"type": "delay_time", "time_to_defect": uniform(0, 665), "defect_stages": stages, "costs": costs}
    scanned = advise(model, search={"interval": {"choices": [12 + n / 200 for n in range(1000)]}})
    assert advise(model).cost_rate <= scanned.cost_rate


def test_a_narrow_stretch_that_meets_the_target_is_found():
    """Downtime is cheap, so the best is one inspection as late as the target allows."""
    result = advise(valve(5, 10, 0.001, normal(144, 3.5)), constraints={"min_availability": 0.9})
    assert result.policy.interval == pytest.approx(144 / 0.9, rel=1e-5)


def test_an_interval_that_is_a_simple_fraction_of_a_fixed_job_is_tried():
    model = valve(1, 5, 0.01, gamma(16, 80))
    model |= {
        "jobs": {"duration": fixed(246), "checked": False},
        "costs": {**model["costs"], "spoiled_job": 15},
    }
    search = {"interval": {"min": 130, "max": 240}}
    fractions = [246 * p / q for q in range(2, 12) for p in range(1, q) if 130 <= 246 * p / q <= 240]
    best = advise(model, search={"interval": {"choices": fractions}})
    assert advise(model, search=search).cost_rate <= best.cost_rate * (1 + 1e-9)
