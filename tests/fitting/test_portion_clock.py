"""A portion reads its dates and meters as all the records together do."""

from datetime import date

import pytest

from maintopt.fitting import FitRequest, portions
from maintopt.fitting.wear.screening import KnownLevels
from tests.fitting.simulated import day, diary


@pytest.fixture(autouse=True)
def a_portion_for_each_group(monkeypatch):
    monkeypatch.setattr(portions, "_SMALL_PORTION", 1)


def fitted_apart(group, **records):
    split, name = portions.Split(FitRequest(families=["exponential"], **records)), (group, None)
    texts = dict(split.portions())
    assert len(texts) == 2
    return portions.fits_of(texts[split.portion_of[group]], {name})[name](0, lambda _: KnownLevels())


def test_a_group_with_no_meter_lacks_an_estimate_and_is_not_refused():
    vans = [event | {"meter": 100 * n} for n, event in enumerate(diary("0 renewal, 9 failure", group="vans"))]
    trailers = diary("0 renewal, 20 failure", "T", group="trailers")
    group = fitted_apart("trailers", time_unit="km", events=vans + trailers)
    assert (group.observations, group.error.code) == (0, "no_finite_estimate")


def test_a_group_that_is_only_in_the_register_does_not_age_by_dates_where_the_rest_go_by_meters():
    events = [{"asset_id": "A", "group": "pumps", "event": "failure", "meter": 500}]
    assets = [{"asset_id": "F", "group": "fans", "installed_on": day(0)}]
    group = fitted_apart("fans", time_unit="hour", events=events, assets=assets, observed_until=day(100))
    assert group.observations == 0


def test_the_first_of_january_1970_is_a_real_date_if_another_group_has_one_near_it():
    events = [
        {"asset_id": "A", "group": "iron", "event": "renewal", "date": date(1970, 6, 1)},
        {"asset_id": "B", "group": "steel", "event": "renewal", "date": date(1970, 1, 1)},
        {"asset_id": "B", "group": "steel", "event": "failure", "date": date(1990, 1, 1)},
        {"asset_id": "B", "group": "steel", "event": "failure", "date": date(1992, 1, 1)},
    ]
    group = fitted_apart("steel", time_unit="day", events=events)
    assert group.lifetime.distribution.mean == pytest.approx((date(1992, 1, 1) - date(1970, 1, 1)).days / 2)
