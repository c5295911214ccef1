"""The fit of wear, against the likelihood written out with whole matrices, and on simulated walls."""

import numpy as np
import pytest
from scipy import optimize, stats

from maintopt.fitting import FitRequest, fit
from maintopt.validation import InvalidInputError, parse
from tests.fitting.simulated import codes, day, diary, fit_group

TRUTH = {"rate": 6e-4, "variance": 1e-4, "unit_spread": 0.3}


def walls(rng, locations=12, readings=7, error=0.1, truth=TRUTH):
    """Thicknesses that fall from 12 by a gamma process."""
    rate, variance, spread = truth.values()
    events = []
    for location in range(locations):
        steps = rng.integers(300, 900, readings - 1)
        sigma = np.sqrt(np.log1p(spread**2))
        worn = rng.lognormal(-(sigma**2) / 2, sigma) * rng.gamma(rate**2 * steps / variance, variance / rate)
        levels = 12 - np.cumsum([0, *worn]) + rng.normal(0, error, readings)
        events += (
            {"asset_id": f"L{location}", "date": day(n), "event": "reading", "level": level}
            for n, level in zip(np.cumsum([0, *steps]).tolist(), levels.tolist(), strict=True)
        )
    return events


def log_likelihood(events, rate, variance, spread, error):
    total = 0
    for location in {event["asset_id"] for event in events}:
        first, *later = (event for event in events if event["asset_id"] == location)
        s, d = np.transpose([((e["date"] - first["date"]).days, first["level"] - e["level"]) for e in later])
        covariance = (1 + spread**2) * variance * np.minimum.outer(s, s) + (spread * rate) ** 2 * np.outer(
            s, s
        )
        total += stats.multivariate_normal(rate * s, covariance + error**2 * (1 + np.eye(len(s)))).logpdf(d)
    return total


@pytest.mark.parametrize(("error", "spread"), [(0.1, 0.3), (0, 0.3), (0.3, 0)])
def test_the_fit_is_the_peak_of_the_normal_likelihood(error, spread):
    events = walls(np.random.default_rng(1), 6, error=error, truth=TRUTH | {"unit_spread": spread})
    group = fit_group(events=events)
    found = [*group.wear.model_dump().values(), group.reading_error]
    assert group.log_likelihood == pytest.approx(log_likelihood(events, *found), abs=1e-4)
    scales = np.array([6e-4, 1e-4, 0.3, 0.1])
    best = optimize.minimize(
        lambda x: -log_likelihood(events, *scales * x), np.ones(4), bounds=[(1e-4, 20)] * 4
    )
    assert group.log_likelihood > -best.fun - 1e-4
    assert (group.wear_rises, group.lifetime, group.observations) == (False, None, 6)


def test_neither_the_units_nor_the_direction_change_anything():
    events = walls(np.random.default_rng(2))
    thick = fit_group(events=events)
    lost = fit_group(
        time_unit="week", events=[each | {"level": 1000 * (12 - each["level"])} for each in events]
    )
    assert lost.wear_rises
    for one, other in zip(
        *((each.wear, each.plausible[0].values["wear"]) for each in (thick, lost)), strict=True
    ):
        expected = [one.rate * 7e3, one.variance * 7e6, one.unit_spread]
        assert list(other.model_dump().values()) == pytest.approx(expected, rel=1e-3)


def test_the_plausible_cases_hold_the_truth_about_as_often_as_they_say():
    held = []
    for seed in range(20):
        cases = fit_group(events=walls(np.random.default_rng(seed), 6, 5)).plausible
        for name, true in TRUTH.items():
            held.append(sum(case.weight for case in cases if getattr(case.values["wear"], name) < true))
    assert 0.65 <= np.mean(np.abs(np.array(held) - 0.5) < 0.4) <= 0.95


def test_a_renewal_starts_a_new_series_and_its_day_may_have_a_reading_of_each_unit():
    events = walls(np.random.default_rng(3)) + diary("0 renewal, 900 renewal", "X") + diary("0 renewal", "Y")
    for n, level in ((0, 12), (500, 11.6), (900, 12.05), (900, 11.4), (1300, 11.8)):
        events += diary(f"{n} reading", "X", level=level)
    result = fit(FitRequest(time_unit="day", events=events))
    (group,) = result.groups
    assert [track.levels for track in group.readings.tracks[-2:]] == [[12, 11.6, 11.4], [12.05, 11.8]]
    x, y = group.assets[-2:]
    assert (x.level, x.age, x.last_inspected_on, y.level) == (11.8, 400, day(1300), None)
    assert (group.new_level, codes(group), result.left_out) == (pytest.approx(12.025), set(), [])


def test_a_replacement_that_was_not_recorded_is_named():
    events = walls(np.random.default_rng(4))
    events[13]["level"] = 14
    (warning,) = fit_group(events=events).warnings
    assert (warning.code, "events.13" in warning.message) == ("poor_fit", True)


def test_thin_readings_are_said_to_be():
    assert codes(fit_group(events=walls(np.random.default_rng(5), 1, 9))) == {"few_readings"}
    assert "only 3 such steps" in fit_group(events=walls(np.random.default_rng(5), 3, 2)).error.message
    flat = [each | {"level": 12} for each in walls(np.random.default_rng(5))]
    assert "do not change" in fit_group(events=flat).error.message


def test_only_a_reading_has_a_level():
    with pytest.raises(InvalidInputError, match=r"events\.0\.level"):
        parse(FitRequest, {"time_unit": "day", "events": diary("0 renewal", level=12)})
