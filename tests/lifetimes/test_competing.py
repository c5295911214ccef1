"""Lives with several causes, against SciPy, closed forms and the simulator."""

import math

import numpy as np
import pytest
from pydantic import TypeAdapter
from scipy import integrate, stats

from maintopt import InvalidInputError, Scenario
from maintopt.fleet.fields import fields_of
from maintopt.fleet.paths import flatten, nest
from maintopt.lifetimes import Lifetime
from maintopt.models import MODELS
from maintopt.pages.glossary import input_name
from maintopt.pages.inputs import inputs_in_words
from tests.support.builders import (
    advise,
    codes,
    competing,
    exponential,
    fixed,
    lognormal,
    normal,
    uniform,
    valve,
    weibull,
)

BATHTUB = competing(weibull(0.678, 8850), weibull(4.43, 890))


def replaced(lifetime, kind="age_replacement", failure="failure_replacement"):
    return {"type": kind, "lifetime": lifetime, "costs": {"planned_replacement": 1000, failure: 8000}}


@pytest.mark.parametrize(
    ("life", "causes"),
    [
        (BATHTUB, [stats.weibull_min(0.678, scale=8850), stats.weibull_min(4.43, scale=890)]),
        (competing(weibull(0.3, 5), normal(400, 2)), [stats.weibull_min(0.3, scale=5), stats.norm(400, 2)]),
        (competing(lognormal(1, 2), uniform(1, 4)), [stats.lognorm(2, scale=math.e), stats.uniform(1, 3)]),
    ],
)
def test_its_survival_is_the_product_of_the_causes(life, causes):
    def survival(t):
        return math.prod(cause.sf(t) for cause in causes)

    law = TypeAdapter(Lifetime).validate_python(life).law
    times = np.sort([cause.ppf(share) for cause in causes for share in (1e-9, 0.01, 0.5, 1 - 1e-12)])
    areas = np.cumsum(
        [
            integrate.quad(survival, low, high, epsabs=1e-11, epsrel=1e-10, limit=200, full_output=True)[0]
            for low, high in zip([0, *times], times, strict=False)
        ]
    )
    assert law.sf(times) == pytest.approx(survival(times), rel=1e-9, abs=1e-12)
    assert law.limited_mean(times) == pytest.approx(areas, rel=1e-7, abs=1e-12)
    assert law.expectation == pytest.approx(areas[-1], rel=1e-7)


@pytest.mark.parametrize(
    "kind", ["age_replacement", "block_replacement", "periodic_replacement", "hidden_failure", "delay_time"]
)
def test_two_weibulls_of_one_shape_get_the_advice_of_one(kind):
    """Their hazards add up: 300⁻² + 400⁻² = 240⁻²."""
    field = "time_to_defect" if kind == "delay_time" else "lifetime"
    two, one = (
        advise(MODELS[kind].example() | {field: life})
        for life in (competing(weibull(2, 300), weibull(2, 400)), weibull(2, 240))
    )
    assert two.cost_rate == pytest.approx(one.cost_rate, rel=1e-6)
    assert two.policy.model_dump(exclude_none=True) == pytest.approx(
        one.policy.model_dump(exclude_none=True), rel=3e-3
    )


@pytest.mark.parametrize(
    ("model", "age", "cost_rate"),
    [
        (replaced(BATHTUB), 468.24033, 5.2312543),
        (replaced(BATHTUB, "periodic_replacement", "minimal_repair"), 450.33507, 5.4478042),
    ],
)
def test_a_bathtub_against_a_separate_quadrature(model, age, cost_rate):
    result = advise(model, analyses={"simulation": {"cycles": 50_000}})
    assert result.policy.replacement_age == pytest.approx(age, rel=1e-3)
    assert result.cost_rate == pytest.approx(cost_rate, rel=1e-6)
    assert abs(result.simulation.cost_rate - cost_rate) < 4 * result.simulation.standard_error
    assert codes(result) == []


def test_a_test_falls_just_after_a_cliff_that_few_units_reach():
    """Most units fail at random first, so the life as a whole is not narrow. The cost is a plain sum."""
    model = valve(40, 100, 1, competing(exponential(1000), normal(1000, 1)))
    intervals, ages = np.arange(100, 1100, 0.02), np.arange(0, 1010, 0.01)

    def survival(t):
        return np.exp(-t / 1000) * stats.norm.sf(t, 1000, 1)

    tests = survival(intervals[:, None] * np.arange(12)).sum(axis=1)
    costs = (40 * tests + 100 + tests * intervals - np.trapezoid(survival(ages), ages)) / (tests * intervals)
    result = advise(model)
    assert result.policy.interval == pytest.approx(intervals[costs.argmin()], abs=0.25)
    assert result.cost_rate == pytest.approx(costs.min(), rel=1e-4)


@pytest.mark.parametrize(
    ("model", "field"),
    [
        (replaced(competing(weibull(2, 9))), "causes"),
        (replaced(competing(*[weibull(2, 9)] * 5)), "causes"),
        (replaced(competing(weibull(2, 9), fixed(5))), "causes.1.family"),
        (replaced(competing(weibull(2, 9), BATHTUB)), "causes.1.family"),
        (replaced(competing(weibull(2, 9), weibull(-1, 9))), "causes.1.shape"),
        (
            replaced(competing(uniform(1, 9), weibull(2, 9)), "periodic_replacement", "minimal_repair"),
            "causes.0.family",
        ),
    ],
)
def test_a_refusal_names_the_cause(model, field):
    with pytest.raises(InvalidInputError) as refusal:
        advise(model)
    assert [error.field for error in refusal.value.errors] == [f"model.lifetime.{field}"]


def test_each_cause_has_its_columns_and_its_words():
    given = {"time_unit": "day", "model": replaced(BATHTUB)}
    cells, scenario = flatten(given, fields_of(Scenario)), Scenario.model_validate(given)
    assert cells["model.lifetime.causes.1.shape"] == 4.43
    assert nest(cells) == given
    assert input_name(scenario.model, "lifetime.causes.1.shape") == "Time to failure, cause 2, shape"
    [(_, words), *_] = dict(inputs_in_words(scenario))["The unit"]
    assert "shape 0.678" in words
    assert "shape 4.43" in words
