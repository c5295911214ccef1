"""Wear that speeds up, last steps that jump, and readings that cannot be true."""

from datetime import date, timedelta

import numpy as np
import pytest
from scipy import optimize, stats

from maintopt import fit, study
from tests.support.builders import advise

COSTS = {"inspection": 150, "planned_replacement": 6000, "failure_replacement": 90_000}


def cracks(rng, speed_up, units=15, readings=8):
    """The evened wear is a gamma process with the rate 0.01 and the variance 0.002."""
    evened = np.cumsum(rng.gamma(0.01**2 * 100 / 0.002, 0.002 / 0.01, (units, readings - 1)), axis=1)
    worn = -np.log1p(-speed_up * evened) / speed_up if speed_up else evened
    return [
        {
            "asset_id": f"C{unit}",
            "date": date(2015, 1, 1) + timedelta(100 * n),
            "event": "reading",
            "level": level,
        }
        for unit, own in enumerate(worn.tolist())
        for n, level in enumerate((np.array([0, *own]) + rng.normal(10, 0.05, readings)).tolist())
    ]


def group_of(events):
    return fit({"time_unit": "day", "events": events}).groups[0]


@pytest.mark.parametrize("speed_up", [0.08, -0.2])
def test_the_fit_finds_the_speed_up_and_its_cases_doubt_it(speed_up):
    wear = group_of(cracks(np.random.default_rng(1), speed_up, units=30)).speeding_wear
    found = [case.values["wear"].speed_up for case in wear.plausible]
    assert wear.speed_up == pytest.approx(speed_up, rel=0.3)
    assert wear.rate == pytest.approx(0.01, rel=0.2)
    assert min(found) < speed_up < max(found)


def test_steady_wear_seldom_speeds_up_or_jumps():
    groups = [group_of(cracks(np.random.default_rng([2, n]), 0)) for n in range(20)]
    assert sum(bool(group.speeding_wear or group.warnings) for group in groups) <= 2


def test_one_large_last_step_is_a_jump_and_is_left_out_of_the_fit():
    events = cracks(np.random.default_rng(3), 0)
    jumped = [*events[:-1], events[-1] | {"level": events[-2]["level"] + 6}]
    group = group_of(jumped)
    assert (group.speeding_wear, group.wear) == (None, group_of(events[:-1]).wear)
    assert "'C14' (events.119)" in group.warnings[0].message
    assert group.assets[-1].recent_rate == pytest.approx(0.06)


def test_a_fit_on_its_own_keeps_a_step_that_a_study_doubts():
    events = cracks(np.random.default_rng(3), 0)
    jumped = [*events[:-1], events[-1] | {"level": events[-2]["level"] + 3.6}]
    assert "wear_jumped" in [each.code for each in studied(jumped, 25).groups[0].warnings]
    group = group_of(jumped)
    assert group.warnings == []
    assert group.wear.variance > group_of(events[:-1]).wear.variance


@pytest.mark.parametrize("speed_up", [0, 0.09, -0.1])
def test_the_next_reading_is_due_when_the_chance_of_failure_reaches_one_percent(speed_up):
    def evened(level):
        return -np.expm1(-speed_up * (level - 10)) / speed_up if speed_up else level - 10

    wear = {"rate": 0.01, "variance": 0.002, "speed_up": speed_up}
    model = {"type": "measured_wear", "wear": wear, "new_level": 10, "failure_level": 30, "costs": COSTS}
    fixed = {"search": {"interval": {"value": 3000}, "threshold": {"value": 27}}}
    fixed["calendar"] = {"last_inspected_on": "2020-01-01"}
    result = advise(model, condition={"level": 24}, analyses={"simulation": {"cycles": 20_000}}, **fixed)
    days = optimize.brentq(
        lambda t: stats.gamma.sf(evened(30) - evened(24), 0.05 * t, scale=0.2) - 0.01, 1, 1e4
    )
    assert result.outlook.inspect_within == pytest.approx(days, rel=1e-3)
    assert result.schedule.next_inspection_on == date(2020, 1, 1) + timedelta(
        int(result.outlook.inspect_within)
    )
    assert abs(result.simulation.cost_rate - result.cost_rate) < 4 * result.simulation.standard_error
    assert advise(model, condition={"level": 24, "recent_rate": 0.5}, **fixed).outlook.inspect_within == 6


def test_the_rate_holds_at_from_level():
    model = {"type": "measured_wear", "new_level": 12, "failure_level": 30, "costs": COSTS}
    at_ten = {"rate": 0.01, "variance": 0.002, "speed_up": 0.1, "from_level": 10}
    at_new = {"rate": 0.01 * np.exp(0.2), "variance": 0.002 * np.exp(0.4), "speed_up": 0.1}
    assert advise(model | {"wear": at_ten}).cost_rate == pytest.approx(
        advise(model | {"wear": at_new}).cost_rate
    )


def studied(events, failure_level):
    fixed = {"interval": {"value": 100}, "threshold": {"value": 20}}
    terms = {"model": {"new_level": 10, "failure_level": failure_level}, "search": fixed}
    costs = {"inspection": 150, "planned": 6000, "failure": 90_000}
    return study({"records": {"time_unit": "day", "events": events}, "costs": costs} | terms)


def test_wear_that_slows_down_is_not_believed_far_beyond_the_readings():
    events = cracks(np.random.default_rng(1), -0.2, units=30)
    (group,), steady = studied(events, 40).groups, group_of(events).wear
    assert "extrapolated" in [each.code for each in group.warnings]
    assert group.cost_rate > 0.8 * 6000 * steady.rate / 11


@pytest.mark.parametrize(("level", "replace_now"), [(170, True), (-30, False)])
def test_an_outlying_reading_holds_back_its_own_asset_alone(level, replace_now):
    events = cracks(np.random.default_rng(3), 0)
    result, clean = studied([*events[:-1], events[-1] | {"level": level}], 25), studied(events[:-1], 25)
    last = result.assets[-1].result
    assert (result.totals.needs_review, last.schedule.status) == (1, "needs_review")
    assert (last.outlook.replace_now, result.groups[0].cost_rate) == (replace_now, clean.groups[0].cost_rate)
