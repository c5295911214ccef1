"""Cost rates to 1e-6 where the families are awkward, against plain nested quadrature and closed forms."""

import math

import numpy as np
import pytest
from scipy import special

from benchmarks import plain
from maintopt.models import DelayTimeSpare, HiddenFailureSpare
from tests.support.builders import (
    codes,
    evaluate,
    exponential,
    fixed,
    gamma,
    lognormal,
    normal,
    uniform,
    weibull,
)

AWKWARD = [weibull(0.6, 20), weibull(25, 50), gamma(0.4, 60), gamma(40, 1), lognormal(2, 0.9), normal(20, 30)]


def hidden(lifetime, **fields):
    costs = {"inspection": 2, "replacement": 30, "downtime": 9, **fields.pop("costs", {})}
    return {"type": "hidden_failure", "lifetime": lifetime, "costs": costs, **fields}


def delay(onset, *durations, **stage):
    stages = [
        {"duration": duration, "repair_cost": 5 + 9 * n, **stage} for n, duration in enumerate(durations)
    ]
    costs = {"inspection": 1, "failure": 300}
    return {"type": "delay_time", "time_to_defect": onset, "defect_stages": stages, "costs": costs}


def assert_as_plain(model, **policy):
    result = evaluate(model, **policy)
    assert result.cost_rate == pytest.approx(plain.cost_rate(model, **policy), rel=1e-6)
    assert "reduced_accuracy" not in codes(result)


@pytest.mark.parametrize("lifetime", AWKWARD)
@pytest.mark.parametrize("interval", [2.3, 47])
def test_hidden_failure(lifetime, interval):
    assert_as_plain(hidden(lifetime), interval=interval)
    spare = {**HiddenFailureSpare.example(), "lifetime": lifetime, "lead_time": gamma(0.7, 20)}
    assert_as_plain(spare, interval=interval, replacement_age=49)


@pytest.mark.parametrize("lifetime", [weibull(0.8, 10), gamma(3, 5), normal(20, 9)])
def test_minor_failures(lifetime):
    assert_as_plain(hidden(lifetime, minor_failure_probability=0.4, costs={"minimal_repair": 7}), interval=6)


@pytest.mark.parametrize(("onset", "duration"), list(zip(AWKWARD, AWKWARD[1:] + AWKWARD[:1], strict=True)))
def test_one_stage(onset, duration):
    assert_as_plain(delay(onset, duration), interval=53)


@pytest.mark.parametrize("stages", [(weibull(0.6, 5), weibull(0.7, 3)), (weibull(25, 8), weibull(1.3, 2))])
def test_two_stages(stages):
    assert_as_plain(delay(weibull(4, 20), *stages, repair_success=0.9), interval=14)


def test_a_spare_ordered_at_the_start_that_is_often_late():
    stages = [{"duration": weibull(3, 20)}, {"duration": weibull(2, 6)}]
    model = {**DelayTimeSpare.example(), "time_to_defect": weibull(4, 20), "defect_stages": stages}
    costs = {name: cost for name, cost in model["costs"].items() if name != "emergency_replacement"}
    model |= {"order": "at_start", "lead_time": fixed(47), "emergency_lead_time": None, "costs": costs}
    assert_as_plain(model, interval=31, shortening=2)


@pytest.mark.parametrize("interval", [1e-4, 0.01, 3])
def test_downtime_is_exact_over_millions_of_inspections(interval):
    """For a gamma life of shape 2 and scale s, Σ S(kT) = 1/(1 - r) + (T/s)·r/(1 - r)², with r = e^(-T/s)."""
    x = np.longdouble(interval) / 50
    inspections = -1 / np.expm1(-x) + x * np.exp(-x) / np.expm1(-x) ** 2
    result = evaluate(hidden(gamma(2, 50)), interval=interval)
    assert 1 - result.availability == pytest.approx(float(1 - 2 / (x * inspections)), rel=1e-6)


def test_stages_that_are_found_with_nearly_the_same_chance_cost_the_same():
    """The two cases take different routes through the code."""
    model = delay(weibull(0.7, 40), uniform(2, 9), gamma(0.8, 4), detection_probability=0.6)
    alike = evaluate(model, interval=3).cost_rate
    model["defect_stages"][1]["detection_probability"] += 1e-10
    assert evaluate(model, interval=3).cost_rate == pytest.approx(alike, rel=1e-6)


def test_free_checks_after_exponential_jobs_are_random_inspections():
    shared = {"minor_failure_probability": 0.3, "costs": {"inspection": 0, "minimal_repair": 4}}
    checked = evaluate(
        hidden(weibull(3, 30), jobs={"duration": exponential(7), "checked": True}, **shared), interval=None
    )
    random = evaluate(hidden(weibull(3, 30), schedule="random", **shared), interval=7)
    assert checked.cost_rate == pytest.approx(random.cost_rate, rel=1e-6)


@pytest.mark.parametrize("shape", [0.3, 2, 60])
@pytest.mark.parametrize("age", [0.01, 0.9, 2.2, 17])
def test_block_replacement_counts_the_renewals_of_a_gamma_life(shape, age):
    costs = {"planned_replacement": 1e-3, "failure_replacement": 1}
    model = {"type": "block_replacement", "lifetime": gamma(shape, 1 / shape), "costs": costs}
    renewals = special.gammainc(shape * np.arange(1, 400), shape * age).sum()
    assert evaluate(model, replacement_age=age).cost_rate == pytest.approx((1e-3 + renewals) / age, rel=1e-6)


def test_discounted_block_replacement_of_an_exponential_life():
    costs = {"planned_replacement": 3, "failure_replacement": 8}
    model = {
        "type": "block_replacement",
        "lifetime": exponential(400),
        "costs": costs,
        "annual_discount_rate": 0.5,
    }
    rate = math.log(1.5) / 365.25
    expected = 8 / 400 + 3 * rate / math.expm1(rate * 900)
    assert evaluate(model, replacement_age=900).cost_rate == pytest.approx(expected, rel=1e-9)
    assert evaluate(model, replacement_age=None).cost_rate == pytest.approx(8 / 400, rel=1e-9)


def test_failures_from_the_far_tail_of_a_narrow_delay():
    """With an exponential time to defect, the gap to the next inspection has a density in closed form."""
    model, interval = delay(exponential(5000), lognormal(1.7, 0.05)), 4.7
    duration = plain.plain(lognormal(1.7, 0.05))
    density = 1 / 5000 / math.expm1(interval / 5000)
    failures = (
        plain.quad(lambda r: density * math.exp(r / 5000) * (1 - duration.sf(r)) * 1e6, 3, interval) / 1e6
    )
    result = evaluate(model, interval=interval)
    assert result.failure_rate * result.cycle_length == pytest.approx(failures, rel=1e-6)
