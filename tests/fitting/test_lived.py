"""Repairs, meters, registers and failure modes. Each history must give what its life table gives."""

import math

import pytest

from maintopt.fitting import FitRequest, fit
from maintopt.validation import InvalidInputError, parse
from tests.fitting.simulated import codes, day, diary


def fitted(events, until=100, unit="day", **more):
    dated = {"observed_until": day(until)} if until else {}
    return fit(
        parse(FitRequest, {"time_unit": unit, "families": ["exponential"], "events": events} | dated | more)
    )


def means(result):
    """The time at risk over the failures, by mode."""
    return {group.failure_mode: round(group.lifetime.distribution.mean, 6) for group in result.groups}


def left_out(result):
    return {each.code: each.rows for each in result.left_out}


def metered(text, asset_id="A"):
    """Events from text such as '0 500 renewal, 30 - failure': the day, the meter and the event."""
    rows = (entry.split() for entry in text.split(","))
    return [
        {"asset_id": asset_id, "event": kind}
        | ({} if n == "-" else {"date": day(int(n))})
        | ({} if meter == "-" else {"meter": float(meter)})
        for n, meter, kind in rows
    ]


@pytest.mark.parametrize(
    ("text", "options", "mean", "omitted"),
    [
        ("0 renewal, 30 repair, 60 repair", {}, 50, {}),
        ("0 renewal, 30 repair, 30 repair", {}, 100, {"duplicate": [2]}),
        ("0 renewal, 30 repair, 30 failure, 60 renewal, 60 repair", {}, 100, {"same_day": [1, 4]}),
        ("10 repair, 20 renewal, 30 repair", {}, 80, {"age_unknown": [0]}),
        ("0 renewal, 30 failure, 33 failure, 36 failure", {"same_failure_within": 5}, 50, {"repeat": [2]}),
        ("0 renewal, 30 repair, 35 failure", {"same_failure_within": 5}, 100, {"repeat": [2]}),
        ("0 renewal, 10 failure, 70 failure", {"observed_from": day(40)}, 60, {"before_observed_from": [1]}),
        ("0 renewal, 40 failure", {"observed_from": day(40)}, 60, {}),
        (
            "30 failure",
            {"assets": [{"asset_id": "A", "installed_on": day(0), "removed_on": day(90)}]},
            90,
            {},
        ),
        ("0 renewal, 30 failure", {"assets": [{"asset_id": "B", "installed_on": day(50)}]}, 150, {}),
        ("0 renewal, 30 failure, 50 reading", {}, 100, {}),
    ],
)
def test_the_time_at_risk_and_the_rows_left_out(text, options, mean, omitted):
    result = fitted(diary(text), **options)
    assert (means(result), left_out(result)) == ({None: mean}, omitted)


def test_repairs_give_the_closed_form_of_a_power_law():
    """Crow's estimate for one system watched until T: the shape is n / Σ ln(T / t)."""
    ages = [21, 48, 60, 77, 83, 91, 96]
    shape = len(ages) / sum(math.log(100 / age) for age in ages)
    expected = {"family": "weibull", "shape": shape, "scale": 100 / len(ages) ** (1 / shape)}
    for kind in ("repair", "failure"):
        (group,) = fitted(diary(", ".join(["0 renewal", *(f"{age} {kind}" for age in ages)]))).groups
        assert group.as_repaired.distribution.model_dump() == pytest.approx(expected)
        assert group.repairs == len(ages) * (kind == "repair")


def test_a_life_that_is_under_way_enters_late():
    events = diary("0 renewal, 55 failure, 80 failure") + diary("20 renewal, 90 failure", "B")
    table = [
        (55, "failed", 40),
        (25, "failed", 0),
        (20, "running", 0),
        (70, "failed", 20),
        (10, "running", 0),
    ]
    lifetimes = [{"time": time, "status": status, "entry": entry} for time, status, entry in table]
    expected = fit(FitRequest(time_unit="day", families=["weibull"], lifetimes=lifetimes)).groups[0]
    found = fitted(events, families=["weibull"], observed_from=day(40)).groups[0]
    assert found.log_likelihood == pytest.approx(expected.log_likelihood)


def test_delay_times_leave_out_a_life_that_is_under_way():
    events = diary("0 renewal, 50 defect_found, 60 inspection_ok, 70 failure, 90 defect_found")
    result = fitted(events, observed_from=day(40))
    assert (result.groups[0].observations, left_out(result)) == (3, {"before_observed_from": [1]})


def test_the_new_life_starts_when_the_work_has_ended():
    events = diary("0 renewal, 30 failure, 35 failure, 80 failure")
    events[1]["end_date"], events[3]["end_date"] = day(50), "9999-12-31"
    result = fitted(events)
    assert (means(result), left_out(result)) == ({None: 40}, {"during_work": [2]})


@pytest.mark.parametrize("blank", ["1899-12-30", "1900-01-01", "1970-01-01", "0001-01-01", "0000-00-00"])
def test_a_placeholder_is_no_date(blank):
    result = fitted([*diary("0 renewal, 30 failure"), {"asset_id": "A", "date": blank, "event": "renewal"}])
    assert (means(result), left_out(result), codes(result)) == (
        {None: 100},
        {"no_date": [2]},
        {"rows_incomplete"},
    )


def test_a_register_alone_is_a_history_in_which_nothing_failed():
    (group,) = fitted([], assets=[{"asset_id": name, "installed_on": day(0)} for name in "AB"]).groups
    assert (group.observations, len(group.assets), group.error.code) == (2, 2, "no_finite_estimate")
    assert group.plausible


@pytest.mark.parametrize(
    ("text", "options", "mean", "omitted"),
    [
        ("0 500 renewal, 30 800 failure, 50 1000 reading", {}, 500, {}),
        ("- 1000 reading, - 500 renewal, - 800 failure", {"until": None}, 500, {}),
        ("- 800 failure, - 1000 reading", {"until": None, "new_at_zero": True}, 1000, {}),
        (
            "0 500 renewal, 30 800 failure, 50 1000 reading, 200 9000 reading",
            {},
            500,
            {"after_observed_until": [3]},
        ),
        ("0 0 renewal, 20 - failure, 50 1000 reading, 70 - failure", {}, 1000, {"no_meter": [3]}),
        ("0 0 renewal, 30 600 failure, 50 1000 reading", {"observed_from": day(10)}, 800, {}),
    ],
)
def test_ages_come_from_the_meter(text, options, mean, omitted):
    result = fitted(metered(text), unit="km", **options)
    assert (means(result), left_out(result)) == ({None: mean}, omitted)


def test_a_missing_meter_is_estimated_and_a_later_renewal_still_sets_the_due_date():
    result = fitted(metered("0 0 renewal, 20 - failure, 50 1000 reading, 70 - renewal"), unit="km")
    (group,) = result.groups
    assert group.survival.observed[1].time == 400
    assert (group.assets[0].usage_per_day, group.assets[0].last_renewed_on) == (20, day(70))
    assert codes(result) == {"meters_estimated", "rows_incomplete"}


def test_a_calendar_unit_takes_the_meter_only_if_there_are_no_dates():
    assert means(fitted(metered("- 0 renewal, - 40 failure, - 70 reading"), None)) == {None: 70}
    dated = fitted(metered("0 0 renewal, 30 40 failure"))
    assert (means(dated), codes(dated)) == ({None: 100}, {"meters_ignored"})


def test_an_event_with_a_mode_concerns_it_alone_and_every_asset_is_at_risk_of_each():
    events = diary("0 renewal, 90 removed") + diary("20 renewal", "B") + diary("10 inspection_ok", "C")
    events += diary("30 failure, 50 failure", failure_mode="Seal") + diary("60 renewal", failure_mode="SEAL")
    events += diary("40 failure", "C", failure_mode="bearing") + diary(
        "70 failure", "B", failure_mode="bearing"
    )
    result = fitted(events)
    assert means(result) == {"Seal": (90 + 80) / 2, "bearing": 90 + 80 + 60}
    assert left_out(result) == {"age_unknown": [3]}
    seal, bearing = ({a.asset_id: a.last_renewed_on for a in group.assets} for group in result.groups)
    assert (seal, bearing) == ({"B": day(20), "C": None}, {"B": day(70), "C": day(40)})


def test_a_row_that_one_mode_uses_is_not_left_out():
    events = diary("0 renewal, 30 renewal") + diary("30 failure", failure_mode="seal")
    assert left_out(fitted(events + diary("50 failure", failure_mode="belt"))) == {}


def test_in_a_life_table_another_mode_counts_as_running_while_it_was_known_to_work():
    lifetimes = [
        {"time": 10, "status": "failed", "failure_mode": "seal"},
        {"time": 20, "upper": 50, "status": "failed_between", "failure_mode": "belt"},
        {"time": 70, "status": "failed_before", "failure_mode": "belt"},
        {"time": 40, "upper": "inf", "status": "running", "failure_mode": "none"},
    ]
    seal, belt = fit(FitRequest(time_unit="day", families=["exponential"], lifetimes=lifetimes)).groups
    assert (seal.lifetime.distribution.mean, seal.observations) == (pytest.approx(70), 3)
    assert (belt.failure_mode, belt.failures, belt.observations) == ("belt", 2, 4)


def test_the_counts_of_a_history_are_per_asset_watched():
    events = diary("0 renewal, 10 repair, 40 repair, 50 removed") + diary("0 renewal, 80 repair", "B")
    history = fitted(events).groups[0].history
    assert [(point.time, point.failures) for point in history.counts] == [
        *[(0, 0), (10, 0.5), (40, 1), (80, 2), (100, 2)]
    ]
    assert [len(line.failures) for line in history.time_lines] == [2, 1]


@pytest.mark.parametrize(
    ("changes", "field", "words"),
    [
        (
            {"time_unit": "km", "events": metered("0 90 renewal, 5 80 failure")},
            "events.1.meter",
            "from 90 on",
        ),
        ({"events": diary("0 renewal") + metered("- 5 failure")}, "events.1.date", "needs a date"),
        ({"events": diary("9 failure", end_date=day(8))}, "events.0.end_date", "before the date"),
        ({"events": diary("0 repair, 5 found_failed")}, "events", "found_failed and repair"),
        ({"events": []}, "events", "at least one"),
        ({"events": [], "assets": [{"asset_id": "A"}]}, "observed_until", "nothing has failed"),
        ({"new_at_zero": True}, "new_at_zero", "from dates"),
        ({"observed_from": day(9)}, "observed_from", "before the end"),
        ({"events": metered("- 0 renewal"), "observed_from": day(1)}, "observed_from", "No event has a date"),
        (
            {"assets": [{"asset_id": "A", "installed_on": day(5), "removed_on": day(4)}]},
            "assets.0.removed_on",
            "",
        ),
        ({"assets": [{"asset_id": "A", "instaled_on": day(5)}]}, "assets.0.instaled_on", "'installed_on'?"),
        ({"prior": {"shape": {"low": 3, "high": 2}}}, "prior.shape.high", "at least low"),
        ({"prior": {"shape": {"low": 0.01, "high": 2}}}, "prior.shape.low", "0.1"),
        ({"prior": {}, "families": ["gamma"]}, "families", "Weibull"),
    ],
)
def test_a_refusal_names_the_field_and_the_cause(changes, field, words):
    with pytest.raises(InvalidInputError) as refusal:
        parse(FitRequest, {"time_unit": "day", "events": diary("0 renewal")} | changes)
    (error,) = refusal.value.errors
    assert error.field == field
    assert words in error.message
