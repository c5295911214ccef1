"""A forecast, against simulations, closed forms and the long-run rates."""

import random
from datetime import timedelta

import numpy as np
import pytest
from scipy import stats

import maintopt
from maintopt.models import MODELS
from tests.support.examples import EXAMPLES
from tests.support.futures import future
from tests.support.plans import START, days_ago, replaced, valve
from tests.support.records import COSTS, UNTIL, history, request
from tests.support.stories import Stories

TWO_YEARS = 731


def planned(scenarios, **options):
    return maintopt.plan({"scenarios": scenarios, "starts_on": str(START)} | options)


def weibull(shape, scale):
    return {"family": "weibull", "shape": shape, "scale": scale}


def aged(kind, number):
    name, calendar = f"A{number}", {"last_renewed_on": days_ago(70 + 130 * number)}
    if "replacement" in kind:
        return replaced(name, kind=kind, calendar=calendar)
    scenario = valve(name, calendar=calendar | {"last_inspected_on": days_ago(5 + 9 * number)})
    if kind == "hidden_failure":
        scenario["model"]["lifetime"] = weibull(2.5, 900)
    else:
        scenario["model"] = {
            "type": kind,
            "time_to_defect": weibull(2.5, 700),
            "defect_stages": [{"duration": weibull(1.5, 60), "repair_cost": 900}],
            "costs": {"inspection": 200, "failure": 6000},
        }
    return scenario


@pytest.mark.parametrize(
    "kind", ["age_replacement", "block_replacement", "periodic_replacement", "hidden_failure", "delay_time"]
)
def test_the_means_and_ranges_are_those_of_a_simulated_plant(kind):
    scenarios, rng, count = [aged(kind, number) for number in range(6)], np.random.default_rng(0), 100_000
    plan = planned(scenarios, months=24)
    played = sum(
        future(rng, scenario, task, START, TWO_YEARS, count)
        for scenario, task in zip(scenarios, plan.tasks, strict=True)
    )
    total, tolerance = plan.forecast.total, 1e-3 if "replacement" in kind else 0.02
    for ours, paths in zip((total.planned, total.failures, total.cost), played, strict=True):
        assert abs(ours - paths.mean()) <= tolerance * paths.mean() + 3 * paths.std() / count**0.5
    assert sum(month.cost for month in plan.forecast.months) == pytest.approx(total.cost)
    assert sum(task.expected_failures for task in plan.tasks) == pytest.approx(total.failures, rel=1e-3)
    for ends, paths in (total.range.failures, played[1]), (total.range.cost, played[2]):
        assert 0.85 < np.mean((ends.low - 1 < paths) & (paths < ends.high + 1)) < 0.99


@pytest.mark.parametrize("months", [7, 360])
def test_units_that_run_to_failure_follow_the_closed_form_of_two_exponential_stages(months):
    scales, ages = np.linspace(200, 900, 20), np.array([0, 1, 350, 350, 2000, 9000])
    cases = [{"weight": 1, "values": {"lifetime.scale": scale}} for scale in scales.tolist()]
    scenarios = [
        replaced(
            f"A{n}", failure=500, calendar={"last_renewed_on": days_ago(age)}, uncertainty={"cases": cases}
        )
        for n, age in enumerate(ages)
    ]
    for scenario in scenarios:
        scenario["model"]["lifetime"] = {"family": "gamma", "shape": 2, "scale": 500}
    plan = planned(scenarios, months=months)
    edges = [*(month.starts_on for month in plan.forecast.months), plan.ends_on]
    stages = np.array([(edge - START).days for edge in edges]) / scales[:, None, None]
    in_second_stage = (ages / (scales[:, None] + ages))[:, :, None]
    so_far = (stages / 2 + (2 * in_second_stage - 1) * (1 - np.exp(-2 * stages)) / 4).mean(axis=0)
    assert [task.expected_failures for task in plan.tasks] == pytest.approx(so_far[:, -1], rel=1e-4)
    by_month = [month.failures for month in plan.forecast.months]
    assert by_month == pytest.approx(np.diff(so_far.sum(axis=0)), rel=1e-3)


TESTED = {"type": "hidden_failure", "lifetime": weibull(2.5, 900)}
TEST_COSTS = {"inspection": 30, "replacement": 1500, "downtime": 60}
WATCHED = {
    "type": "delay_time_spare",
    "time_to_defect": weibull(2.5, 600),
    "defect_stages": [{"duration": weibull(2, 120)}, {"duration": weibull(1.5, 40)}],
    "lead_time": weibull(3, 90),
}
WAITING_COSTS = {
    "inspection": 60,
    "failure": 6000,
    "replacement": 900,
    "holding": 2,
    "waiting_working": 5,
    "waiting_failed": 80,
}
FURTHER = {
    "checked jobs": TESTED
    | {
        "jobs": {"duration": weibull(2, 80), "checked": True},
        "costs": TEST_COSTS | {"job_check": 40, "spoiled_job": 700},
    },
    "unchecked jobs": TESTED
    | {"jobs": {"duration": weibull(2, 50), "checked": False}, "costs": TEST_COSTS | {"spoiled_job": 700}},
    "minor failures": TESTED
    | {"minor_failure_probability": 0.7, "costs": TEST_COSTS | {"minimal_repair": 400}},
    "random tests": TESTED | {"schedule": "random", "costs": TEST_COSTS},
    "a spare for a hidden failure": TESTED
    | {
        "type": "hidden_failure_spare",
        "lead_time": weibull(2, 500),
        "costs": {
            "inspection": 30,
            "planned_replacement": 800,
            "failure_replacement": 3000,
            "downtime": 60,
            "holding": 2,
            "waiting": 9,
        },
    },
    "a spare ordered at the start": WATCHED | {"order": "at_start", "costs": WAITING_COSTS},
    "a spare ordered at a defect": WATCHED
    | {
        "order": "on_minor_defect",
        "emergency_lead_time": weibull(3, 20),
        "costs": WAITING_COSTS | {"emergency_replacement": 2000},
    },
    "redundant channels": {
        "type": "redundant_channels",
        "channels": 3,
        "required": 2,
        "lifetime": {"family": "exponential", "mean": 900},
        "common_cause": 0.1,
        "coverage": 0.7,
        "overhaul_interval": 1100,
        "costs": {"inspection": 20, "replacement": 500, "downtime": 60, "overhaul": 9000},
    },
}


@pytest.mark.parametrize("name", FURTHER)
def test_the_further_models_start_from_their_ages_too(name):
    model, count = FURTHER[name], 6000
    fixed = {"hidden_failure_spare": {"replacement_age": 810}, "delay_time_spare": {"shortening": 3}}
    search = {decision: {"value": value} for decision, value in fixed.get(model["type"], {}).items()}
    scenarios = [aged("hidden_failure", number) | {"model": model, "search": search} for number in (1, 3, 5)]
    plan = planned(scenarios, months=24, tasks=[{"every": 75}])
    told = sum(
        Stories(random.Random(place), scenario, task, START, TWO_YEARS).told(count)
        for place, (scenario, task) in enumerate(zip(scenarios, plan.tasks, strict=True))
    )
    total = plan.forecast.total
    for ours, paths in zip((total.planned, total.failures, total.cost), told, strict=True):
        assert abs(ours - paths.mean()) <= 0.005 * paths.mean() + 3 * paths.std() / count**0.5
    # A year with no failure has one exact cost, so the share within the range would jump with its low end.
    low, high = np.quantile(told[2], [0.05, 0.95])
    wider = np.array([low - total.range.cost.low, total.range.cost.high - high]) / (high - low)
    assert ((wider > -0.05) & (wider < 0.2)).all()


def test_a_replacement_at_a_set_age_needs_no_stock():
    scenario = aged("hidden_failure", 5) | {"model": FURTHER["a spare for a hidden failure"]}
    scenario["search"] = {"replacement_age": {"value": 810}}
    part = {"name": "Valve", "lead_days": 30, "min_fill_rate": 0.9}
    plan = planned([scenario], tasks=[{"every": 75, "part": "Valve"}], parts=[part])
    total, (stock,) = plan.forecast.total, plan.parts
    assert total.planned > 0.5
    assert (stock.planned_per_year, stock.unplanned_per_year) == pytest.approx(
        (total.planned, total.failures), rel=1e-2
    )


def test_a_unit_that_has_long_gone_uninspected_has_not_failed_meanwhile():
    scenario, count = aged("delay_time", 0) | {"calendar": {"last_renewed_on": days_ago(2800)}}, 30_000
    scenario["model"]["time_to_defect"] = weibull(1, 700)
    plan = planned([scenario])
    _, failures, _ = future(np.random.default_rng(0), scenario, plan.tasks[0], START, 365, count)
    assert plan.forecast.total.failures == pytest.approx(failures.mean(), abs=3 * failures.std() / count**0.5)


def test_many_kinds_of_unit_are_played_and_agree_with_a_simulation():
    scenarios, rng = [aged("age_replacement", number % 6) for number in range(60)], np.random.default_rng(0)
    for number, scenario in enumerate(scenarios):
        scenario["asset_id"] = f"A{number}"
    pins = [{"asset_id": f"A{number}", "every": 300 + 5 * number} for number in range(60)]
    plan = planned(scenarios, months=360, tasks=pins)
    played = sum(
        future(rng, scenario, task, START, TWO_YEARS, 10_000).mean(axis=1)
        for scenario, task in zip(scenarios, plan.tasks, strict=True)
    )
    ours = np.sum([(year.planned, year.failures, year.cost) for year in plan.forecast.years[:2]], axis=0)
    assert ours == pytest.approx(played, rel=0.02)


def test_wear_starts_from_its_last_level():
    model = EXAMPLES["measured_wear"]["model"] | {"wear": {"rate": 0.25, "variance": 0.04}}
    scenario = {"asset_id": "A", "time_unit": "year", "model": model, "condition": {"level": 7.0}}
    scenario |= {"calendar": {"last_inspected_on": str(START)}, "search": {"threshold": {"value": 6.5}}}
    plan = planned([scenario], tasks=[{"every": 300}], months=11)
    years = (plan.tasks[0].next_on - START).days / 365.25
    wear = stats.gamma(years * 0.25**2 / 0.04, scale=0.04 / 0.25)
    assert plan.forecast.total.planned == pytest.approx(wear.cdf(0.6) - wear.cdf(0.5), rel=0.02)
    days = (plan.forecast.months[-1].starts_on - START).days + 31
    assert (
        wear.sf(0.6)
        < plan.forecast.total.failures
        < stats.gamma(days / 365.25 / 0.64, scale=0.16).sf(0.6) * 1.02
    )


def test_a_worn_unit_is_forecast_as_it_is_simulated_day_by_day():
    model = {
        "type": "measured_wear",
        "wear": {"rate": 0.02, "variance": 0.01},
        "new_level": 0,
        "failure_level": 10,
    }
    model["costs"] = {"inspection": 50, "planned_replacement": 900, "failure_replacement": 7000}
    scenario = {"asset_id": "A", "time_unit": "day", "model": model, "condition": {"level": 5}}
    scenario |= {"calendar": {"last_inspected_on": str(START)}, "search": {"threshold": {"value": 7}}}
    total = planned([scenario], tasks=[{"every": 100}], months=24).forecast.total
    rng, count = np.random.default_rng(0), 100_000
    level, done = np.full(count, 5.0), np.zeros((2, count))
    for day in range(1, TWO_YEARS + 1):
        level += rng.gamma(0.02**2 / 0.01, 0.01 / 0.02, count)
        ended = np.array([(level >= 7) & (level < 10) & (day % 100 == 0), level >= 10])
        done, level = done + ended, level * ~ended.any(axis=0)
    cost = [900, 7000] @ done + 7 * 50
    for ours, paths in zip((total.planned, total.failures, total.cost), (*done, cost), strict=True):
        assert abs(ours - paths.mean()) <= 0.005 * paths.mean() + 3 * paths.std() / count**0.5


@pytest.mark.parametrize("kind", MODELS)
def test_every_model_settles_at_its_long_run_cost(kind):
    keep = "time_unit", "model", "constraints"
    scenario = {name: value for name, value in EXAMPLES[kind].items() if name in keep}
    if scenario["time_unit"] == "year":  # It would not settle in thirty.
        scenario["time_unit"] = "month"
    if kind == "measured_wear":
        scenario["condition"] = {"level": 11}
    dates = {"last_renewed_on": days_ago(3), "last_inspected_on": days_ago(3)}
    if scenario["time_unit"] == "operating_hour":
        dates["usage_per_day"] = 24
    plan = planned([scenario | {"asset_id": "A", "calendar": dates}], months=360)
    late = plan.forecast.years[8:]
    assert np.mean([year.cost for year in late]) == pytest.approx(plan.totals.cost_per_year, rel=0.05)


def test_a_year_that_most_likely_has_no_failure_costs_what_is_on_the_calendar():
    dates = {"last_renewed_on": days_ago(0)}
    scenarios = [replaced(f"A{cost}", 3000, 3, cost, calendar=dates) for cost in (12_000, 80_000)]
    total = planned(
        [*scenarios, valve("V", 90_000, 30.0, calendar=dates)], tasks=[{"every": 150}]
    ).forecast.total
    assert total.failures < 0.04
    assert (total.range.cost.low, total.range.cost.high) == pytest.approx([4 * 500 + 2 * 30] * 2, rel=0.01)


def test_a_unit_that_all_but_never_fails_takes_only_the_hours_of_its_planned_work():
    shocks = {"family": "cumulative_damage", "shock_arrivals": {"family": "exponential", "mean": 295}}
    shocks |= {"damage_per_shock": {"family": "gamma", "shape": 49, "scale": 0.02}, "damage_limit": 20}
    for age in range(0, 600, 150):
        scenario = replaced("A", calendar={"last_renewed_on": days_ago(age)})
        scenario["model"]["lifetime"] = shocks
        plan = planned([scenario], tasks=[{"every": 300, "hours": {"planned": 4, "failure": 9}}])
        assert 0 <= plan.tasks[0].expected_failures < 1e-6
        assert plan.forecast.total.hours == pytest.approx(4 * round(plan.forecast.total.planned))


def test_todays_policy_stands_beside_the_plan():
    life = stats.weibull_min(2.8, scale=7000)
    old = replaced("A", 7000, calendar={"last_renewed_on": days_ago(9000)}, current_policy={})
    plan = planned([old])
    assert plan.forecast.total.planned == pytest.approx(1)
    assert plan.current_forecast.total.failures == pytest.approx(1 - life.sf(9365) / life.sf(9000), rel=1e-3)
    assert planned([old, replaced("B")]).current_forecast is None


def test_it_says_what_share_is_for_unknown_ages():
    plan = planned([valve("A"), valve("B", calendar={"last_renewed_on": days_ago(10)})])
    (said,) = (warning.message for warning in plan.warnings if warning.code == "ages_unknown")
    assert 40 < int(said.split("%")[0].split()[-1]) < 60


def test_a_study_gives_the_total_of_its_plans_forecast():
    given = request(history("P", 12), current_policy={})
    year = maintopt.study(given).totals.next_year
    assert year.starts_on - UNTIL <= timedelta(1)
    plan = maintopt.plan({"study": given, "starts_on": str(year.starts_on), "catch_up_days": 0})
    assert year.cost == pytest.approx(plan.forecast.total.cost, rel=0.02)
    assert year.cost == pytest.approx(year.planned * COSTS["planned"] + year.failures * COSTS["failure"])
    assert year.range.cost.low < year.cost < year.range.cost.high


def test_the_stock_is_the_cheapest_that_meets_the_fill_rate():
    scenarios = [replaced(f"A{number}", 400, 1, current_policy={}) for number in range(40)]
    part = {"name": "Seal", "lead_days": 30, "holding_per_year": 300, "shortage_per_day": 20}
    on_order, counts = stats.poisson(40 * 30 / 400), np.arange(60)
    costs = [
        on_order.pmf(counts) @ np.where(counts < held, 300 * (held - counts), 365.25 * 20 * (counts - held))
        for held in counts
    ]
    for fill_rate, held in (0.5, np.argmin(costs)), (0.999, on_order.ppf(0.999) + 1):
        plan = planned(scenarios, tasks=[{"part": "Seal"}], parts=[part | {"min_fill_rate": fill_rate}])
        (stock,) = plan.parts
        assert (stock.stock, stock.reorder_point) == (held, held - 1)
        assert (stock.fill_rate, stock.cost_per_year) == pytest.approx(
            (on_order.cdf(held - 1), costs[int(held)])
        )


def test_a_part_for_few_assets_gets_a_warning():
    part = {"name": "Seal", "lead_days": 90, "min_fill_rate": 0.95}
    plan = planned([replaced("A", 200, 1)], tasks=[{"part": "Seal"}], parts=[part])
    assert "few_assets_for_part" in [warning.code for warning in plan.warnings]


@pytest.mark.parametrize("kind", ["age_replacement", "block_replacement"])
def test_a_unit_past_its_longest_life_that_is_replaced_at_once_does_not_fail_too(kind):
    scenario = replaced("A", kind=kind, calendar={"last_renewed_on": days_ago(3000)})
    scenario["model"]["lifetime"] = {"family": "uniform", "min": 800, "max": 1000}
    plan = planned([scenario])
    assert plan.tasks[0].next_on == START
    assert plan.tasks[0].expected_failures == pytest.approx(0, abs=1e-9)
    assert (plan.forecast.total.planned, plan.forecast.total.failures) == pytest.approx((1, 0), abs=1e-9)


def test_a_unit_far_past_a_tabulated_life_fails_at_once_and_then_lives_as_a_new_one():
    life = {
        "family": "shock_wear",
        "shock_arrivals": weibull(6.8, 17.5),
        "wear_per_shock": weibull(2.9, 17.5),
        "mean_wear_limit": 12_000,
        "fatal_probability": 0.008,
    }

    def failures(age):
        scenario = replaced("A", failure=400, calendar={"last_renewed_on": days_ago(age)})
        scenario["model"]["lifetime"] = life
        return planned([scenario]).forecast.total.failures

    # Noise in the table may put the first failure off by some days, which is under one life of 32 days.
    new = failures(0)
    assert all(new <= failures(age) <= new + 1.001 for age in range(50, 110, 3))
