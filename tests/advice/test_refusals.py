"""Bad input names its field and says what would be right."""

import pytest

from maintopt import InvalidInputError, Scenario, optimize
from maintopt.models import AgeReplacement, DelayTime, DelayTimeSpare, HiddenFailure, PeriodicReplacement
from tests.support.builders import channels, exponential, fixed, uniform, wall, weibull

HIDDEN, DELAY = HiddenFailure.example(), DelayTime.example()
JOBS = {"duration": exponential(5), "checked": False}
SHOCKS = {"family": "cumulative_damage", "damage_per_shock": exponential(1), "damage_limit": 9}


def curve(*points):
    return [{"age": age, "value": value} for age, value in points]


@pytest.mark.parametrize(
    ("model", "fields", "field", "hint"),
    [
        (wall(failure_level=12.7), {}, "model.failure_level", "differ"),
        (wall(variance=1e7), {}, "model.wear.variance", "squared"),
        (wall(failure="hidden"), {}, "model.costs.downtime", "Required"),
        (wall(hidden=True, failure="revealed"), {}, "model.costs.downtime", "hidden"),
        (wall(), {"search": {"threshold": {"choices": [8, 6.4]}}}, "search.threshold.choices.1", "between"),
        (wall(), {"search": {"threshold": {"min": 6.4, "step": 7}}}, "search.threshold.step", "No step"),
        (wall(), {"current_policy": {"threshold": 13}}, "current_policy.threshold", "between"),
        (wall(), {"condition": {"level": 8, "from_level": 9}}, "condition.age", "two readings"),
        (wall(), {"constraints": {"min_availability": 0.9}}, "constraints.min_availability", "always 1"),
        (
            wall(),
            {"uncertainty": {"cases": [{"values": {"new_level": 0}}]}},
            "uncertainty.cases.0",
            "same way",
        ),
        (HIDDEN, {"condition": {"level": 8}}, "condition", "measured_wear"),
        (channels(1, 11), {}, "model.channels", "10"),
        (channels(1, 2, lifetime=weibull(2, 9)), {}, "model.lifetime.family", "hidden_failure"),
        (channels(1, 2, coverage=0.9), {}, "model.overhaul_interval", "coverage"),
        (channels(1, 2, overhaul_interval=None), {}, "model.costs.overhaul", "overhaul_interval"),
        (channels(1, 2), {"search": {"threshold": {"value": 1}}}, "search.threshold", "interval"),
        ({**HIDDEN, "lifetime": fixed(0)}, {}, "model.lifetime.value", "lead time"),
        ({**HIDDEN, "lifetime": {"shape": 2}}, {}, "model.lifetime.family", "weibull"),
        ({**HIDDEN, "lifetime": uniform(5, 5)}, {}, "model.lifetime.max", "fixed"),
        ({**HIDDEN, "lifetime": exponential("9")}, {}, "model.lifetime.mean", "not the text"),
        ({**HIDDEN, "lifetime": exponential(True)}, {}, "model.lifetime.mean", "number"),
        ({**HIDDEN, "lifetime": exponential(float("nan"))}, {}, "model.lifetime.mean", "finite"),
        (
            {**HIDDEN, "lifetime": {**SHOCKS, "shock_arrivals": fixed(1)}},
            {},
            "model.lifetime.shock_arrivals.family",
            "hazard",
        ),
        (
            {**HIDDEN, "lifetime": fixed(9), "minor_failure_probability": 0.5},
            {},
            "model.lifetime.family",
            "hazard",
        ),
        ({**PeriodicReplacement.example(), "lifetime": uniform(1, 2)}, {}, "model.lifetime.family", "hazard"),
        ({**HIDDEN, "minor_failure_probability": 1}, {}, "model.minor_failure_probability", "no hidden"),
        ({**HIDDEN, "minor_failure_probability": 60}, {}, "model.minor_failure_probability", "write 0.6"),
        (
            {**HIDDEN, "minor_failure_probability": curve((5, 0), (5, 0.5))},
            {},
            "model.minor_failure_probability.1.age",
            "above",
        ),
        ({**HIDDEN, "detection_probability": 0}, {}, "model.detection_probability", "or more"),
        ({**HIDDEN, "schedule": "random", "jobs": JOBS}, {}, "model.schedule", "periodic"),
        (
            {**HIDDEN, "schedule": "random"},
            {"search": {"max_inspections": {"value": 2}}},
            "search.max_inspections",
            "periodic",
        ),
        (
            {**HIDDEN, "jobs": JOBS, "costs": {**HIDDEN["costs"], "job_check": 1}},
            {},
            "model.costs.job_check",
            "checked",
        ),
        (
            {**DelayTimeSpare.example(), "order": "at_start"},
            {},
            "model.emergency_lead_time",
            "Leave this out",
        ),
        (
            HIDDEN,
            {"search": {"max_inspections": {"choices": [1, 2.5]}}},
            "search.max_inspections.choices.1",
            "whole",
        ),
        (
            HIDDEN,
            {"constraints": {"max_failure_rate": 0.1}},
            "constraints.max_failure_rate",
            "min_availability",
        ),
        (
            DELAY,
            {"constraints": {"min_availability": 0.9}},
            "constraints.min_availability",
            "max_failure_rate",
        ),
        (DELAY, {"search": {"interval": {"step": 7}}}, "search.interval.min", "step needs"),
        (DELAY, {"search": {"interval": {"value": 7, "max": 9}}}, "search.interval", "only one"),
        (DELAY, {"current_policy": {"replacement_age": 9}}, "current_policy.replacement_age", "interval"),
        (
            DELAY,
            {"calendar": {"last_renewed_on": "01/02/2026"}},
            "calendar.last_renewed_on",
            "year-month-day",
        ),
        (DELAY, {"calendar": {"usage_per_day": 8}}, "calendar.usage_per_day", "operating_hour"),
        (DELAY, {"time_unit": "days"}, "time_unit", "Did you mean 'day'"),
        (DELAY, {"publish": True}, "asset_id", "needs an asset_id"),
        (
            {**AgeReplacement.example(), "annual_discount_rate": 0.04},
            {"time_unit": "km"},
            "calendar.usage_per_day",
            "per km",
        ),
    ],
)
def test_it_is_refused(model, fields, field, hint):
    with pytest.raises(InvalidInputError) as refusal:
        optimize({"time_unit": "day", "model": model, **fields})
    (error,) = refusal.value.errors
    assert (error.field, hint in error.message) == (field, True), error.message


@pytest.mark.parametrize(
    ("fields", "publishes"),
    [
        ({}, False),
        ({"asset_id": "V-1"}, True),
        ({"asset_id": "V-1", "publish": False}, False),
        ({"asset_id": "V-1", "search": {"interval": {"value": 9}}}, False),
        ({"asset_id": "V-1", "search": {"interval": {"value": 9}}, "publish": True}, True),
    ],
)
def test_only_an_optimised_asset_is_published_by_default(fields, publishes):
    assert Scenario(time_unit="day", model=HIDDEN, **fields).publishes is publishes
