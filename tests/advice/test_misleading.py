"""Figures that are right in the long run, and wrong for any plant."""

from datetime import date, timedelta

import pytest

from maintopt import study
from maintopt.models import RedundantChannels
from tests.support.builders import advise, codes, exponential, valve, wall, weibull
from tests.support.records import history, request


def mains(shape, scale):
    costs = {"planned_replacement": 100_000, "minimal_repair": 15_000}
    return {"type": "periodic_replacement", "lifetime": weibull(shape, scale), "costs": costs}


@pytest.mark.parametrize(
    ("calendar", "age"),
    [({}, 0), ({"age": 2000}, 2000), ({"last_renewed_on": str(date.today() - timedelta(900))}, 900)],
)
def test_repairs_that_grow_rarer_cost_what_the_next_year_brings(calendar, age):
    result = advise(mains(0.8, 300), calendar=calendar, current_policy={})
    failures = ((age + 365.25) / 300) ** 0.8 - (age / 300) ** 0.8
    assert result.next_year.failures == pytest.approx(failures)
    assert result.cost_per_year == result.schedule.cost_per_year == pytest.approx(15_000 * failures)
    assert (codes(result), result.schedule.saving_per_year) == (["no_long_run"], 0)
    assert "cost of 0" not in result.summary


def test_next_year_holds_the_overhaul_that_falls_in_it():
    result = advise(mains(2, 300), search={"replacement_age": {"value": 700}}, calendar={"age": 600})
    failures = (700**2 - 600**2 + 265.25**2) / 300**2
    assert result.next_year.cost == pytest.approx(100_000 + 15_000 * failures)


def test_a_target_goes_by_next_year_where_nothing_is_planned():
    young, old = (
        advise(mains(0.8, 300), calendar={"age": age}, constraints={"max_failure_rate": 0.002})
        for age in (0, 9000)
    )
    assert (young.schedule.status, old.schedule.status) == ("needs_review", "none_needed")


def test_a_study_adds_up_each_assets_own_next_year():
    result = study(
        request(history("M", 6, event="repair", shape=1), search={"replacement_age": {"never": True}})
    )
    costs = [asset.result.next_year.cost for asset in result.assets]
    assert len(set(costs)) > 1
    assert result.totals.cost_per_year == pytest.approx(sum(costs))


@pytest.mark.parametrize(("failures", "is_proven"), [(2, False), (3, True)])
def test_the_summary_gives_no_chance_for_a_saving_that_is_unproven(failures, is_proven):
    result = advise(
        wall(wear={"rate": 0.1, "variance": 0.04, "speed_up": 0.3}),
        "year",
        search={"interval": {"value": 1}, "threshold": {"value": 10}},
        current_policy={"interval": 5, "threshold": 7},
        evidence={"observations": 40, "failures": failures},
        uncertainty={"cases": [{}, {"values": {"wear.rate": 0.12}}]},
    )
    assert "less than today" in result.summary
    assert ("saving_unproven" not in codes(result)) == is_proven
    assert ("the chance of a saving" in result.summary) == is_proven


def test_nothing_is_scheduled_beyond_200_years():
    replaced, tested = advise(mains(1.5, 70_600)), advise(valve(300, 1500, 1, exponential(1e8)))
    assert (replaced.schedule.status, tested.schedule.status) == ("none_needed", "needs_review")
    assert "beyond_horizon" in set(codes(replaced)) & set(codes(tested))


def test_a_replacement_has_no_period_at_many_times_the_cost():
    assert advise(mains(3, 27_100)).schedule.period is None


def test_a_common_cause_earns_no_sil_band_where_all_channels_are_required():
    """Two channels in series have λT = 0.00105 by IEC 61508-6."""
    model = RedundantChannels.example() | {"channels": 2, "required": 2, "common_cause": 0.1}
    result = advise(model | {"lifetime": exponential(365 / 0.00105)}, search={"interval": {"value": 365}})
    assert result.unavailability < 1e-3
    assert "without a common cause: 0.00105, in the band of SIL 2" in result.summary
