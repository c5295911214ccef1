import numpy as np
import pytest
from scipy import optimize, stats

from tests.fitting.simulated import TRUTHS, fit_group, frozen, life_table

WEIBULL = TRUTHS[0]


def plot_of(table):
    return fit_group(["weibull"], lifetimes=table).survival


def columns(points):
    return np.transpose([(point.time, point.survival) for point in points])


def test_kaplan_meier_agrees_with_scipys_also_where_ages_tie():
    table = life_table(np.random.default_rng(1), WEIBULL, 150, "running")
    table = [row | {"time": row["time"] // 50 + 1} for row in table]
    sample = stats.CensoredData.right_censored(
        [r["time"] for r in table], [r["status"] == "running" for r in table]
    )
    plot = plot_of(table)
    ages, shares = columns(plot.observed)
    assert plot.method == "kaplan_meier"
    assert shares == pytest.approx(stats.ecdf(sample).sf.evaluate(ages))


def test_a_late_entrant_is_at_risk_only_after_its_entry():
    ages = [(4, "failed", 2), (6, "failed", 2), (9, "running", 2), (8, "failed", 4)]
    plot = plot_of([{"time": time, "status": status, "entry": entry} for time, status, entry in ages])
    assert columns(plot.observed) == pytest.approx(
        np.array([[2, 4, 6, 8, 9], [1, 2 / 3, 4 / 9, 2 / 9, 2 / 9]])
    )
    assert (plot.fitted[0].time, plot.fitted[0].survival) == (2, 1)


def test_for_units_tested_once_turnbull_is_the_isotonic_regression():
    table = sorted(life_table(np.random.default_rng(2), WEIBULL, 500, "tested_once"), key=lambda r: r["time"])
    expected = optimize.isotonic_regression([row["status"] == "running" for row in table], increasing=False).x
    plot = plot_of(table)
    ages, shares = columns(plot.observed)
    assert plot.method == "turnbull"
    steps = np.searchsorted(ages, [row["time"] for row in table], side="right") - 1
    assert shares[steps] == pytest.approx(expected, abs=1e-4)


def test_for_many_lives_of_every_kind_both_curves_are_the_true_one_in_few_points():
    rng = np.random.default_rng(3)
    plot = plot_of(
        [r for s in ("late_entry", "tested_once", "inspected") for r in life_table(rng, WEIBULL, 5000, s)]
    )
    for points in (plot.observed, plot.fitted):
        ages, shares = columns(points)
        assert 50 < len(ages) <= 150
        assert shares == pytest.approx(frozen(WEIBULL).sf(ages), abs=0.025)


def test_the_records_are_shown_even_without_a_fit():
    plot = plot_of([{"time": 7, "status": "running"}])
    assert (columns(plot.observed).tolist(), plot.fitted) == ([[0, 7], [1, 1]], [])
