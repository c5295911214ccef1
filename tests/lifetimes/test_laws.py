"""Laws against SciPy's distributions and against sums that have a closed form."""

import math

import numpy as np
import pytest
from pydantic import TypeAdapter
from scipy import integrate, special, stats

from maintopt.lifetimes import Lifetime, Renewals, add, expected_share
from maintopt.lifetimes.damage import _on_grid, endurance
from maintopt.numerics import GRADES, lattice_rule
from tests.support.builders import exponential, fixed, gamma, lognormal, normal, uniform, weibull


def law(fields):
    return TypeAdapter(Lifetime).validate_python(fields).law


@pytest.mark.parametrize(
    ("fields", "reference"),
    [
        (exponential(3), stats.expon(scale=3)),
        (weibull(0.5, 3), stats.weibull_min(0.5, scale=3)),
        (weibull(25, 3), stats.weibull_min(25, scale=3)),
        (gamma(0.3, 3), stats.gamma(0.3, scale=3)),
        (lognormal(1, 2), stats.lognorm(2, scale=math.e)),
        (normal(1, 3), stats.truncnorm(-1 / 3, np.inf, 1, 3)),
        (uniform(1, 4), stats.uniform(1, 3)),
    ],
)
def test_a_family(fields, reference):
    ours, times = law(fields), reference.ppf([0.001, 0.3, 0.9, 0.9999])
    areas = [
        integrate.quad(reference.sf, 0, t, points=times[times < t], epsabs=0, epsrel=1e-10)[0] for t in times
    ]
    assert ours.cdf(times) == pytest.approx(reference.cdf(times), rel=1e-9)
    assert ours.expectation == pytest.approx(reference.mean(), rel=1e-12)
    assert ours.limited_mean(times) == pytest.approx(areas, rel=1e-8)
    assert times - ours.overrun(times) == pytest.approx(areas, rel=1e-8)


def test_the_gamma_hazard_goes_on_where_its_survival_underflows():
    """With shape 2, S(t) = (1 + t)·e^(-t)."""
    times = np.array([1e-3, 5, 700, 1e5])
    assert law(gamma(2, 1)).cumulative_hazard(times) == pytest.approx(times - np.log1p(times), rel=1e-10)


@pytest.mark.parametrize("shapes", [(0.3, 0.4), (0.5, 80), (3.5, 1.2)])
def test_gammas_add_up_to_a_gamma(shapes):
    total, reference = (
        add(*(law(gamma(shape, 2)) for shape in shapes), GRADES[0]),
        stats.gamma(sum(shapes), scale=2),
    )
    times = reference.ppf([1e-4, 0.1, 0.5, 0.99])
    assert total.cdf(times) == pytest.approx(reference.cdf(times), rel=1e-6)


@pytest.mark.parametrize(("shape", "limit"), [(0.5, 4), (3, 40), (3, 2000)])
def test_convolved_damage_is_exact_far_into_its_tail(shape, limit):
    coarse, fine = (_on_grid(law(gamma(shape, 1)), limit, cells, 100) for cells in (2**14, 2**15))
    count = min(np.sum(coarse > -100), np.sum(fine > -100))
    exact = np.log(special.gammainc(shape * np.arange(1, count + 1), limit))
    assert (4 * fine[:count] - coarse[:count]) / 3 == pytest.approx(exact, rel=1e-4, abs=1e-7)


def test_uniform_damage_follows_irwin_and_hall():
    first, logs, _ = endurance(law(uniform(0, 1)), 2.5, depth=30)
    exact = [stats.irwinhall(n).cdf(2.5) for n in range(first, first + 12)]
    assert np.exp(logs[:12]) == pytest.approx(exact, abs=1e-7)


def test_equal_damage_makes_a_gamma_life():
    """Three shocks of 0.1 do not pass a limit of 0.3, so the fourth ends the life."""
    shocks = {"shock_arrivals": exponential(2), "damage_per_shock": fixed(0.1), "damage_limit": 0.3}
    life, times = law({"family": "cumulative_damage", **shocks}), np.array([0.1, 5, 40, 3000])
    assert life.expectation == pytest.approx(8, rel=1e-9)
    assert life.cumulative_hazard(times) == pytest.approx(law(gamma(4, 2)).cumulative_hazard(times), rel=1e-6)


def test_a_share_that_changes_with_age():
    ages, shares, times = np.array([2.0, 5, 9]), np.array([0.9, 0.1, 0.5]), np.array([1.0, 4, 8, 30])
    hazard = stats.weibull_min(0.6, scale=3)
    exact = [
        integrate.quad(
            lambda t: np.interp(t, ages, shares) * hazard.pdf(t) / hazard.sf(t),
            0,
            end,
            points=ages[ages < end],
        )[0]
        for end in times
    ]
    assert expected_share(law(weibull(0.6, 3)), ages, shares)(times) == pytest.approx(exact, rel=1e-7)


def test_the_renewal_function_of_a_uniform_life():
    times = np.array([1e-3, 0.5, 1, 1.7])
    exact = np.expm1(times) - np.maximum(times - 1, 0) * np.exp(times - 1)
    assert Renewals(law(uniform(0, 1)))(times) == pytest.approx(exact, rel=1e-6)


@pytest.mark.parametrize("terms", [5, 25, 256, 257, 10**9])
def test_a_few_nodes_sum_a_polynomial_over_any_number_of_terms(terms):
    rule = lattice_rule(np.array([float(terms)]), np.empty((1, 0)), 6)
    assert rule.total(rule.nodes**3)[0] == pytest.approx((terms * (terms - 1) / 2) ** 2, rel=1e-9)
    assert len(rule.nodes) <= 7


@pytest.mark.parametrize("shape", [0.2, 2.5, 400])
def test_the_gamma_tables_that_serve_many_times_at_once(shape):
    reference = stats.gamma(shape)
    times = reference.ppf(special.ndtr(np.linspace(-4, 6, 6000)))
    assert law(gamma(shape, 1)).cdf(times) == pytest.approx(reference.cdf(times), rel=1e-8)
    assert law(gamma(shape, 1)).cumulative_hazard(times) == pytest.approx(-reference.logsf(times), rel=1e-8)
