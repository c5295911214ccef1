"""People type in what they read, so no rounded figure may cross a limit."""

import html
import math
import re

import pytest

from maintopt import Scenario, optimize
from maintopt.cli.printing import advice_text
from maintopt.pages import optimization_report
from tests.advice.test_search import overhaul
from tests.pages.samples import RUN
from tests.support.builders import advise, evaluate, exponential, fixed, uniform, valve

MEAN = 14_640
VALVE = valve(650, 2400, 0, exponential(MEAN))
TARGET = {"min_availability": 0.99}


def availability(interval, mean=MEAN):
    return -math.expm1(-interval / mean) * mean / interval


def report_text(**fields):
    scenario = Scenario.model_validate({"time_unit": "day", "model": VALVE, **fields})
    page = optimization_report(RUN, scenario, optimize(scenario))
    return html.unescape(re.sub("<[^>]*>", " ", page.partition("</style>")[2]))


def test_the_summary_leads_with_the_whole_days_and_their_cost():
    assert availability(294) > 0.99 > availability(295)
    yearly = 365.25 * (650 - 2400 * math.expm1(-294 / MEAN)) / 294
    summary = advise(VALVE, constraints=TARGET).summary
    assert summary.startswith(f"Inspect every 294 days, at a cost of {yearly:.0f} a year.")


def test_whole_days_lead_in_other_units_too():
    assert advise(overhaul(), "week").summary.startswith("Replace at an age of 700 days,")
    summary = advise(overhaul(), "km", calendar={"usage_per_day": 10}).summary
    assert summary.startswith("Replace at an age of 10 days (100 km),")


def test_without_a_schedule_the_time_still_keeps_the_target():
    assert advise(VALVE, "cycle", constraints=TARGET).summary.startswith("Inspect every 294 cycles,")


@pytest.mark.parametrize(("search", "shown"), [({"max": 80.96}, "80.9"), ({"min": 120.4}, "121")])
def test_a_time_is_rounded_into_the_search(search, shown):
    result = advise(overhaul(), "cycle", search={"replacement_age": search})
    assert f"age of {shown} cycles" in result.summary
    assert f"{next(iter(search.values()))}, is on the edge" in result.warnings[0].message


def test_the_summary_gives_the_stretch_that_costs_about_the_same():
    """The cost is proportional to A/100 + 100/A, which is 5% above its least at 72.98 and 137.02."""
    assert "Anything from 73 to 137 days costs at most 5% more;" in advise(overhaul()).summary


def test_the_largest_cost_counts_the_repairs_of_both_stages_together():
    """The first inspection finds every defect, half of them in each stage. It costs 100, and a repair 150."""
    stages = [{"duration": fixed(days), "repair_cost": 150} for days in (5, 20)]
    model = {"type": "delay_time", "time_to_defect": uniform(0, 10), "defect_stages": stages}
    result = evaluate(model | {"costs": {"inspection": 100, "failure": 1000}}, interval=10)
    assert result.cost_breakdown == pytest.approx({"inspection": 10, "failure": 0, "repair_cost": 15})
    assert result.summary.endswith("its largest cost is repairs of defects.")


def test_a_near_miss_does_not_read_as_the_target():
    assert 0.98999 < availability(295) < 0.99
    summary = advise(VALVE, constraints=TARGET, search={"interval": {"min": 295}}).summary
    assert "availability is then 98.999%, against a target of 99%" in summary
    search, limit = {"replacement_age": {"min": 40.01}}, {"max_failure_rate": 0.4}
    summary = advise(overhaul(), search=search, constraints=limit).summary
    assert "failures are then 0.4001 per day, against a limit of 0.4 per day" in summary


def test_a_target_is_quoted_as_it_was_given():
    assert "at 98.765% or more" in advise(VALVE, constraints={"min_availability": 0.98765}).summary


def test_the_report_names_no_interval_that_breaks_the_target():
    others = [{"name": "Same", "search": {"interval": {"min": 1}}}]
    text = report_text(constraints=TARGET, analyses={"alternatives": others, "sensitivity": {}})
    assert "294 days" in text
    assert "295" not in text


def test_the_report_shows_that_today_misses_the_target():
    assert "today 98.999%" in report_text(constraints=TARGET, current_policy={"interval": 295})


@pytest.mark.parametrize("mean", range(MEAN, MEAN + 6))
def test_the_command_line_prints_an_interval_that_keeps_the_target(mean):
    text = advice_text(advise(valve(650, 2400, 0, exponential(mean)), constraints=TARGET))
    assert availability(float(re.search(r"policy +interval ([\d.]+)", text)[1]), mean) >= 0.99
