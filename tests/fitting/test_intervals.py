import math

import numpy as np
import pytest
from scipy import optimize, stats

from maintopt.fitting.likelihood.families import EXPONENTIAL
from maintopt.fitting.likelihood.maximum import Height, Surface, maximise
from maintopt.fitting.likelihood.profile import HigherPointError, interval
from tests.fitting import simulated
from tests.fitting.simulated import SCHEMES, TRUTHS, fit_group, frozen, life_table, log_likelihood


@pytest.mark.parametrize("truth", TRUTHS[:3], ids=lambda truth: truth["family"])
@pytest.mark.parametrize(("units", "scheme"), [(12, "running"), (300, "late_entry")])
def test_at_each_end_scipys_profile_likelihood_has_fallen_by_the_stated_amount(truth, units, scheme):
    table = life_table(np.random.default_rng(4), truth, units, scheme)
    group = fit_group([truth["family"]], lifetimes=table)
    best, confidence = group.lifetime.distribution.model_dump(), group.lifetime.confidence

    def profile(held, other):
        def fall(log_factor):
            law = frozen(best | held | {other: best[other] * math.exp(log_factor)})
            return 2 * (group.log_likelihood - log_likelihood(table, law))

        return optimize.minimize_scalar(fall, bracket=(0, 0.01), tol=1e-4).fun

    falls = [
        profile({name: end}, other)
        for name, other in zip(confidence, reversed(confidence), strict=True)
        for end in confidence[name]
    ]
    assert falls == pytest.approx([stats.chi2.ppf(0.95, 1) * (1 + 11 / 6 / group.failures)] * 4, rel=2e-3)


def test_the_interval_of_a_lognormal_mu_is_close_to_students_even_for_six_failures():
    logs = np.array([1.0, 1.4, 2.2, 2.3, 2.9, 3.5])
    table = [{"time": time, "status": "failed"} for time in np.exp(logs).tolist()]
    exact = stats.ttest_1samp(logs, 0).confidence_interval()
    assert fit_group(["lognormal"], lifetimes=table).lifetime.confidence["mu"] == pytest.approx(
        exact, abs=0.01
    )


def test_an_end_that_the_records_do_not_limit_is_null_or_zero():
    table = [{"time": 5, "status": "failed_before"}, {"time": 3, "status": "running"}]
    table += [{"time": 9, "status": "failed_before", "count": 2}, {"time": 7, "status": "running"}]
    assert fit_group(["weibull"], lifetimes=table).lifetime.confidence["scale"] == (0, None)
    assert fit_group(["lognormal"], lifetimes=table).lifetime.confidence["mu"] == (None, None)


@pytest.mark.parametrize(("units", "most"), [(10, 0.985), (80, 0.97)])
def test_intervals_of_lifetimes_hold_the_truth_about_95_times_in_100(units, most):
    """With few failures they may err on the wide side."""
    rng = np.random.default_rng(5)
    hits = [simulated.life_coverage(rng, t, units, scheme, 20).ravel() for t in TRUTHS for scheme in SCHEMES]
    assert 0.93 < np.concatenate(hits).mean() < most


def test_intervals_of_delay_times_hold_the_truth_about_95_times_in_100():
    onset, delay = {"family": "exponential", "mean": 300}, {"family": "exponential", "mean": 60}
    hits = simulated.delay_coverage(np.random.default_rng(6), onset, delay, 5, 100)
    assert len(hits) == 100
    assert 0.91 < hits.mean() < 0.99


def two_hills(point):
    """Peaks near -1 and 1, the second one higher."""
    x = point[0]
    slope, bend = -4 * x * (x * x - 1) + 0.2, 4 - 12 * x * x
    return Height(point, 0.2 * x - (x * x - 1) ** 2, np.array([slope, 0]), np.diag([bend, 0]))


def test_a_walk_that_finds_higher_ground_gives_no_interval():
    surface = Surface.over(two_hills, [EXPONENTIAL], 1, (1, 1))
    lower = maximise(surface, [np.array([-1.0, 0])])
    assert lower.finite
    with pytest.raises(HigherPointError):
        interval(surface, lower.height, 0, EXPONENTIAL.parameters[0], 3.84)
