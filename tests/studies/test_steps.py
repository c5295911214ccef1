"""A plan is lengthened in steps, and such advice is a trial."""

import numpy as np
import pytest

from maintopt import study
from maintopt.fitting.history.ages_seen import reached_by_enough
from tests.support.hard_plants import AGES, YEAR, Parts

LIVES = [{"time": 340, "status": "running", "count": 240}]
LIVES += [{"time": time, "status": "failed"} for time in (3, 11, 30, 52, 90, 140, 200, 290)]


def belts(**terms):
    records = {"time_unit": "day", "lifetimes": LIVES, "families": ["weibull"]}
    given = {"costs": {"planned": 1000, "failure": 8000}, "current_policy": {"replacement_age": 340}}
    return study({"records": records} | given | terms)


def codes(group):
    return [each.code for each in group.warnings]


@pytest.mark.parametrize(("ages", "seen"), [(range(1, 101), 91), (range(1, 10), 5), ([7], 7), ([], None)])
def test_an_age_is_seen_once_ten_lives_or_half_of_them_reached_it(ages, seen):
    assert reached_by_enough(np.array(ages, float)) == seen


def test_a_step_is_a_trial_whose_saving_is_unproven():
    result = belts()
    (group,), (asset,) = result.groups, result.assets
    assert (group.schedule.replacement_days, group.uncertainty.chance_of_saving) == (408, None)
    assert "This is a trial" in group.summary
    assert result.totals.saving_unproven == pytest.approx(result.totals.saving_per_year)
    assert "step_limited" in codes(asset.result)
    assert "on_bound" not in codes(group)


@pytest.mark.parametrize(
    ("terms", "days", "code"),
    [
        ({"max_step": 0}, 340, "step_limited"),
        ({"max_step": 0.5}, 510, "step_limited"),
        ({"search": {"replacement_age": {"max": 1825}}}, 408, "step_limited"),
        ({"search": {"replacement_age": {"max": 380}}}, 380, "on_bound"),
        ({"search": {"replacement_age": {"choices": [180, 365, 730]}}}, 365, "step_limited"),
        ({"search": {"replacement_age": {"choices": [730]}}}, 730, "step_overruled"),
        ({"search": {"replacement_age": {"value": 900}}}, 900, "step_overruled"),
        ({"current_policy": {"replacement_age": 600}}, 600, "step_limited"),
    ],
)
def test_the_limit_and_the_users_search(terms, days, code):
    (group,) = belts(**terms).groups
    assert group.schedule.replacement_days == days
    assert code in codes(group)


@pytest.mark.parametrize(("terms", "is_trial"), [({"max_step": None}, True), ({"current_policy": {}}, False)])
def test_there_is_no_limit_if_it_is_lifted_or_there_is_no_plan(terms, is_trial):
    (group,) = belts(**terms).groups
    assert (group.schedule.replacement_days or np.inf) > 1000
    assert (group.is_trial, "step_limited" in codes(group)) == (is_trial, False)


def test_a_group_that_says_nothing_of_the_step_keeps_the_studys():
    lives = [life | {"group": "B"} for life in LIVES]
    records = {"time_unit": "day", "lifetimes": lives, "families": ["weibull"]}
    (group,) = belts(records=records, max_step=0.1, groups=[{"name": "B", "currency": "EUR"}]).groups
    assert group.schedule.replacement_days == 374


def test_neither_missing_orders_nor_a_plan_typed_in_hours_lift_the_limit():
    plant = Parts(np.random.default_rng(1), 30, np.exp(-((AGES / 30_000) ** 0.7)), 300).run(8 * YEAR)
    plant.events = [each for at, each in enumerate(plant.events) if at % 9]
    (group,) = study(
        plant.study() | {"current_policy": {"replacement_age": 7200}, "accept": ["poor_fit"]}
    ).groups
    assert 360 <= group.schedule.replacement_days <= 1.2 * 1.5 * 300
    assert {"orders_missing", "plan_not_on_record"} <= set(codes(group))


def test_advice_from_a_curve_that_misses_is_published_if_the_records_bear_it_out():
    survival = 0.3 * np.exp(-((AGES / 200) ** 6)) + 0.7 * np.exp(-((AGES / 900) ** 9))
    plant = Parts(np.random.default_rng(1), 80, survival, None).run(8 * YEAR)
    (group,) = study(plant.study()).groups
    assert {"poor_fit", "advice_borne_out"} <= set(codes(group))
    assert plant.cost({"replacement_age": group.schedule.replacement_days}) < 0.75 * plant.cost({})
    (with_target,) = study(plant.study() | {"constraints": {"max_failure_rate": 0.01}}).groups
    assert with_target.review == ["poor_fit"]
