"""The fit of two competing Weibulls, against SciPy's densities."""

import numpy as np
import pytest
from scipy import optimize, stats

from maintopt import fit, study
from maintopt.pages import fit_report
from tests.pages.samples import RUN
from tests.support.hard_plants import DESIGN, YEAR


def bathtub(rng, count, *, early=9000):
    lives = np.minimum(early * rng.weibull(0.6, count), 800 * rng.weibull(5, count))
    entries, rows = rng.uniform(0, 200, count) * (rng.random(count) < 0.3), []
    for life, entry, kind in zip(lives.tolist(), entries.tolist(), rng.integers(3, size=count), strict=True):
        ages = {"time": life, "status": "failed"}
        if kind == 1 and life > entry + 50:
            ages = {"time": life - 50, "upper": life + 30, "status": "failed_between"}
        elif life > 850:
            ages = {"time": 850, "status": "running"}
        rows += [ages | {"entry": entry}] * (life > entry)
    return {"time_unit": "day", "lifetimes": rows}


def log_likelihood(rows, parameters):
    causes = [stats.weibull_min(shape, scale=scale) for shape, scale in np.reshape(parameters, (2, 2))]
    times, uppers, entries = (
        np.array([row.get(name, 0) for row in rows]) for name in ("time", "upper", "entry")
    )
    status = np.array([row["status"] for row in rows])
    at_time, at_upper, at_entry = (causes[0].sf(t) * causes[1].sf(t) for t in (times, uppers, entries))
    density = causes[0].pdf(times) * causes[1].sf(times) + causes[1].pdf(times) * causes[0].sf(times)
    chances = np.select([status == "failed", status == "running"], [density, at_time], at_time - at_upper)
    return np.log(chances / at_entry).sum()


def test_it_is_the_peak_of_the_likelihood_with_late_entry_and_intervals():
    records = bathtub(np.random.default_rng(1), 200)
    result = fit(records)
    (group,) = result.groups
    found = [value for cause in group.competing.distribution.causes for value in (cause.shape, cause.scale)]
    best = optimize.minimize(
        lambda logs: -log_likelihood(records["lifetimes"], np.exp(logs)), np.log([0.6, 9000, 5, 800])
    )
    assert found == pytest.approx(np.exp(best.x), rel=2e-3)
    assert group.competing.log_likelihood == pytest.approx(-best.fun, abs=1e-5)
    assert [each.code for each in group.warnings] == ["two_causes"]
    assert {case.values["lifetime"].family for case in group.plausible} <= {"weibull", "lognormal", "gamma"}
    page = fit_report(RUN, result)
    assert "How the risk of failure changes with age" in page
    assert 'class="unseen"' in page


def test_simple_lives_seldom_get_a_second_cause():
    groups = [fit(bathtub(np.random.default_rng([2, n]), 60, early=1e30)).groups[0] for n in range(30)]
    assert sum(bool(group.competing) for group in groups) <= 2


def test_early_failures_in_a_history_are_no_repeat_orders_and_the_advice_pays():
    plant = DESIGN["a bathtub, no plan"](np.random.default_rng(3), 40).run(8 * YEAR)
    (group,) = study(plant.study()).groups
    advised, best = ({"replacement_age": age} for age in (group.schedule.replacement_days, plant.best()))
    assert plant.cost(advised) < 1.05 * plant.cost(best)
