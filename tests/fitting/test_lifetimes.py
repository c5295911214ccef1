import math

import numpy as np
import pytest
from scipy import optimize, stats

from maintopt.fitting import FitRequest, fit
from maintopt.interrupt import interruptible
from maintopt.validation import InvalidInputError, parse
from tests.fitting.simulated import (
    SCHEMES,
    TRUTHS,
    codes,
    fit_group,
    frozen,
    is_near,
    life_table,
    log_likelihood,
)

TWO_PARAMETERS = ["weibull", "lognormal", "gamma"]
each_family = pytest.mark.parametrize("truth", TRUTHS, ids=lambda truth: truth["family"])


def rows(*tuples):
    return [dict(zip(("time", "status", "count", "entry"), row, strict=False)) for row in tuples]


def failed(*times):
    return rows(*((time, "failed") for time in times))


@each_family
@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_general_optimiser_on_scipys_likelihood_finds_the_same_peak(truth, scheme):
    table = life_table(np.random.default_rng(1), truth, 60, scheme)
    group = fit_group([truth["family"]], lifetimes=table)
    names = list(group.lifetime.confidence)
    best = optimize.minimize(
        lambda logs: -log_likelihood(table, frozen(truth | dict(zip(names, np.exp(logs), strict=True)))),
        np.log([truth[name] for name in names]),
        method="Nelder-Mead",
        options={"xatol": 1e-6},
    )
    assert group.log_likelihood == pytest.approx(-best.fun, abs=1e-8)
    assert group.aic == pytest.approx(2 * len(names) + 2 * best.fun)
    assert [getattr(group.lifetime.distribution, n) for n in names] == pytest.approx(np.exp(best.x), rel=1e-5)


@pytest.mark.parametrize(
    "truth",
    [
        *TRUTHS[:3],
        {"family": "weibull", "shape": 0.4, "scale": 1e-2},
        {"family": "weibull", "shape": 25, "scale": 1e7},
        {"family": "gamma", "shape": 0.3, "scale": 5},
    ],
    ids=str,
)
def test_many_lives_give_back_the_family_and_its_parameters(truth):
    table = life_table(np.random.default_rng(2), truth, 20_000, "complete")
    group = fit_group(lifetimes=[row for row in table if row["time"] > 1e-15])
    assert is_near(group.lifetime.distribution, truth, 0.05)
    scores = [group.aic, *(candidate.aic for candidate in group.candidates)]
    assert len(scores) == 4
    assert scores == sorted(scores)


@each_family
@pytest.mark.parametrize("factor", [1e-7, 1e8])
def test_the_unit_of_time_changes_nothing(truth, factor):
    rng = np.random.default_rng(3)
    table = [row for scheme in SCHEMES for row in life_table(rng, truth, 6, scheme)]
    scaled = [{k: v if k == "status" else v * factor for k, v in row.items()} for row in table]
    before, after = (fit_group([truth["family"]], lifetimes=t) for t in (table, scaled))
    for name, ends in before.lifetime.confidence.items():
        values = np.array([getattr(before.lifetime.distribution, name), *ends])
        expected = {"mu": values + math.log(factor), "scale": values * factor, "mean": values * factor}
        found = [getattr(after.lifetime.distribution, name), *after.lifetime.confidence[name]]
        assert found == pytest.approx(expected.get(name, values), rel=1e-5)
    assert codes(before) == codes(after)


@pytest.mark.parametrize("family", TWO_PARAMETERS)
@pytest.mark.parametrize(
    "table",
    [
        pytest.param(failed(5), id="one failure"),
        pytest.param(failed(5, 5, 5), id="all at one age"),
        pytest.param(rows((5, "failed"), (5, "running", 9)), id="none outlived the failure"),
        pytest.param(rows((5, "failed_before"), (9, "failed_before")), id="none seen working"),
        pytest.param(rows((5, "running", 7), (9, "failed_before", 3)), id="separated"),
        pytest.param(rows((5, "running", 7), (5, "failed_before", 3)), id="one test age"),
        pytest.param(rows((5, "running", 10**9), (5, "failed_before", 10**8)), id="one test age, many"),
        pytest.param(
            rows((5, "running", 2), (5, "failed_before", 8), (9, "running", 8), (9, "failed_before", 2)),
            id="fewer failed among the old",
        ),
        pytest.param(
            rows((5, "running", 5), (5, "failed_before", 5), (9, "running", 5), (9, "failed_before", 5)),
            id="as many failed among the old",
        ),
        pytest.param(
            rows((1.01, "failed", 5, 1), (1.1, "failed", 5, 1), (1000, "running", 5, 1)),
            id="after late entry, a hazard that falls faster than any family's",
        ),
        pytest.param(rows((5, "failed"), (9, "failed_before", 1, 7)), id="a late entrant may fail at once"),
    ],
)
def test_no_finite_estimate_is_admitted(table, family):
    group = fit_group([family], lifetimes=table)
    assert group.error.code == "no_finite_estimate"
    assert (group.lifetime, group.log_likelihood, group.candidates) == (None, None, [])


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (rows((5, "running", 3)), "Nothing has failed"),
        (rows((5, "failed_before", 3)), "ever seen to work"),
        (rows((5, "failed", 1, 5)), "ever seen to work"),
        (rows((5, "failed", 0)), "no life"),
    ],
)
def test_even_the_exponential_needs_a_failure_and_some_working_time(table, cause):
    assert cause in fit_group(lifetimes=table).error.message


def test_a_family_without_an_estimate_is_left_out_with_a_warning():
    group = fit_group(lifetimes=rows((10, "running"), (30, "failed")))
    assert group.lifetime.distribution.mean == pytest.approx(40)
    assert codes(group) == {"few_failures", "family_left_out", "wear_out_not_shown"}


def test_units_that_entered_at_different_ages_can_show_a_spread_at_one_test_age():
    table = rows(
        (8, "failed_before", 9, 2), (8, "running", 1, 2), (8, "failed_before", 5, 6), (8, "running", 5, 6)
    )
    law = frozen(fit_group(["weibull"], lifetimes=table).lifetime.distribution)
    assert law.sf(8) / law.sf([2, 6]) == pytest.approx([0.1, 0.5])


def test_failures_that_are_nearly_alike_still_have_an_estimate():
    times = [1000, 1002, 1003, 1005]
    lognormal = fit_group(["lognormal"], lifetimes=failed(*times)).lifetime.distribution
    assert (lognormal.mu, lognormal.sigma) == pytest.approx((np.log(times).mean(), np.log(times).std()))
    gamma = fit_group(["gamma"], lifetimes=failed(*times)).lifetime.distribution
    assert gamma.shape == pytest.approx(stats.gamma.fit(times, floc=0)[0], rel=1e-4)


@pytest.mark.parametrize("family", TWO_PARAMETERS)
@pytest.mark.parametrize("outlier", [(1, "failed_before"), (900, "running")])
def test_an_outlier_whose_chance_underflows_does_not_stop_the_fit(family, outlier):
    table = rows((99, "failed", 10**6), (101, "failed", 10**6), outlier)
    assert frozen(fit_group([family], lifetimes=table).lifetime.distribution).median() == pytest.approx(
        100, rel=0.06
    )


def test_a_hairline_interval_is_a_failure_at_that_age():
    times = (3, 7, 8, 15)
    narrow = [{"time": t, "upper": t * (1 + 1e-13), "status": "failed_between"} for t in times]
    expected = fit_group(["gamma"], lifetimes=failed(*times)).lifetime.distribution.model_dump()
    assert fit_group(["gamma"], lifetimes=narrow).lifetime.distribution.model_dump() == pytest.approx(
        expected
    )


@pytest.mark.parametrize(
    ("shape", "expected"), [(3, set()), (1, {"wear_out_not_shown"}), (0.5, {"early_failures"})]
)
@pytest.mark.parametrize("families", [None, ["lognormal"]])
def test_a_warning_says_when_age_is_no_reason_to_replace(shape, expected, families):
    times = stats.weibull_min(shape).ppf(np.arange(0.5, 40) / 40).tolist()
    assert codes(fit_group(families, lifetimes=failed(*times))) == expected


def test_a_fit_that_reaches_far_beyond_the_records_says_so():
    assert "extrapolated" in codes(fit_group(lifetimes=failed(*range(10, 30)) + rows((30, "running", 500))))


def test_each_group_is_fitted_by_itself():
    table = (
        [row | {"group": "B"} for row in failed(10, 30)]
        + rows((5, "running", 4))
        + [failed(7)[0] | {"group": "A"}]
    )
    b, unnamed, a = fit(FitRequest(time_unit="km", families=["exponential"], lifetimes=table)).groups
    assert [(g.name, g.observations, g.failures) for g in (b, unnamed, a)] == [
        ("B", 2, 2),
        (None, 4, 0),
        ("A", 1, 1),
    ]
    assert (b.lifetime.distribution.mean, a.lifetime.distribution.mean) == pytest.approx((20, 7))
    assert unnamed.error


def test_a_fit_can_be_interrupted():
    def stop():
        raise TimeoutError

    with interruptible(stop), pytest.raises(TimeoutError):
        fit_group(lifetimes=failed(1, 2, 3))


def test_the_example_in_the_spec_gives_a_fit():
    (example,) = FitRequest.model_json_schema()["examples"]
    assert fit(parse(FitRequest, example)).groups[0].lifetime


@pytest.mark.parametrize(
    ("changes", "field"),
    [
        ({"lifetimes": None}, "lifetimes"),
        ({"lifetimes": []}, "lifetimes"),
        ({"events": [{"asset_id": "A", "date": "2024-01-01", "event": "failure"}]}, "lifetimes"),
        ({"observed_until": "2024-01-01"}, "observed_until"),
        ({"families": ["normal"]}, "families.0"),
        ({"lifetimes": failed(0)}, "lifetimes.0.time"),
        ({"lifetimes": rows((5, "failed_between"))}, "lifetimes.0.upper"),
        ({"lifetimes": [{"time": 5, "upper": 4, "status": "failed_between"}]}, "lifetimes.0.upper"),
        ({"lifetimes": [{"time": 5, "upper": 9, "status": "failed"}]}, "lifetimes.0.upper"),
        ({"lifetimes": rows((5, "failed", 1.5))}, "lifetimes.0.count"),
        ({"lifetimes": rows((5, "failed", 1, 6))}, "lifetimes.0.entry"),
        ({"lifetimes": rows((5, "failed_before", 1, 5))}, "lifetimes.0.entry"),
    ],
)
def test_a_refusal_names_the_field(changes, field):
    with pytest.raises(InvalidInputError) as refusal:
        parse(FitRequest, {"time_unit": "day", "lifetimes": failed(5)} | changes)
    assert [error.field for error in refusal.value.errors] == [field]
