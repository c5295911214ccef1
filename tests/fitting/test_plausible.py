"""The plausible cases against closed forms, and against the posterior summed over a dense grid with SciPy."""

import math

import numpy as np
import pytest
from scipy import stats

from maintopt.fitting import FitRequest, fit
from maintopt.fitting.likelihood.delays import InspectedLives
from maintopt.fitting.likelihood.families import LOGNORMAL, WEIBULL
from maintopt.fitting.posterior.likelihoods import PooledDelays
from tests.fitting import plants
from tests.fitting.simulated import DELAY, ONSET, TRUTHS, codes, fit_group, frozen, history, life_table

VALVES = [{"time": 1825, "status": "running", "count": 40}]


def over_cases(group, figure, path="lifetime"):
    """The figure in each case, and the weights."""
    assert len(group.plausible) <= 200
    values, weights = np.transpose([(figure(case.values[path]), case.weight) for case in group.plausible])
    assert weights.sum() == pytest.approx(1)
    return values, weights


def quantiles(values, weights, shares=(0.1, 0.5, 0.9)):
    return np.quantile(values, shares, weights=weights, method="inverted_cdf")


@pytest.mark.parametrize("failures", [0, 1, 4, 300])
def test_a_constant_rate_has_the_gamma_posterior_of_half_a_failure_more(failures):
    rows = [*VALVES, {"time": 500, "status": "failed", "count": failures}]
    rates = over_cases(fit_group(["exponential"], lifetimes=rows), lambda law: 1 / law.mean)
    expected = stats.gamma(failures + 0.5, scale=1 / (40 * 1825 + 500 * failures))
    assert expected.cdf(quantiles(*rates)) == pytest.approx([0.1, 0.5, 0.9], abs=0.01)


def grid_posterior(rows, age):
    """Each family's weight, and the mean chance of failing by `age`, by the prior that the docs state."""
    time, entry = (np.array([row[name] for row in rows]) for name in ("time", "entry"))
    upper = np.array([row.get("upper", np.inf) for row in rows])
    exact = np.array([row["status"] == "failed" for row in rows])
    scores = np.linspace(-4, 4, 41)[:, None, None]
    spread, scale = 0.71 * np.exp(0.6 * scores), np.geomspace(50, 1e7, 700)[:, None]
    laws = {
        "weibull": (2, stats.weibull_min(math.pi / math.sqrt(6) / spread, scale=scale)),
        "lognormal": (1, stats.lognorm(spread, scale=scale)),
        "exponential": (1, stats.expon(scale=scale + 0 * spread)),
    }
    masses, failing = {}, 0
    for name, (weight, law) in laws.items():
        with np.errstate(all="ignore"):
            terms = np.where(exact, law.logpdf(time), np.log(law.sf(time) - law.sf(upper))) - law.logsf(entry)
            root = np.sqrt((law.logsf(entry) - law.logsf(time)).sum(axis=-1))
            prior = weight * stats.norm.pdf(scores[..., 0]) * np.abs(np.gradient(root, axis=1))
            mass = np.nan_to_num(prior * np.exp(terms.sum(axis=-1)), posinf=0)
        masses[name], failing = mass.sum(), failing + (mass * law.cdf(age)[..., 0]).sum()
    total = sum(masses.values())
    return {name: mass / total for name, mass in masses.items()}, failing / total


@pytest.mark.parametrize(
    ("scheme", "units"), [("running", 8), ("inspected", 6), ("late_entry", 12), ("running", 70)]
)
def test_the_cases_stand_for_the_posterior_over_the_families(scheme, units):
    rows = life_table(np.random.default_rng(units), TRUTHS[0], units, scheme)
    group = fit_group(["weibull", "lognormal", "exponential"], lifetimes=rows)
    weights, failing = grid_posterior(rows, 400)
    for name, weight in weights.items():
        assert np.dot(*over_cases(group, lambda law: law.family == name)) == pytest.approx(weight, abs=0.02)  # noqa: B023
    assert np.dot(*over_cases(group, lambda law: frozen(law).cdf(400))) == pytest.approx(failing, rel=0.015)


def test_with_no_failure_the_families_and_shapes_keep_their_prior():
    group = fit_group(lifetimes=VALVES)
    assert (group.lifetime, group.error.code) == (None, "no_finite_estimate")
    shapes, weights = over_cases(group, lambda law: getattr(law, "shape", 0))
    assert weights[shapes > 0].sum() == pytest.approx(0.5, abs=0.03)
    expected = 1.806 * np.exp(0.6 * stats.norm.ppf([0.1, 0.5, 0.9]))
    assert quantiles(shapes[shapes > 0], weights[shapes > 0]) == pytest.approx(expected, rel=0.08)


def test_units_that_were_never_seen_to_work_give_no_cases():
    assert fit_group(lifetimes=[{"time": 100, "status": "failed_before", "count": 5}]).plausible == []


def test_a_change_of_units_changes_nothing():
    rows = life_table(np.random.default_rng(2), TRUTHS[0], 9, "running")
    days, hours = (fit_group(lifetimes=[row | {"time": row["time"] * k} for row in rows]) for k in (1, 24))
    assert over_cases(hours, lambda law: law.median / 24)[0] == pytest.approx(
        over_cases(days, lambda law: law.median)[0], rel=1e-4
    )


@pytest.mark.parametrize("truth", TRUTHS, ids=lambda truth: truth["family"])
def test_many_failures_leave_only_cases_near_the_truth(truth):
    group = fit_group(lifetimes=life_table(np.random.default_rng(1), truth, 5000, "late_entry"))
    medians = quantiles(*over_cases(group, lambda law: law.median), (0.01, 0.99))
    assert medians[0] < group.lifetime.distribution.median < medians[1]
    assert medians == pytest.approx([frozen(truth).median()] * 2, rel=0.12)


def test_a_handbook_range_is_updated_by_the_years_without_a_failure():
    prior = {"shape": {"low": 1, "high": 1}, "scale": {"low": 3000, "high": 60_000}}
    means = np.geomspace(100, 1e7, 5000)
    density = stats.norm.pdf(np.log(means / math.sqrt(3000 * 60_000)) / (math.log(20) / 3.2897))
    expected = quantiles(means, density * np.exp(-40 * 1825 / means))
    group = fit_group(lifetimes=VALVES, prior=prior)
    assert quantiles(*over_cases(group, lambda law: law.scale)) == pytest.approx(expected, rel=0.02)
    assert set(over_cases(group, lambda law: law.shape)[0]) == {1}


def test_what_the_engineer_knows_is_held_in_the_fit_too():
    rows = [{"time": 900, "status": "failed"}, {"time": 700, "status": "running", "count": 9}]
    shape, scale = {"shape": {"low": 2, "high": 2}}, {"scale": {"low": 2000, "high": 2000}}
    weibayes = fit_group(lifetimes=rows, prior=shape)
    assert weibayes.lifetime.distribution.scale == pytest.approx(math.sqrt(900**2 + 9 * 700**2))
    assert weibayes.aic == pytest.approx(2 - 2 * weibayes.log_likelihood)
    assert "wear_out_not_shown" not in codes(weibayes)
    shapes = np.linspace(0.5, 5, 20_000)
    laws = stats.weibull_min(shapes, scale=2000)
    best = shapes[np.argmax(laws.logpdf(900) + 9 * laws.logsf(700))]
    assert fit_group(lifetimes=rows, prior=scale).lifetime.distribution.shape == pytest.approx(best, rel=1e-3)
    (case,) = fit_group(lifetimes=rows, prior=shape | scale).plausible
    assert case.values["lifetime"].model_dump() == {"family": "weibull", "shape": 2, "scale": 2000}


def test_repairs_get_no_case_whose_rate_of_failures_dies_away():
    (group,) = fit(FitRequest(**plants.request(plants.patched(np.random.default_rng(1), 2, 2, 3)))).groups
    assert {case.values["lifetime"].family for case in group.plausible} <= {"weibull", "exponential"}


def test_the_quick_likelihood_of_delay_times_follows_the_exact_one():
    rng = np.random.default_rng(1)
    passed = rng.integers(0, 6, 30) * 90.0
    lives = InspectedLives(passed, passed + rng.uniform(20, 100, 30), np.arange(30) % 3)
    points = np.log([340, 1.4, 50, 2.3]) + rng.normal(0, 0.25, (20, 4))
    exact = [lives.surface((WEIBULL, LOGNORMAL)).at(point).value for point in points]
    with np.errstate(all="ignore"):
        quick = PooledDelays(lives).log_likelihood((WEIBULL, LOGNORMAL), points)
    assert np.std(quick - exact) < 0.1


@pytest.mark.parametrize("assets", [3, 150])
def test_the_cases_of_delay_times_surround_the_truth(assets):
    group = fit_group(
        ["weibull", "exponential"], **history(np.random.default_rng(1), ONSET, DELAY, assets, 2000)
    )
    for path, truth in (("time_to_defect", ONSET), ("defect_stages.0.duration", DELAY)):
        low, high = quantiles(*over_cases(group, lambda law: law.median, path), (0.01, 0.99))
        assert low < frozen(truth).median() < high < low * (1 + 20 / math.sqrt(assets))
