"""A few of the plants of benchmarks/records.py, which measures the rates, and what the warnings say."""

from itertools import islice

import numpy as np
import pytest

from benchmarks.records import findings
from maintopt.fitting import FitRequest, fit
from tests.fitting import plants
from tests.fitting.simulated import DELAY, ONSET, codes, day, history
from tests.fitting.test_cases import request_of
from tests.support.cases import read

RECORDS = {case["name"]: case for case in read("records")}
WEAR = {"family": "weibull", "shape": 2.5, "scale": 700}


def warned(request):
    return {code for group in fit(FitRequest(**request)).groups for code in codes(group)} & set(
        plants.SUSPECT
    )


def test_clean_plants_are_seldom_warned():
    made = [make(np.random.default_rng([3, n])) for make in plants.CLEAN.values() for n in range(3)]
    assert sum(bool(warned(request)) for request in made) <= len(made) / 10


def test_faults_that_change_the_cost_are_found():
    found = [list(islice(findings(code, seed=3), 4)) for code in plants.FAULTS]
    assert all(map(any, found))
    assert np.mean(found) >= 0.8


@pytest.mark.parametrize(
    ("name", "code", "words"),
    [
        ("reported-twice", "repeat_orders", ["lines ", "within 3 days", "`same_failure_within`"]),
        ("mistyped-year", "outlying_dates", ["1951-02-03: line 2.", "`observed_from`"]),
        ("silent-asset", "silent_assets", ["'S-03' since 201", "`assets.removed_on`"]),
        ("patched-up-but-called-failures", "trend", ["ever faster", "'S-", "as repairs"]),
        ("failures-recorded-late", "records_start_late", ["on 2022-09-", "`observed_from`"]),
    ],
)
def test_a_warning_names_the_place_and_the_remedy_and_blames_nothing_else(name, code, words):
    (group,) = fit(request_of(RECORDS[name])).groups
    messages = {warning.code: warning.message for warning in group.warnings}
    assert [word for word in words if word not in messages[code]] == []
    assert messages.keys() & set(plants.SUSPECT) <= {code, "poor_fit"}


def test_an_asset_whose_tests_have_stopped_is_silent_though_it_would_seldom_fail():
    events = plants.tested(np.random.default_rng(1), {"family": "exponential", "mean": 1e6}, 10, 180)
    stopped = [each for each in events if each["asset_id"] != "A3" or each["date"] < day(2000)]
    assert (warned(plants.request(events)), warned(plants.request(stopped))) == (set(), {"silent_assets"})


def test_repeat_orders_are_found_among_repairs_and_among_defects():
    rng = np.random.default_rng(1)
    for events in (plants.patched(rng, 2, 8, 10), history(rng, ONSET, DELAY, 12, plants.DAYS)["events"]):
        twice = [each for each in events if each["event"] in ("repair", "failure")][::4]
        again = [each | {"date": day(plants.day_of(each) + 1)} for each in twice]
        assert "repeat_orders" in warned(plants.request(events + again)) - warned(plants.request(events))


def test_a_curve_that_the_user_insists_on_can_be_a_poor_fit():
    records = plants.request(plants.renewed(np.random.default_rng(1), WEAR, 20))
    assert (warned(records), warned(records | {"families": ["exponential"]})) == (set(), {"poor_fit"})
