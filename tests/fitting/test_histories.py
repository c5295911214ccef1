"""The exponential mean is the time on test over the failures, so it shows which lives a history gave."""

import math

import pytest

from maintopt.fitting import FitRequest, fit
from maintopt.validation import InvalidInputError, parse
from tests.fitting.simulated import codes, day, diary, fit_group


def fitted(events, until=100):
    return fit(
        FitRequest(time_unit="day", families=["exponential"], events=events, observed_until=day(until))
    )


@pytest.mark.parametrize(
    ("text", "lives", "mean", "left_out"),
    [
        ("0 renewal, 30 failure", 2, 100, {}),
        ("70 failure, 0 renewal, 30 failure, 50 renewal", 4, 50, {}),
        ("0 renewal, 30 failure, 40 inspection_ok, 60 removed", 2, 60, {}),
        ("0 inspection_ok, 20 failure, 50 failure", 2, 80, {"age_unknown": [0]}),
        ("0 renewal, 10 removed, 20 inspection_ok, 50 renewal, 70 failure", 3, 60, {"age_unknown": [2]}),
        ("0 renewal, 30 failure, 30 failure", 2, 100, {"duplicate": [2]}),
        ("0 renewal, 30 renewal, 30 failure, 30 inspection_ok", 2, 100, {"same_day": [1, 3]}),
        ("0 renewal, 30 failure, 30 removed", 1, 30, {}),
        ("0 renewal, 30 failure, 60 renewal, 60 removed", 3, 100, {"same_day": [3]}),
        ("0 renewal, 30 failure, 101 failure", 2, 100, {"after_observed_until": [2]}),
        ("0 renewal, 100 failure", 1, 100, {}),
    ],
)
def test_the_rules_that_turn_events_into_lives(text, lives, mean, left_out):
    result = fitted(diary(text))
    assert result.groups[0].observations == lives
    assert result.groups[0].lifetime.distribution.mean == pytest.approx(mean)
    assert {each.code: each.rows for each in result.left_out} == left_out


def test_tests_of_a_hidden_failure_give_intervals_and_vouch_only_for_the_last_pass():
    events = diary(
        "0 renewal, 10 inspection_ok, 20 inspection_ok, 30 found_failed, 45 found_failed, 60 inspection_ok, "
        "70 renewal, 75 inspection_ok, 82 failure, 90 inspection_ok, 90 renewal, 99 renewal"
    )
    table = [
        {"time": 20, "upper": 30, "status": "failed_between"},
        {"time": 15, "status": "failed_before"},
        {"time": 15, "status": "running"},
        {"time": 12, "status": "failed"},
        {"time": 8, "status": "running"},
    ]
    from_events, from_table = fit_group(events=events), fit_group(lifetimes=table)
    assert from_events.model_copy(update={"assets": [], "history": None, "found_failed": 0}) == from_table


def test_a_failure_at_an_unknown_age_is_counted_in_a_warning():
    (warning, *_) = fitted(diary("0 inspection_ok, 20 failure, 50 failure")).groups[0].warnings
    assert (warning.code, warning.message[:8]) == ("age_unknown", "2 events")


def test_a_history_of_inspections_alone_has_no_lives():
    (group,) = fitted(diary("0 inspection_ok, 20 inspection_ok")).groups
    assert (group.observations, group.survival, group.error.code) == (0, None, "no_finite_estimate")


def test_the_records_end_with_their_last_date_unless_told_otherwise():
    events = diary("0 renewal, 14 failure") + diary("28 inspection_ok", "B")
    result = fit(FitRequest(time_unit="week", families=["exponential"], events=events))
    assert result.observed_until == day(28)
    assert result.groups[0].lifetime.distribution.mean == pytest.approx(4)


def test_records_that_run_into_the_future_get_a_warning():
    events = diary("0 renewal, 14 failure, 60000 inspection_ok")
    assert codes(fit(FitRequest(time_unit="day", events=events))) == {"records_in_future"}


def test_ids_that_differ_only_in_padding_get_a_warning():
    assert codes(fitted(diary("0 renewal", "000123") + diary("30 failure", "123"))) == {"similar_asset_ids"}


def test_the_assets_in_service_are_listed_with_their_dates():
    events = diary("0 renewal, 10 inspection_ok, 30 failure, 50 inspection_ok", site="North")
    events += (
        diary("5 renewal", site="South") + diary("0 renewal, 9 removed", "B") + diary("7 inspection_ok", "C")
    )
    assert [
        (asset.asset_id, asset.site, asset.last_renewed_on, asset.last_inspected_on)
        for asset in fitted(events).groups[0].assets
    ] == [
        ("A", "North", day(30), day(50)),
        ("A", "South", day(5), None),
        ("C", None, None, None),
    ]


def test_a_group_that_is_named_once_holds_for_the_whole_asset():
    (group,) = fitted(diary("0 renewal", group="pumps") + diary("30 failure")).groups
    assert (group.name, group.failures) == ("pumps", 1)


def test_an_asset_in_two_groups_has_two_histories():
    events = diary("0 renewal, 30 failure", group="seal") + diary("20 renewal, 50 failure", group="bearing")
    groups = fitted(events).groups
    assert [group.lifetime.distribution.mean for group in groups] == pytest.approx([100, 80])
    assert all("asset_in_several_groups" in codes(group) for group in groups)


def test_findings_without_any_inspection_passed_get_a_warning():
    assert "no_inspections_passed" in codes(fitted(diary("0 renewal, 30 found_failed")).groups[0])


@pytest.mark.parametrize(
    ("changes", "field"),
    [
        ({"time_unit": "km"}, "time_unit"),
        ({"observed_until": "1999-12-31"}, "observed_until"),
        ({"events": diary("0 defect_found") + diary("5 found_failed", "B")}, "events"),
        ({"events": [{"asset_id": "A", "date": "01/02/2024", "event": "failure"}]}, "events.0.date"),
    ],
)
def test_a_refusal_names_the_field(changes, field):
    with pytest.raises(InvalidInputError) as refusal:
        parse(FitRequest, {"time_unit": "day", "events": diary("0 renewal")} | changes)
    assert [error.field for error in refusal.value.errors] == [field]


def test_a_history_on_meters_is_fitted_where_only_one_unit_ever_passed_a_test():
    ends = [*(("found_failed", meter) for meter in (100, 200, 300, 400)), ("inspection_ok", 500)]
    events = [
        {"asset_id": name, "event": event, "meter": meter}
        for name, end in zip("ABCDE", ends, strict=True)
        for event, meter in (("renewal", 0), end)
    ]
    (group,) = fit(FitRequest(time_unit="operating_hour", families=["exponential"], events=events)).groups
    # At the peak of the likelihood, the sum of t / (e^(t / mean) - 1) over the failed tests is 500.
    mean = group.lifetime.distribution.mean
    assert sum(meter / math.expm1(meter / mean) for _, meter in ends[:4]) == pytest.approx(500, rel=1e-4)


def test_a_refusal_names_a_group_as_it_was_typed():
    events = [
        {"asset_id": "A", "group": "Pumps Thermal Oil", "date": day(days), "event": event}
        for days, event in ((0, "renewal"), (10, "repair"), (20, "found_failed"))
    ]
    with pytest.raises(InvalidInputError, match="The group 'Pumps Thermal Oil' has both"):
        parse(FitRequest, {"time_unit": "day", "events": events})
