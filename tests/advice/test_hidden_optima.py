"""Optima that a plain search steps over. Each is set against a closed form, or against trying every value."""

import numpy as np
import pytest

from benchmarks.scenarios import Dice, scenario
from maintopt import Scenario
from maintopt.advice.problem import solve
from tests.support.builders import (
    advise,
    exponential,
    fixed,
    gamma,
    lognormal,
    normal,
    uniform,
    valve,
    weibull,
)


def best_of(model, values, **fields):
    search = {**fields.pop("search", {}), "interval": {"choices": list(values)}}
    return advise(model, search=search, **fields).cost_rate * (1 + 1e-9)


def whole_days_and_the_best_of(days, model, usage, **fields):
    fields |= {"time_unit": "cycle", "calendar": {"usage_per_day": usage}}
    return advise(model, **fields).schedule.cost_rate, best_of(model, usage * days, **fields)


def with_fixed_jobs(model, length, spoiled_job):
    costs = {**model["costs"], "spoiled_job": spoiled_job}
    return {**model, "jobs": {"duration": fixed(length), "checked": False}, "costs": costs}


def with_spare(lifetime, lead_time, *prices):
    names = ["inspection", "planned_replacement", "failure_replacement", "downtime", "holding", "waiting"]
    costs = dict(zip(names, prices, strict=True))
    return {"type": "hidden_failure_spare", "lifetime": lifetime, "lead_time": lead_time, "costs": costs}


def test_the_best_of_a_narrow_life_s_many_valleys():
    model = valve(1, 10, 300, normal(1000, 8))
    result = advise(model, search={"interval": {"max": 300}})
    scanned = advise(model, search={"interval": {"choices": [n / 4 for n in range(201, 1201)]}})
    assert result.cost_rate <= scanned.cost_rate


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


def test_a_target_that_is_met_again_two_pieces_past_its_edge_is_found():
    model = valve(39466, 80267, 5_629_309, uniform(0.10279738, 0.11835288))
    target = {"constraints": {"min_availability": 0.99057124}}
    assert advise(model, **target).cost_rate <= best_of(model, np.linspace(0.002, 0.0023, 1000), **target)


def test_a_cost_that_falls_again_behind_a_hump_is_followed_to_the_target_s_edge():
    model = valve(1, 3.1629, 0.010908, uniform(84.162, 100))
    target = {"constraints": {"min_availability": 0.90307}}
    assert advise(model, **target).cost_rate <= best_of(model, np.linspace(98, 103, 1000), **target)


@pytest.mark.parametrize("seed", [8_002_695, 8_002_256], ids=["of quadrature", "of a level failure rate"])
def test_noise_is_not_taken_for_valleys(seed):
    (line,) = solve(Scenario.model_validate(scenario(seed))).optimum.survey.lines.all
    assert len(line.values) < 500


def test_an_interval_that_is_a_simple_fraction_of_a_fixed_job_is_tried():
    model = with_fixed_jobs(valve(1, 5, 0.01, gamma(16, 80)), 246, spoiled_job=15)
    fractions = [246 * p / q for q in range(2, 12) for p in range(1, q) if 130 <= 246 * p / q <= 240]
    assert advise(model, search={"interval": {"min": 130, "max": 240}}).cost_rate <= best_of(model, fractions)


@pytest.mark.parametrize("length", [11.9, 15.7, 16.4])
def test_where_a_spoiled_job_costs_little_a_finer_fraction_can_win(length):
    model = with_fixed_jobs(valve(1, 5, 1, exponential(100)), length, spoiled_job=0.02)
    fractions = {length * p / q for q in range(1, 30) for p in range(1, 40) if 12 < length * p / q < 18}
    assert advise(model).cost_rate <= best_of(model, fractions)


def test_a_valley_between_the_ends_of_two_jobs_is_found():
    model = with_fixed_jobs(valve(0.82, 1.54, 141, normal(8.41, 0.172)), 0.492, spoiled_job=0.8)
    search = {"max_inspections": {"value": 1}}
    assert advise(model, search=search).cost_rate <= best_of(model, np.arange(7.6, 8.1, 0.002), search=search)


def test_among_hundreds_of_jumps_the_last_that_meets_a_failure_limit_is_found():
    stages = [
        {"duration": weibull(3.42, 0.04815), "repair_cost": 5.59, "detection_probability": 0.8545},
        {"duration": uniform(0, 0.03942), "repair_cost": 8.64, "repair_success": 0.788},
    ]
    costs = {"inspection": 0.1636, "failure": 227}
    model = {"type": "delay_time", "time_to_defect": fixed(41.6), "defect_stages": stages, "costs": costs}
    limit = {"max_failure_rate": 0.001534}
    jumps = 41.6 / np.arange(850, 1000)
    assert advise(model, constraints=limit).cost_rate <= best_of(model, jumps, constraints=limit)


def test_whole_days_that_meet_a_target_only_in_part_of_a_piece_are_found():
    life, lead_time = weibull(1.13665, 695.195), weibull(2.14954, 168.7165)
    model = with_spare(life, lead_time, 0.10172, 0.848, 37.061, 0.050907, 4.7e-5, 0.22443)
    target = {"min_availability": 0.94733}
    ages = {"replacement_age": {"choices": list(range(550, 800))}}
    every_day = best_of(model, range(40, 50), search=ages, constraints=target)
    assert advise(model, constraints=target).schedule.cost_rate <= every_day


def test_the_ripples_from_the_bends_of_an_age_curve_are_searched():
    curve = [(402.2, 0.64), (486.2, 0.556), (539.9, 0.243), (558, 0.836)]
    model = valve(370, 22974, 1271, exponential(294.2))
    model["minor_failure_probability"] = [{"age": age, "value": value} for age, value in curve]
    model["costs"]["minimal_repair"] = 96.8
    search = {"max_inspections": {"max": 12}}
    assert advise(model, search=search).cost_rate <= best_of(model, np.arange(60, 90, 0.1), search=search)


@pytest.mark.parametrize(
    ("model", "near"),
    [
        (with_spare(normal(108.85, 3.146), normal(12.486, 3.462), 5.16, 3161, 5381, 5334, 17.27, 14012), 100),
        (
            with_spare(lognormal(5.8817, 0.1337), exponential(101.4), 157.6, 9126, 493964, 17024, 73, 4291),
            255,
        ),
    ],
)
def test_one_inspection_shortly_before_the_age_limit_is_tried(model, near):
    values = list(near * np.linspace(0.95, 1.05, 50))
    ages = {"replacement_age": {"choices": values}}
    assert advise(model).cost_rate <= best_of(model, values, search=ages)


def test_a_valley_between_two_edges_of_a_constraint_is_narrowed_down():
    given = Dice(604_799).scenario("hidden_failure_spare")
    ages = {"replacement_age": {"choices": list(np.linspace(3.87, 3.89, 100))}}
    fields = {"constraints": given["constraints"]}
    best = best_of(given["model"], np.linspace(0.41, 0.416, 12), search=ages, **fields)
    assert advise(given["model"], **fields).cost_rate <= best


def stage(duration, repair_cost, **fields):
    return {"duration": duration, "repair_cost": repair_cost, **fields}


def defects(onset, stages, inspection, failure):
    costs = {"inspection": inspection, "failure": failure}
    return {"type": "delay_time", "time_to_defect": onset, "defect_stages": stages, "costs": costs}


def test_a_valley_just_past_one_of_the_first_jumps_is_found():
    stages = [
        stage(lognormal(-0.60654, 0.056679), 1686.9, repair_success=0.16457, detection_probability=0.43811),
        stage(lognormal(-0.13051, 0.099764), 1431.2, detection_probability=0.30954),
    ]
    model = defects(fixed(4.8877), stages, 25.881, 47883)
    assert advise(model).cost_rate <= best_of(model, np.arange(0.55, 0.7, 0.001))


def test_the_best_piece_is_found_where_a_defect_lasts_several_intervals():
    stages = [
        stage(normal(68.908, 10.134), 0.68682, repair_success=0.4446),
        stage(exponential(136.59), 1.5205, detection_probability=0.57442),
    ]
    model = defects(fixed(942.25), stages, 0.077584, 209.64)
    assert advise(model).cost_rate <= best_of(model, np.arange(85, 105, 0.25))


def test_the_same_place_in_other_pieces_is_tried():
    stages = [
        stage(exponential(0.0074488), 0.49863, detection_probability=0.18938),
        stage(uniform(0, 0.0063182), 1.0589, repair_success=0.83904),
    ]
    model = defects(fixed(6.1422), stages, 0.074738, 398.28)
    assert advise(model).cost_rate <= best_of(model, 6.1422 / np.arange(1400.75, 1420))


def test_the_pieces_beside_the_best_are_tried_even_where_their_ends_are_dear():
    stages = [
        stage(weibull(3.7195, 0.0010933), 11002, detection_probability=0.84516),
        stage(fixed(0.000861), 3777),
    ]
    model = defects(fixed(0.27031), stages, 5764, 306_310)
    limit = {"constraints": {"max_failure_rate": 0.017258}}
    assert advise(model, **limit).cost_rate <= best_of(model, 0.27031 / np.arange(264, 268, 0.02), **limit)


def test_an_inspection_that_just_misses_the_start_of_a_defect_is_tried():
    stages = [
        stage(normal(22.903, 5.7389), 15054, repair_success=0.26861),
        stage(fixed(41.497), 38371, detection_probability=0.70482),
    ]
    model = defects(fixed(629.46), stages, 13462, 17_282_000)
    limit = {"constraints": {"max_failure_rate": 0.00034769}}
    assert advise(model, **limit).cost_rate <= best_of(model, 629.459 / np.arange(1, 40), **limit)


def test_a_lone_inspection_is_tried_all_through_a_narrow_stage():
    stages = [stage(weibull(10.941, 0.04083), 192.44), stage(normal(0.023796, 0.0046185), 62.342)]
    model = defects(fixed(1.0015), stages, 0.56034, 23278)
    assert advise(model).cost_rate <= best_of(model, np.arange(1, 1.07, 0.001))


def test_a_valley_a_hair_past_a_kink_is_found_among_jumps():
    stages = [stage(uniform(4.3808, 10.707), 1.0814), stage(weibull(1.4254, 5.8621), 0.84593)]
    model = defects(fixed(2339.6), stages, 0.011885, 74.915)
    assert advise(model).cost_rate <= best_of(model, np.arange(2343.9, 2344.3, 0.01))


def test_the_next_kink_is_tried_however_dear_the_values_beside_it():
    model = defects(uniform(67.189545, 100), [stage(uniform(0.659396, 19.990056), 2.503475)], 1, 70.558282)
    assert advise(model).cost_rate <= best_of(model, 100 / np.arange(1, 30))


def test_a_cost_that_falls_up_to_a_cliff_is_followed_to_its_edge():
    """The best is one inspection, just before the cheap first stage ends."""
    stages = [stage(fixed(0.028), 102), stage(uniform(0.00083, 0.0313), 82.6, detection_probability=0.379)]
    result = advise(defects(fixed(0.4226), stages, 64.9, 924))
    assert result.cost_rate == pytest.approx((64.9 + 102) / (0.4226 + 0.028), rel=1e-6)


def test_the_best_of_thousands_of_ripples_between_kinks_is_found():
    model = defects(uniform(27.049, 172.31), [stage(weibull(1.0011, 4.0867), 30.892)], 0.039013, 14802)
    limit = {"constraints": {"max_failure_rate": 7.65e-05}}
    assert advise(model, **limit).cost_rate <= best_of(model, np.linspace(0.0464, 0.0468, 1000), **limit)


def test_a_target_that_is_met_only_between_two_inspections_is_found():
    life = {"family": "cumulative_damage", "shock_arrivals": weibull(1.6463, 132.01), "damage_limit": 1.0206}
    life["damage_per_shock"] = lognormal(0, 0.5075)
    model = with_spare(life, normal(21.231, 9.2044), 0.020535, 0.19248, 0.90546, 0.24569, 0.0012752, 0.25197)
    target = {"constraints": {"min_availability": 0.99377}}
    ages = {"replacement_age": {"choices": list(np.arange(91, 93, 0.02))}}
    assert advise(model, **target).cost_rate <= best_of(
        model, np.arange(2.14, 2.17, 0.001), search=ages, **target
    )


def test_an_inspection_just_before_the_age_that_would_be_best_alone_is_tried():
    model = with_spare(
        lognormal(3.8982, 0.17151), exponential(2.4742), 0.26493, 93.806, 430.52, 22.569, 2.2766, 816.77
    )
    ages = {"replacement_age": {"choices": list(np.arange(34.2, 34.6, 0.02))}}
    best = best_of(model, np.arange(32, 33, 0.1), search=ages)
    assert advise(model, search={"replacement_age": {"min": 0.16253}}).cost_rate <= best


def test_whole_days_that_happen_to_fall_just_past_a_known_life_are_found():
    model = valve(112.71, 843.25, 63.425, fixed(9909.3)) | {"detection_probability": 0.58455}
    target = {"min_availability": 0.97731}
    found, best = whole_days_and_the_best_of(np.arange(1, 200), model, 1.7363, constraints=target)
    assert found <= best


def test_whole_days_beside_a_good_count_of_inspections_are_tried():
    curve = [(1.1853, 0.4493), (6.7703, 0.030962), (9.0083, 0.39686), (9.4967, 0.71969)]
    model = valve(0.030178, 80.074, 420.26, weibull(19.551, 6.2079))
    model["minor_failure_probability"] = [{"age": age, "value": value} for age, value in curve]
    model["costs"]["minimal_repair"] = 2.2799
    search = {"max_inspections": {"min": 1}}
    found, best = whole_days_and_the_best_of(np.arange(1, 30), model, 0.20593, search=search)
    assert found <= best


def test_where_a_piece_has_few_whole_days_each_is_tried():
    model = defects(
        fixed(948.26), [stage(exponential(39.928), 1714.1, detection_probability=0.46389)], 8.7754, 88678
    )
    limit = {"max_failure_rate": 0.00012794}
    found, best = whole_days_and_the_best_of(np.arange(1, 80), model, 0.064981, constraints=limit)
    assert found <= best


def test_the_whole_days_beside_each_jump_are_tried():
    stages = [
        stage(lognormal(3.4652, 1.0664), 33156, detection_probability=0.95326),
        stage(fixed(16.993), 18981, repair_success=0.76285, detection_probability=0.63481),
    ]
    model, limit = defects(fixed(552.21), stages, 17991, 21_469_000), {"max_failure_rate": 4.8197e-05}
    found, best = whole_days_and_the_best_of(np.arange(400, 520), model, 0.054177, constraints=limit)
    assert found <= best


def test_whole_days_may_be_best_where_the_exact_search_had_no_need_to_look():
    """One inspection on the defect's day is by far the cheapest, but that is no whole day."""
    stages = [
        stage(exponential(6.8225), 0.04044),
        stage(lognormal(2.137, 0.67961), 0.063221, detection_probability=0.62286),
    ]
    model = defects(fixed(515.56), stages, 0.00053247, 147.34)
    found, best = whole_days_and_the_best_of(np.arange(1, 20), model, 1.2534)
    assert found <= best
