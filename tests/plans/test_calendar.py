"""A plan's dates: nothing late, nothing needlessly early, the backlog in order, and level weeks."""

from collections import Counter
from datetime import date, timedelta

import numpy as np
import pytest

import maintopt
from maintopt import periods
from maintopt.models import MODELS
from maintopt.plans.visits import visits_of
from tests.plans.test_intervals import planned
from tests.support.plans import START, days_ago, mixed, replaced, valve

CREW = {"trade": "m", "hours": {"inspection": 1, "planned": 4}}


def fleet(seed, count):
    """Of twelve kinds. A fifth has no date, and some are overdue."""
    rng = np.random.default_rng(seed)
    kinds = mixed(rng, 12)
    dates = (
        {"calendar": {"last_renewed_on": days_ago(rng.integers(300))}} if n % 5 else {} for n in range(count)
    )
    return [kinds[n % 12] | {"asset_id": f"A{n}", "site": f"S{n % 7}"} | own for n, own in enumerate(dates)]


@pytest.mark.parametrize("unit", ["day", "week", "month"])
def test_no_task_is_late_or_too_early_and_each_is_on_a_visit(unit):
    terms = [CREW, *({"site": f"S{n}", "package": f"R{n}"} for n in range(4))]
    found = planned(
        fleet(1, 200), unit=unit, tasks=terms, packages=[{"visit_cost": 200, "visit_hours": 2, "trade": "m"}]
    )
    packages, days = {each.name: each for each in found.packages}, periods.DAYS[unit]
    for task in (task for task in found.tasks if task.every):
        package, wait = packages.get(task.package), (task.next_on - START).days
        assert wait >= 0
        if package:
            assert task.every % package.every == 0
            assert task.next_on in (
                periods.after(package.first_on, n * package.every, unit) for n in range(1000)
            )
        if not task.due_on:
            assert wait < task.every * days
        elif task.due_on < START:
            assert wait <= 28
        else:
            assert (
                0
                <= (task.due_on - task.next_on).days
                <= max(task.every * days / 4, package.every * (days + 1) if package else 0)
            )
    weeks = Counter()
    for visit in visits_of(found, found.tasks, START, found.ends_on):
        weeks[(visit.date - START).days // 7] += sum(task.hours for task in visit.tasks)
    assert all(hours <= found.trades[0].weeks[week] + 1e-9 for week, hours in weeks.items())


def test_with_no_hours_a_task_is_done_when_it_is_due_or_at_once():
    for task in planned(fleet(2, 60)).tasks:
        assert not task.due_on or task.next_on == max(task.due_on, START)


def test_two_thousand_undated_tasks_give_level_weeks():
    scenarios = [
        {name: value for name, value in each.items() if name != "calendar"} for each in fleet(3, 2000)
    ]
    (trade,) = planned(scenarios, tasks=[CREW]).trades
    assert trade.peak_hours <= 1.1 * np.mean(trade.weeks)


def test_undated_tasks_are_spread_over_their_first_interval_whatever_the_months():
    found = planned([replaced(f"A{n}", 9000.0) for n in range(100)], months=1)
    shares = sorted((task.next_on - START).days / (7 * task.every) for task in found.tasks)
    assert shares == pytest.approx(np.arange(0.005, 1, 0.01), abs=0.01)


def test_tasks_that_fall_due_together_are_brought_forward_only_as_far_as_levels_the_weeks():
    scenarios = [replaced(f"A{n}", calendar={"last_renewed_on": days_ago(0)}) for n in range(22)]
    found = planned(scenarios, tasks=[CREW | {"every": 40}])
    assert Counter((task.due_on - task.next_on).days for task in found.tasks) == dict.fromkeys(
        range(0, 71, 7), 2
    )


def test_the_backlog_goes_by_law_and_then_by_the_cost_of_waiting():
    late = {"calendar": {"last_inspected_on": days_ago(400)}}
    scenarios = [valve(f"V{n}", downtime=20.0 * n, **late) for n in range(1, 10)] + [
        valve("lawful", downtime=5.0)
    ]
    found = planned(scenarios, tasks=[CREW, {"asset_id": "lawful", "max_days": 365}])
    waits = [(task.next_on - START).days for task in found.tasks]
    assert waits == sorted(waits, reverse=True)
    # Later tests meet three in a week anyway, so the backlog is worked off at that pace.
    assert max(found.trades[0].weeks[5:]) == 3
    assert Counter(waits) == {0: 3, 7: 3, 14: 3, 21: 1}


@pytest.mark.parametrize("months", [6, 11, 12])
def test_a_backlog_does_not_wait_where_that_makes_no_week_lighter(months):
    scenarios = [valve(f"V{n}", calendar={"last_inspected_on": days_ago(400)}) for n in range(12)]
    terms = {"tasks": [CREW | {"package": "Round", "every": 3}], "packages": [{"every": {"value": 3}}]}
    assert {task.next_on for task in planned(scenarios, months=months, **terms).tasks} == {START}


def test_a_visits_cost_with_no_package_is_not_dropped_in_silence():
    found = planned([valve("V")], packages=[{"visit_cost": 400}])
    assert "no_packages" in [each.code for each in found.warnings]


def test_a_shutdowns_date_wins_and_names_whom_it_makes_late():
    scenarios = [valve("V", calendar={"last_inspected_on": days_ago(300)})]
    stop = {"every": {"value": 12}, "first_on": "2025-08-31"}
    found = planned(
        scenarios, unit="month", months=30, tasks=[{"package": "Stop", "max_days": 365}], packages=[stop]
    )
    assert [each.code for each in found.warnings] == [
        "test_stretched",
        "visits_make_late",
        "past_max_days",
        "ages_unknown",
    ]
    visits = visits_of(found, found.tasks, START, found.ends_on)
    assert [visit.date for visit in visits] == [date(2027, 8, 31), date(2028, 8, 31)]


def test_a_location_near_failure_is_read_before_its_interval_is_up():
    model = {
        "type": "measured_wear",
        "new_level": 12,
        "failure_level": 6,
        "wear": {"rate": 0.002, "variance": 0.0005},
    }
    model["costs"] = {"inspection": 80, "planned_replacement": 2500, "failure_replacement": 20000}
    common = {
        "time_unit": "day",
        "model": model,
        "calendar": {"last_inspected_on": days_ago(0)},
        "search": {"threshold": {"value": 6.3}},
    }
    scenarios = [
        common | {"asset_id": str(level), "condition": {"level": level}} for level in (11.0, 6.8, 6.2)
    ]
    found = planned(scenarios, tasks=[{"every": 52}])
    sound, near, worn = found.tasks
    first, *_ = visits_of(found, found.tasks, START, found.ends_on)
    assert first.date == START
    assert [task.asset_id for task in first.tasks if task.action == "replace"] == [worn.asset_id]
    assert near.due_on < sound.due_on == START + timedelta(weeks=52)
    assert (near.replace_now, worn.replace_now, worn.threshold) == (False, True, 6.3)
    assert found.warnings[0].code == "replace_now"


def spare_not_worth_inspecting(**more):
    model = MODELS["hidden_failure_spare"].example()
    model["costs"]["inspection"] = 50_000
    calendar = {"last_renewed_on": days_ago(365), "last_inspected_on": days_ago(30)}
    return {"asset_id": "S", "time_unit": "day", "model": model, "calendar": calendar, **more}


def overhauled(**more):
    model = MODELS["redundant_channels"].example() | {"overhaul_interval": 180}
    calendar = {"last_renewed_on": days_ago(100)}
    return {"asset_id": "C", "time_unit": "day", "model": model, "calendar": calendar, **more}


@pytest.mark.parametrize(
    ("search", "terms"), [({}, {}), ({}, {"every": 900}), ({"interval": {"never": True}}, {})]
)
def test_a_replacement_that_comes_before_any_inspection_is_dated_and_timed_as_one(search, terms):
    scenario = spare_not_worth_inspecting(search=search)
    advice = maintopt.optimize(scenario).schedule
    plan = planned([scenario], unit="day", tasks=[{"hours": {"inspection": 1, "planned": 8}, **terms}])
    (task,) = plan.tasks
    assert (task.action, task.scheduled_hours, task.policy.interval) == ("replace", 8, None)
    assert abs((task.due_on - advice.next_replacement_on).days) <= 1
    assert task.cost_per_year == pytest.approx(advice.cost_per_year, rel=1e-5)
    assert plan.forecast.total.inspections == 0


@pytest.mark.parametrize("search", [{}, {"interval": {"never": True}}])
def test_no_test_is_booked_where_the_overhauls_suffice(search):
    scenario = overhauled(search=search)
    advice = maintopt.optimize(scenario).schedule
    plan = planned([scenario], tasks=[{"hours": {"inspection": 1}, "package": "Route"}])
    (task,) = plan.tasks
    assert advice.status == task.status == "none_needed"
    assert (task.every, task.next_on, plan.packages[0].every) == (None, None, None)
    assert task.cost_per_year == pytest.approx(advice.cost_per_year, rel=1e-5)
    assert plan.forecast.total.inspections == 0
    assert plan.forecast.total.planned == pytest.approx(2), "The overhauls are on days 80 and 260."


@pytest.mark.parametrize("terms", [{"every": 52}, {"max_days": 365}])
def test_a_test_that_is_asked_for_is_a_test_even_where_the_overhauls_suffice(terms):
    plan = planned([overhauled()], unit="week", tasks=[terms])
    (task,) = plan.tasks
    assert (task.status, task.action, task.policy.interval) == ("scheduled", "inspect", 7 * task.every)
    assert plan.forecast.total.inspections > 0
