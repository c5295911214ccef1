"""Whole days, named periods and due dates."""

from datetime import date, timedelta

import pytest

from maintopt.models import HiddenFailureSpare
from tests.advice.test_search import overhaul, valve
from tests.support.builders import advise, codes, evaluate, exponential, fixed


def test_rounding_does_not_fall_off_a_kink():
    """At 31 days some defects are missed, and at 30 none is."""
    stage = {"duration": fixed(30.8), "repair_cost": 900}
    costs = {"inspection": 60, "failure": 2e5}
    model = {
        "type": "delay_time",
        "time_to_defect": exponential(700),
        "defect_stages": [stage],
        "costs": costs,
    }
    result = advise(model)
    assert (result.policy.interval, result.schedule.interval_days) == (30.8, 30)


def test_two_decisions_are_rounded_together():
    model = HiddenFailureSpare.example()
    schedule = advise(model).schedule
    days = [float(day) for day in range(1, 1001)]
    every_pair = advise(
        model, search={"interval": {"choices": days[:120]}, "replacement_age": {"choices": days[500:]}}
    )
    assert schedule.cost_rate <= every_pair.cost_rate * (1 + 1e-9)
    same = evaluate(model, interval=schedule.interval_days, replacement_age=schedule.replacement_days)
    assert schedule.cost_rate == pytest.approx(same.cost_rate, rel=1e-9)


@pytest.mark.parametrize(("limit", "days"), [(None, 41), (0.407, 40)])
def test_a_fixed_value_goes_to_the_nearest_day_that_keeps_the_constraints(limit, days):
    search, constraints = {"replacement_age": {"value": 40.6}}, {"max_failure_rate": limit}
    assert advise(overhaul(), search=search, constraints=constraints).schedule.replacement_days == days


def test_whole_months_become_the_nearest_days():
    result = advise(overhaul(), "month", search={"replacement_age": {"min": 3, "step": 6}})
    assert (result.policy.replacement_age, result.schedule.replacement_days) == (99, round(99 * 365.25 / 12))


def test_a_period_keeps_within_the_search():
    assert advise(overhaul()).schedule.period.name == "quarterly"
    assert advise(overhaul(), search={"replacement_age": {"max": 35}}).schedule.period.name == "monthly"
    assert advise(overhaul(), search={"replacement_age": {"min": 95, "max": 120}}).schedule.period is None


def test_operating_hours_are_not_calendar_hours():
    result = advise(overhaul(), "operating_hour", calendar={"usage_per_day": 10})
    assert result.schedule.replacement_days == 10
    assert result.cost_per_year == pytest.approx(2 * 10 * 365.25)


def test_a_target_that_no_whole_day_meets_needs_review():
    result = advise(valve(), constraints={"min_availability": 0.9999})
    assert result.schedule.status == "needs_review"
    assert codes(result) == ["under_a_day", "no_whole_day_fits"]


def test_due_dates_count_from_the_later_date_and_may_be_overdue():
    calendar = {"last_inspected_on": "2020-01-01", "last_renewed_on": "2020-02-01"}
    search = {"interval": {"value": 10}, "replacement_age": {"value": 60}}
    schedule = advise(HiddenFailureSpare.example(), search=search, calendar=calendar).schedule
    assert (schedule.counted_from, schedule.next_inspection_on) == (date(2020, 2, 1), date(2020, 2, 11))
    assert schedule.next_replacement_on == date(2020, 4, 1)


def test_a_due_date_past_the_calendar_s_end_is_left_out():
    schedule = advise(overhaul(), calendar={"last_renewed_on": "9999-12-01"}).schedule
    assert (schedule.replacement_days, schedule.next_replacement_on) == (100, None)


@pytest.mark.parametrize(
    ("most", "name"), [(30, "monthly"), (91, "quarterly"), (182, "half_yearly"), (1095, "three_yearly")]
)
def test_a_period_is_allowed_if_its_whole_days_are(most, name):
    model = valve(lifetime=exponential(1e6))
    assert advise(model, search={"interval": {"max": most}}).schedule.period.name == name


def test_a_period_keeps_the_constraints_at_its_exact_length():
    """Failures come at A/100 a day: 30 days keep the limit, and a month of 30.44 does not."""
    limits = {"search": {"replacement_age": {"max": 30}}, "constraints": {"max_failure_rate": 0.302}}
    schedule = advise(overhaul(), **limits).schedule
    assert (schedule.replacement_days, schedule.period) == (30, None)  # A week would cost four times as much.


def test_a_period_gives_its_extra_cost():
    quarter = 365.25 / 4
    extra = (quarter / 100 + 100 / quarter) / 2 - 1
    assert advise(overhaul()).schedule.period.extra_cost == pytest.approx(extra)


@pytest.mark.parametrize("field", ["last_inspected_on", "last_renewed_on"])
def test_work_that_was_last_done_in_the_future_gets_a_warning(field):
    assert codes(advise(valve(), calendar={field: date.today()})) == []
    (warning,) = advise(valve(), calendar={field: date.today() + timedelta(30)}).warnings
    assert (warning.code, field in warning.message) == ("date_in_future", True)
