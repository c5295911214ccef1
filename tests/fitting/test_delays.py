import math
from itertools import pairwise

import numpy as np
import pytest
from scipy import integrate, stats

from maintopt.fitting.likelihood.delays import Ending, InspectedLives
from maintopt.fitting.likelihood.families import FAMILIES
from tests.fitting.simulated import DELAY, ONSET, codes, fit_group, frozen, history, is_near


def surface(names, passed, end, ending):
    lives = InspectedLives(np.array([passed]), np.array([end]), np.array([ending]))
    return lives.surface(tuple(FAMILIES[name] for name in names))


def law(name, point):
    return frozen({"family": name} | {p.name: p.at(point) for p in FAMILIES[name].parameters})


@pytest.mark.parametrize("shapes", [(0.05, 0.05), (0.3, 400), (900, 0.5), (2, 3), (2000, 2000)])
def test_without_inspections_two_gammas_of_one_scale_add_up_to_a_gamma(shapes):
    point = np.log([shapes[0], shapes[0] ** 0.5, shapes[1], shapes[1] ** 0.5])
    total = stats.gamma(sum(shapes))
    for age in total.ppf([0.2, 0.5, 0.999]):
        for ending, exact in ((Ending.FAILED, total.logpdf), (Ending.CUT_OFF, total.logsf)):
            found = surface(("gamma", "gamma"), 0.0, age, ending).at(point).value
            assert found == pytest.approx(exact(age), abs=1e-7)


LIVES = pytest.mark.parametrize(
    ("names", "values", "passed", "end"),
    [
        (("weibull", "weibull"), (300, 1.5, 40, 2), 180.0, 260.0),
        (("weibull", "weibull"), (300, 0.5, 40, 0.4), 0.0, 90.0),
        (("weibull", "weibull"), (300, 25, 5, 25), 0.0, 310.0),
        (("lognormal", "gamma"), (300, 0.7, 2, 30), 20.0, 385.0),
        (("gamma", "lognormal"), (300, 8, 3000, 0.6), 250.0, 340.0),
    ],
)


@LIVES
@pytest.mark.parametrize("ending", Ending)
def test_a_life_agrees_with_adaptive_quadrature(names, values, passed, end, ending):
    point = np.log(values)
    onset, delay = law(names[0], point[:2]), law(names[1], point[2:])
    kernel = delay.pdf if ending is Ending.FAILED else delay.sf
    # Each half is taken from its own end, where a density may be infinite.
    edges = np.append(0, np.geomspace(1e-3, (end - passed) / 2, 60))
    with np.errstate(all="ignore"):
        expected = integrate.tanhsinh(
            lambda x: onset.pdf(passed + x) * kernel(end - passed - x) + onset.pdf(end - x) * kernel(x),
            *np.transpose(list(pairwise(edges))),
            minlevel=4,
            atol=1e-14,
        ).integral.sum()
    expected += onset.sf(end) * (ending is Ending.CUT_OFF)
    assert surface(names, passed, end, ending).at(point).value == pytest.approx(math.log(expected), abs=1e-7)


@LIVES
@pytest.mark.parametrize("ending", Ending)
def test_the_derivatives_agree_with_differences(names, values, passed, end, ending):
    at, point = surface(names, passed, end, ending).at, np.log(values)
    pairs = [(at(point + step), at(point - step)) for step in 1e-5 * np.eye(4)]
    slopes = np.array([up.value - down.value for up, down in pairs]) / 2e-5
    bends = np.array([up.gradient - down.gradient for up, down in pairs]) / 2e-5
    assert at(point).gradient == pytest.approx(slopes, rel=1e-5, abs=1e-6)
    assert at(point).hessian == pytest.approx(bends, rel=1e-4, abs=1e-4)


@pytest.mark.parametrize(
    ("assets", "onset", "delay"),
    [
        (500, ONSET, DELAY),
        (
            3000,
            {"family": "gamma", "shape": 0.7, "scale": 500},
            {"family": "gamma", "shape": 0.8, "scale": 90},
        ),
        (
            200,
            {"family": "lognormal", "mu": 5.5, "sigma": 0.2},
            {"family": "lognormal", "mu": 3.7, "sigma": 0.4},
        ),
    ],
    ids=["weibull", "infinite at zero", "sharp"],
)
def test_a_long_history_gives_back_both_distributions(assets, onset, delay):
    group = fit_group([onset["family"]], **history(np.random.default_rng(7), onset, delay, assets, 2000))
    assert is_near(group.time_to_defect.distribution, onset, 0.06)
    assert is_near(group.delay.distribution, delay, 0.15)
    assert group.lifetime is None


def test_each_distribution_gets_its_own_family():
    onset = {"family": "lognormal", "mu": 5.5, "sigma": 0.5}
    records = history(np.random.default_rng(8), onset, {"family": "exponential", "mean": 60}, 60, 2000)
    group = fit_group(["lognormal", "exponential"], **records)
    assert (group.time_to_defect.distribution.family, group.delay.distribution.family) == (
        "lognormal",
        "exponential",
    )
    assert len(group.candidates) == 3


def test_the_time_unit_only_rescales():
    records = history(np.random.default_rng(9), ONSET, DELAY, 24, 2000)
    days, years = (fit_group(["weibull"], time_unit=unit, **records).delay for unit in ("day", "year"))
    assert years.distribution.shape == pytest.approx(days.distribution.shape)
    assert np.multiply(years.confidence["scale"], 365.25) == pytest.approx(days.confidence["scale"])


def lives_of(*lives):
    """An asset for each life: the days of its last inspection passed and of its end, and how it ended."""
    start = np.datetime64("2020-01-01")
    return [
        {"asset_id": str(asset), "date": str(start + day), "event": event}
        for asset, (passed, end, ending) in enumerate(lives)
        for day, event in ((0, "renewal"), (passed, "inspection_ok"), (end, ending), (end, "removed"))
    ]


def test_without_a_failure_the_delay_is_unknown():
    group = fit_group(events=lives_of((90, 180, "defect_found"), (270, 360, "defect_found")))
    assert "No life ended in a failure" in group.error.message


def test_a_delay_that_never_varies_is_no_finite_estimate():
    """Every failure comes late in its interval, so no delay needs to be shorter than that."""
    failures = [(passed, passed + 80, "failure") for passed in (90, 270, 450)]
    events = lives_of(*failures, *((p, p + 90, "defect_found") for p in range(90, 900, 45)))
    assert fit_group(["weibull"], events=events).error.code == "no_finite_estimate"
    group = fit_group(["weibull", "exponential"], events=events)
    assert group.delay.distribution.family == "exponential"
    assert {"family_left_out", "few_failures"} <= codes(group)
