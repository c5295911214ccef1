"""A plan's intervals, against a brute force on closed forms, plain optimizations and a simulation."""

import itertools
import math

import numpy as np
import pytest
from scipy import stats

import maintopt
from maintopt.models import MODELS
from maintopt.plans.planning import make_plan
from maintopt.plans.subjects import Gathering
from maintopt.validation import parse
from tests.support.plans import START, mixed, replaced, valve
from tests.support.unlike_plants import OPTIONS, plant

CHOICES, HOURS, VISIT = [2, 4, 6, 12, 24, 36, 72], {"inspection": 1, "planned": 5, "failure": 9}, (150, 2)


def planned(scenarios, **options):
    return maintopt.plan({"scenarios": scenarios, "starts_on": str(START), "unit": "week"} | options)


def by_hand(model, weeks):
    """The yearly cost, hours and preventive spend of a test or an overhaul."""
    days, life, costs = 7 * weeks, model["lifetime"], model["costs"]
    if model["type"] == "hidden_failure":
        failed = -math.expm1(-days / life["mean"])
        cost = (
            costs["inspection"]
            + failed * costs["replacement"]
            + costs["downtime"] * (days - life["mean"] * failed)
        )
        return (
            np.array([cost, HOURS["inspection"] + failed * HOURS["failure"], costs["inspection"]])
            * 365.25
            / days
        )
    failures = (days / life["scale"]) ** life["shape"]
    return (
        np.array(
            [500 + failures * costs["minimal_repair"], HOURS["planned"] + failures * HOURS["failure"], 500]
        )
        * 365.25
        / days
    )


def every_plan(scenarios):
    """The first three share a route, and the other two go alone."""
    tables = [{weeks: by_hand(each["model"], weeks) for weeks in CHOICES} for each in scenarios]
    for visits, own in itertools.product(CHOICES, itertools.product(CHOICES, repeat=5)):
        if not any(weeks % visits for weeks in own[:3]):
            yield (
                sum(table[weeks] for table, weeks in zip(tables, own, strict=True))
                + np.array([*VISIT, VISIT[0]]) * 365.25 / 7 / visits
            )


@pytest.mark.parametrize("seed", range(6))
def test_it_equals_a_brute_force_with_limits_and_without(seed):
    scenarios = [
        each for each in mixed(np.random.default_rng(seed), 7) if each["model"]["type"] != "age_replacement"
    ]
    terms = {
        "choices": CHOICES,
        "tasks": [
            {"trade": "m", "hours": HOURS},
            *({"asset_id": each["asset_id"], "package": "R"} for each in scenarios[:3]),
        ],
        "packages": [{"visit_cost": VISIT[0], "visit_hours": VISIT[1], "trade": "m"}],
    }
    costs, hours, spends = np.transpose(list(every_plan(scenarios)))
    assert planned(scenarios, **terms).totals.cost_per_year == pytest.approx(costs.min(), rel=1e-6)
    most_hours, budget = (each[costs.argmin()] * 0.7 + each.min() * 0.3 for each in (hours, spends))
    limits = {"trades": [{"hours_per_week": most_hours * 7 / 365.25}], "preventive_budget_per_year": budget}
    found = planned(scenarios, **terms, **limits)
    best = costs[(hours <= most_hours) & (spends <= budget)].min(initial=math.inf)
    assert found.feasible == (best < math.inf)
    if found.feasible:
        cost, gap = found.totals.cost_per_year, found.totals.gap
        assert gap <= 1e-3
        assert cost * (1 - gap) <= best * (1 + 1e-6) <= cost * (1 + 2e-6)
        assert found.totals.unlimited_cost_per_year == pytest.approx(costs.min(), rel=1e-6)

    short = planned(scenarios, **terms, trades=[{"name": "m", "hours_per_week": 0.01}])
    enough = float(short.summary.partition(", and ")[2].split()[0])
    assert (short.feasible, enough) == (False, pytest.approx(hours.min() * 7 / 365.25, rel=0.01))
    assert planned(scenarios, **terms, trades=[{"name": "m", "hours_per_week": enough}]).feasible


def test_like_tasks_are_split_where_a_budget_calls_for_it():
    valves = [valve(f"V{n}") for n in range(100)]
    budget = (30 * by_hand(valves[0]["model"], 12) + 70 * by_hand(valves[0]["model"], 24))[2] + 1
    found = planned(valves, choices=[12, 24], preventive_budget_per_year=budget)
    assert sorted(task.every for task in found.tasks) == [12] * 30 + [24] * 70


@pytest.mark.parametrize("kind", MODELS)
def test_a_task_costs_what_an_optimization_gives_at_its_interval(kind):
    scenario = {"asset_id": "A", "time_unit": "day", "model": MODELS[kind].example()}
    found = planned([scenario], tasks=[{"hours": HOURS, "trade": "m"}])
    (task,), decision = found.tasks, MODELS[kind].decisions[0]

    def fixed_at(weeks):
        return maintopt.optimize(scenario | {"search": {decision: {"value": 7 * weeks}}})

    own = fixed_at(task.every)
    assert task.cost_per_year == pytest.approx(own.cost_per_year, rel=1e-5)
    assert all(
        fixed_at(weeks).cost_per_year > task.cost_per_year
        for weeks in (task.every - 1, task.every + 1)
        if weeks
    )
    prices = parse(MODELS[kind], scenario["model"]).prices
    inspections = own.cost_breakdown.get("inspection", 0) / prices.get("inspection", 1)
    assert found.trades[0].hours_per_week > 7 * inspections * HOURS["inspection"]
    assert 0 < found.totals.preventive_per_year < task.cost_per_year


@pytest.mark.parametrize(
    ("entry", "allowed"),
    [
        ({"min": 200}, range(29, 200)),
        ({"max": 60}, range(1, 9)),
        ({"min": 42, "step": 42}, range(6, 200, 6)),
        ({"choices": [30, 180, 365]}, [4, 26, 52]),
        ({"value": 365}, [52]),
    ],
)
def test_a_scenarios_own_search_limits_its_task(entry, allowed):
    scenario = valve("V", search={"interval": entry})
    (task,) = planned([scenario]).tasks
    assert task.every == min(allowed, key=lambda weeks: by_hand(scenario["model"], weeks)[0])


def test_a_fixed_interval_goes_to_the_nearest_week_that_keeps_the_target():
    target = {"min_availability": 3000 / 68 * -math.expm1(-68 / 3000) - 1e-6}
    scenario = valve("V", search={"interval": {"value": 68}})
    assert planned([scenario]).tasks[0].every == 10
    assert planned([scenario | {"constraints": target}]).tasks[0].every == 9


def steadily_worn(rate, variance, failure_level, inspection, downtime):
    """Its life is nearly known, so its cost has a narrow valley at each whole fraction of that life."""
    costs = {"inspection": inspection, "planned_replacement": 700, "failure_replacement": 1500}
    model = {
        "type": "measured_wear",
        "wear": {"rate": rate, "variance": variance},
        "new_level": 0,
        "failure_level": failure_level,
        "failure": "hidden",
        "costs": costs | {"downtime": downtime},
    }
    return {"asset_id": "W", "time_unit": "day", "model": model}


@pytest.mark.parametrize("wear", [(2.7, 72, 4370, 1.2, 1100), (0.053, 0.047, 277, 15, 480)])
def test_a_task_alone_gets_its_advice_even_in_a_narrow_valley(wear):
    scenario = steadily_worn(*wear)
    (task,), advice = planned([scenario], unit="day").tasks, maintopt.optimize(scenario).schedule
    assert task.advised_days == advice.interval_days
    assert task.cost_per_year == pytest.approx(advice.cost_per_year, rel=1e-5)


def test_a_limit_on_the_interval_leads_to_the_best_of_the_other_valleys():
    scenario = steadily_worn(0.053, 0.047, 277, 15, 480)
    (task,) = planned([scenario], unit="day", tasks=[{"max_days": 4000}]).tasks
    best = maintopt.optimize(scenario | {"search": {"interval": {"max": 4000}}}).schedule
    assert task.cost_per_year == pytest.approx(best.cost_per_year, rel=1e-4)


def test_the_hours_that_would_do_are_enough_where_costs_are_interpolated():
    scenario = steadily_worn(2.6, 11, 1485, 107, 22)
    terms = {"tasks": [{"trade": "m", "hours": HOURS}], "choices": [13, 26, 104]}
    scenario["model"]["costs"] |= {"planned_replacement": 905, "failure_replacement": 1010}
    least = min(
        planned([scenario], tasks=[{"trade": "m", "hours": HOURS, "every": weeks}]).trades[0].hours_per_week
        for weeks in terms["choices"]
    )
    short = planned([scenario], **terms, trades=[{"hours_per_week": 0.001}])
    assert least <= float(short.summary.partition(", and ")[2].split()[0]) <= 1.01 * least


def test_a_budget_gets_the_best_interval_where_loads_are_interpolated():
    costs = {"inspection": 28, "planned_replacement": 356, "failure_replacement": 460_000}
    wear = {"wear": {"rate": 3.6, "variance": 1275}, "new_level": 5733, "failure_level": -787}
    model = {"type": "measured_wear", **wear, "costs": costs}
    scenario = {"asset_id": "W", "time_unit": "day", "model": model}
    figures = {}
    for months in range(1, 81):
        search = {"threshold": {"min": 1137}, "interval": {"value": months * 365.25 / 12}}
        found = maintopt.optimize(scenario | {"search": search})
        spent = found.cost_breakdown["inspection"] + found.cost_breakdown["planned_replacement"]
        figures[months] = found.cost_per_year, 365.25 * spent
    scenario["search"] = {"threshold": {"min": 1137}}
    terms = {"unit": "month", "tasks": [{"max_days": 2440}]}
    for budget in (20, 60, 80, 180):
        plan = planned([scenario], **terms, preventive_budget_per_year=budget)
        least = min(cost for cost, spent in figures.values() if spent <= budget)
        assert plan.totals.cost_per_year == pytest.approx(least, rel=1e-3)


@pytest.mark.parametrize("terms", [{}, {"tasks": [{"package": "R"}]}, {"preventive_budget_per_year": 300}])
def test_a_replacement_that_costs_no_less_than_a_failure_is_never_scheduled(terms):
    needless = [
        replaced(f"A{number}", *each)
        for number, each in enumerate(itertools.product((40, 700, 3000), (2.5, 4, 8), (300, 450, 500)))
    ]
    *tasks, worthwhile = planned([*needless, replaced("B")], **terms).tasks
    assert {(task.status, task.advised_days) for task in tasks} == {("none_needed", None)}
    assert worthwhile.status == "scheduled"


def test_a_simulated_route_costs_what_the_plan_says():
    """Failures renew a unit between visits, and the calendar goes on."""
    scenarios = [replaced("B", 500.0), valve("V")]
    found = planned(scenarios, tasks=[{"package": "R"}], packages=[{"visit_cost": 100}])
    rng, (belt, test), runs = np.random.default_rng(0), (7 * task.every for task in found.tasks), 400_000
    failures = (stats.weibull_min(2.8, scale=500).rvs((6, runs), rng).cumsum(axis=0) < belt).sum(axis=0)
    down = np.maximum(test - rng.exponential(3000, runs), 0)
    daily = (500 + 4000 * failures.mean()) / belt + (80 + 600 * (down > 0) + 40 * down).mean() / test
    assert found.totals.cost_per_year == pytest.approx(
        365.25 * (daily + 100 / 7 / found.packages[0].every), rel=0.005
    )


def test_advice_under_review_keeps_what_it_has_unless_it_is_pinned():
    doubted = {"evidence": {"observations": 50, "failures": 30, "warnings": ["trend"]}}
    scenarios = [
        valve("none", **doubted),
        valve("today", **doubted, current_policy={"interval": 100}),
        valve("routed", **doubted, current_policy={"interval": 100}),
        valve("lawful", **doubted, current_policy={"interval": 500}),
        valve("pinned", **doubted, constraints={"min_availability": 0.999}),
    ]
    terms = [
        {"asset_id": "routed", "package": "R"},
        {"asset_id": "lawful", "max_days": 365},
        {"asset_id": "pinned", "every": 50},
    ]
    found = planned(scenarios, tasks=terms, packages=[{"every": {"value": 4}}])
    assert [(task.status, task.every) for task in found.tasks] == [
        ("needs_review", None),
        *(("scheduled", weeks) for weeks in (14, 12, 52, 50)),
    ]
    assert [each.code for each in found.warnings] == [
        "tasks_under_review",
        "pin_breaks_constraint",
        "ages_unknown",
        "rests_on_review",
    ]


def test_a_target_never_gives_way_and_a_stretched_test_is_named():
    scenarios = [valve("guarded", constraints={"min_availability": 0.99}), valve("plain")]
    found = planned(scenarios, preventive_budget_per_year=600)
    assert found.tasks[0].every == 8
    assert "'plain' (" in next(each.message for each in found.warnings if each.code == "test_stretched")
    assert "the budget is" in planned(scenarios, preventive_budget_per_year=400).summary
    hopeless = planned([valve("daily", constraints={"min_availability": 0.9995})])
    assert (hopeless.feasible, "'daily'" in hopeless.summary) == (False, True)


def test_twelve_months_meet_a_limit_of_365_days():
    (task,) = planned([valve("V", downtime=1.0)], unit="month", tasks=[{"max_days": 365}]).tasks
    assert (task.every, task.explanation) == (12, "It may be at most 365 days.")


def test_a_studys_tasks_keep_their_own_risks_steps_and_recorded_hours():
    records = plant(np.random.default_rng(0), 30).records
    records["events"] = [event | {"hours": 7} for event in records["events"]]
    study = {
        "records": records | OPTIONS,
        "costs": {"planned": 1000, "failure": 6000},
        "search": {"replacement_age": {"max": 900}},
    }
    found = maintopt.plan({"study": study})
    advised = {each.asset_id: each.result.schedule for each in maintopt.study(study).assets}
    assert {task.asset_id: task.every for task in found.tasks} == pytest.approx(
        {name: each.replacement_days for name, each in advised.items()}, abs=1
    )
    assert found.totals.cost_per_year == pytest.approx(
        sum(each.cost_per_year for each in advised.values()), rel=1e-5
    )
    assert {task.hours.failure for task in found.tasks} == {7}


def test_at_the_time_limit_it_gives_the_best_so_far_with_its_gap():
    request = parse(
        maintopt.PlanRequest,
        {"scenarios": mixed(np.random.default_rng(1), 9), "unit": "week", "preventive_budget_per_year": 3000},
    )
    (gathering := Gathering()).add_scenarios(request)
    hurried, best = (
        make_plan(gathering.input_for(request, START, seconds=seconds)).totals for seconds in (0, 300)
    )
    assert hurried.preventive_per_year <= 3000
    assert hurried.cost_per_year * (1 - hurried.gap) <= best.cost_per_year <= hurried.cost_per_year * 1.001


@pytest.mark.parametrize(
    ("options", "field"),
    [
        ({"tasks": [{"package": "R"}, {"site": "South"}]}, "tasks.1"),
        ({"tasks": [{"every": 60}, {"asset_id": "V", "max_days": 365}]}, "tasks.0.every"),
        ({"tasks": [{"max_days": 3}]}, "tasks.0.max_days"),
        ({"tasks": [{"trade": "mechanical"}], "trades": [{"name": "mechanicl"}]}, "trades.0.name"),
        ({"tasks": [{"package": "R"}], "packages": [{"every": {"value": 1.5}}]}, "packages.0.every.value"),
        ({"scenarios": [valve("V"), valve("V")]}, "scenarios.1"),
        ({"scenarios": [valve(None)]}, "scenarios.0.asset_id"),
        ({"scenarios": [valve("A", currency="EUR"), valve("B", currency="usd")]}, "scenarios"),
    ],
)
def test_bad_terms_are_refused_by_their_entry(options, field):
    with pytest.raises(maintopt.InvalidInputError) as refused:
        maintopt.plan({"scenarios": [valve("V")], "unit": "week"} | options)
    assert [error.field for error in refused.value.errors] == [field]
