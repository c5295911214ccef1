"""Records that are split by group give the very fit that they give whole."""

import csv
import io

import pytest

from maintopt.fitting import FitOptions, FitRequest, fit, method, portions, read_files
from maintopt.fitting.wear.screening import KnownLevels
from tests.support.records import history, request


@pytest.fixture(autouse=True)
def small(monkeypatch):
    monkeypatch.setattr(portions, "_SMALL_PORTION", 1)
    monkeypatch.setattr(method, "MOST_CASES", 8)


def in_portions(records):
    """Each group is fitted as if it were alone on its worker."""
    split = portions.Split(records)
    texts = dict(split.portions())
    groups = [
        portions.fits_of(texts[split.portion_of[name[0]]], {name})[name](place, lambda _: KnownLevels())
        for place, (name, *_) in enumerate(split.outlines)
    ]
    groups = [group.model_copy(update={"backtest": None}) for group in groups]  # Only a study asks for it.
    return split.frame.model_copy(update={"groups": groups}), len(texts)


def awkward_events():
    twice = history("B", 12, site="North")
    twice += [
        e | {"date": e["date"][:-1] + "9", "site": "north"}
        for e in twice
        if e["date"][-1] == "8" or e["date"][-1] == "7"
    ]
    return [
        *history("A", 4, failure_mode="Seal", site="NORTH"),
        *history("A", 4, seed=2, failure_mode="bearing"),
        *twice,
        *(event | {"group": "C", "failure_mode": "seal"} for event in history("A", 2, seed=3)),
        *history("D", 8),
        {"asset_id": "D-90", "date": "1925-03-01", "event": "renewal", "group": "D"},
        {"asset_id": "D-90", "date": "2020-03-01", "event": "failure", "group": "D"},
        {"asset_id": "D-91", "date": "1900-01-01", "event": "renewal", "group": "D"},
        {"asset_id": "E-0", "date": "2031-01-01", "event": "renewal", "group": "E"},
    ]


REGISTER = [{"asset_id": "D-50", "group": "D", "installed_on": "2022-01-01"}]


def test_of_a_history():
    records = FitRequest.model_validate(request(awkward_events(), REGISTER)["records"])
    whole = fit(records)
    assert in_portions(records) == (whole, 3)
    assert "events." in whole.groups[-1].warnings[0].message  # So the places of rows are compared too.


def test_of_several_files():
    def sheet(rows):
        writer = csv.DictWriter(text := io.StringIO(), list({name: None for row in rows for name in row}))
        writer.writeheader()
        writer.writerows(rows)
        return io.BytesIO(text.getvalue().encode())

    events = [*awkward_events(), {"asset_id": "D-1", "date": "2025-12-01", "event": "paint"}]
    files = [("register", sheet(REGISTER)), ("odd", sheet(events[1::2])), ("even", sheet(events[::2]))]
    options = FitOptions(time_unit="day", observed_until="2025-12-31", event_map={"paint": "ignore"})
    records = read_files(files, options)
    whole = fit(records)
    assert in_portions(records) == (whole, 3)
    assert "line" in whole.groups[-1].warnings[0].message + whole.groups[-2].warnings[0].message


def test_of_a_life_table_whose_survivors_are_a_group_apart():
    lives = [{"time": time, "status": "failed", "group": "worn"} for time in (300, 500, 640, 700)]
    records = FitRequest(time_unit="day", lifetimes=[*lives, {"time": 900, "status": "running", "count": 9}])
    whole = fit(records)
    assert in_portions(records) == (whole, 2)
    assert whole.groups[0].warnings[0].code == "no_survivors"
