"""The sampling, against SciPy's distributions and against lives played one event at a time."""

import math

import numpy as np
import pytest
from scipy import integrate, special, stats

from maintopt.lifetimes import AgePoint
from maintopt.simulation.draws import draw, series
from maintopt.simulation.hazards import Events, age_at, hazard_by
from tests.simulation.builders import life
from tests.support.builders import exponential, fixed, weibull

SMOOTH = [
    (exponential(3), stats.expon(scale=3)),
    (weibull(0.5, 2), stats.weibull_min(0.5, scale=2)),
    (weibull(25, 1e7), stats.weibull_min(25, scale=1e7)),
    ({"family": "gamma", "shape": 0.6, "scale": 1e-3}, stats.gamma(0.6, scale=1e-3)),
    ({"family": "lognormal", "mu": 1, "sigma": 0.7}, stats.lognorm(0.7, scale=math.e)),
    ({"family": "normal", "mean": 1, "sd": 2}, stats.truncnorm(-0.5, np.inf, 1, 2)),
]
FAMILIES = [*SMOOTH, ({"family": "uniform", "min": 1, "max": 4}, stats.uniform(1, 3))]


@pytest.fixture
def rng():
    return np.random.default_rng(7)


@pytest.mark.parametrize(("fields", "reference"), FAMILIES)
def test_each_family_is_drawn_from_its_distribution(fields, reference, rng):
    assert stats.kstest(draw(life(fields), rng, 50_000), reference.cdf).pvalue > 1e-3


@pytest.mark.parametrize(("fields", "reference"), SMOOTH)
def test_the_hazard_and_its_inverse(fields, reference):
    ages = reference.ppf([0.001, 0.5, 0.999])
    assert hazard_by(life(fields), ages) == pytest.approx(-reference.logsf(ages), rel=1e-9)
    hazards = np.array([1e-4, 1, 500, 700, 5000])
    assert hazard_by(life(fields), age_at(life(fields), hazards)) == pytest.approx(hazards, rel=1e-6)


def test_the_gamma_hazard_where_its_survival_underflows():
    x = np.array([800.0, 1e5])
    hazard = hazard_by(life({"family": "gamma", "shape": 3, "scale": 1}), x)
    assert hazard == pytest.approx(x - np.log(1 + x + x**2 / 2), rel=1e-7)


@pytest.mark.parametrize(("fields", "reference"), FAMILIES)
def test_a_long_series_follows_renewal_theory(fields, reference, rng):
    """The count's mean and variance, and the inspection paradox, after 5,000 mean durations."""
    size, mean, spread = 20_000, reference.mean(), reference.var() / reference.mean() ** 2
    start, limit = np.full(size, mean), np.full(size, 5001 * mean)
    ended, next_end = series(life(fields), rng, start, limit)
    assert ended.mean() == pytest.approx(5000 + (spread - 1) / 2, abs=4 * stats.sem(ended))
    assert ended.var() == pytest.approx(5000 * spread, rel=0.05)
    overshoot = next_end - limit
    assert overshoot.mean() == pytest.approx(mean * (1 + spread) / 2, abs=4 * stats.sem(overshoot))


def test_a_series_of_more_durations_than_a_float_can_count_ends(rng):
    ended, _ = series(life(weibull(1, 1e-9)), rng, np.zeros(100), np.full(100, 1e15))
    assert ended == pytest.approx(1e24, rel=1e-6)


@pytest.mark.parametrize("limit", [6, 3000])
def test_cumulative_damage_has_the_survival_of_its_poisson_mixture(limit, rng):
    shocks = {
        "family": "cumulative_damage",
        "shock_arrivals": weibull(2, 3),
        "damage_per_shock": {"family": "gamma", "shape": 2, "scale": 0.5},
        "damage_limit": limit,
    }
    counts = np.arange(1, 2 * limit + 40)
    lives = draw(life(shocks), rng, 50_000)
    for share in (0.05, 0.5, 0.95):
        mean = (np.quantile(lives, 1 - share) / 3) ** 2
        survival = math.exp(-mean) + special.gammainc(2 * counts, 2 * limit) @ stats.poisson.pmf(counts, mean)
        assert survival == pytest.approx(share, abs=4 * math.sqrt(share * (1 - share) / 50_000))


def test_damage_that_just_reaches_the_limit_is_borne(rng):
    shocks = {
        "family": "cumulative_damage",
        "shock_arrivals": exponential(1),
        "damage_per_shock": fixed(0.1),
        "damage_limit": 0.3,
    }
    assert stats.kstest(draw(life(shocks), rng, 20_000), stats.gamma(4).cdf).pvalue > 1e-3


def test_shock_wear_matches_lives_played_one_shock_at_a_time(rng):
    def one_life():
        limit, wear, shocks = rng.exponential(30), 0, 0
        while True:
            shocks += rng.exponential()
            age = 2 * shocks ** (1 / 1.5)
            if age + wear > limit:
                return limit - wear
            wear += rng.uniform(0, 4)
            if age + wear > limit or rng.random() < np.interp(age, [2, 10], [0, 0.4]):
                return age

    shocks = {
        "family": "shock_wear",
        "shock_arrivals": weibull(1.5, 2),
        "wear_per_shock": {"family": "uniform", "min": 0, "max": 4},
        "mean_wear_limit": 30,
        "fatal_probability": [{"age": 2, "value": 0}, {"age": 10, "value": 0.4}],
    }
    slow = [one_life() for _ in range(10_000)]
    assert stats.ks_2samp(draw(life(shocks), rng, 50_000), slow).pvalue > 1e-3


@pytest.mark.parametrize("age", [0.5, 3, 8, 40])
def test_an_age_curve_picks_its_share_of_the_events(age):
    ages, shares = [1, 5, 20], [1, 0.2, 0.6]
    curve = [AgePoint(age=at, value=share) for at, share in zip(ages, shares, strict=True)]
    events = Events(life(weibull(3, 2)), curve)
    expected, _ = integrate.quad(lambda t: np.interp(t, ages, shares) * 3 * t**2 / 8, 0, age, points=ages)
    assert events.mean_by(np.array([age])) == pytest.approx(expected, rel=2e-5)
    assert events.age_at(np.array([expected])) == pytest.approx(age, rel=2e-5)
