"""One wrong cell may change one asset's advice, but never moves a group's without a word."""

import csv
import io
import random
import re
from datetime import date

import numpy as np
import pytest

from maintopt.fitting import method
from maintopt.sheets import Limits
from maintopt.studies import LocalStudy, StudyOptions, lay_out_files
from maintopt.validation import InvalidInputError, parse
from tests.fitting.test_wear import walls
from tests.support.records import COSTS, START, history


@pytest.fixture(autouse=True)
def few_cases(monkeypatch):
    monkeypatch.setattr(method, "MOST_CASES", 12)


def dated(seed):
    return history("P", 25, seed=seed), {"time_unit": "day"}, {}


def metered(seed):
    events = history("P", 25, seed=seed)
    events += [e | {"event": "reading", "date": "2025-12-31"} for e in events if e["event"] == "renewal"]
    for event in events:
        use = 100 + 5 * int(event["asset_id"][2:])
        event["meter"] = 20_000 + use * (date.fromisoformat(event["date"]) - START).days
    return events, {"time_unit": "km"}, {}


def worn(seed):
    search = {"interval": {"value": 700}, "threshold": {"value": 8}}
    events = [event | {"date": str(event["date"])} for event in walls(np.random.default_rng(seed))]
    return events, {"time_unit": "day"}, {"model": {"failure_level": 6}, "search": search}


def with_costs(seed):
    rng, events = random.Random(seed), history("P", 25, seed=seed)
    for event in events:
        event["cost"] = round(rng.uniform(0.5, 1.5) * (8000 if event["event"] == "failure" else 1000), 2)
    return events, {"time_unit": "day", "columns": {"cost": "cost"}}, {"costs": {}}


def studied(events, records, terms):
    text = io.StringIO()
    writer = csv.DictWriter(text, list({name: None for event in events for name in event}))
    writer.writeheader()
    writer.writerows(events)
    options = parse(StudyOptions, {"records": records, "costs": COSTS} | terms)
    files = [("orders.csv", io.BytesIO(text.getvalue().encode()))]
    return LocalStudy(lay_out_files(files, options, Limits())).result()


def in_year(year):
    return lambda cell: f"{year}{cell[4:].replace('02-29', '02-28')}"


SLIPS = {
    "date": [in_year(1921), in_year(2002), in_year(2052)],
    "meter": [lambda _: 0, lambda cell: cell * 10],
    "level": [lambda _: 0, lambda cell: cell * 10, lambda cell: cell * 100],
    "cost": [lambda _: 0, lambda cell: round(cell * 100)],
}


def outcome(plant, seed, rng):
    """What became of one slip: "harmless", "named", or a description of the harm."""
    events, *options = plant(seed)
    (clean,) = studied(events, *options).groups
    row = rng.randrange(len(events))
    column = rng.choice([name for name in SLIPS if name in events[row]])
    events[row] = events[row] | {column: rng.choice(SLIPS[column])(events[row][column])}
    try:
        result = studied(events, *options)
        (group,) = result.groups
        if group.cost_rate == pytest.approx(clean.cost_rate, rel=0.05):
            return "harmless"
        said = [warning.message for warning in (*result.warnings, *group.warnings)]
    except InvalidInputError as error:
        said = [f"{fault.field} {fault.message}" for fault in error.errors]
    names = rf"(?i)lines? [\d, and]*\b{row + 2}\b|'{events[row]['asset_id']}'"
    return "named" if re.search(names, " ".join(said)) else f"{events[row]}: {said}"


PLANTS = pytest.mark.parametrize("plant", [dated, metered, worn, with_costs])


@PLANTS
def test_the_order_of_the_rows_does_not_matter(plant):
    events, *options = plant(1)
    (before,) = studied(events, *options).groups
    random.Random(1).shuffle(events)
    (after,) = studied(events, *options).groups
    assert after.cost_rate == pytest.approx(before.cost_rate, rel=1e-6)
    assert (after.schedule.interval_days, after.review) == (before.schedule.interval_days, before.review)


@PLANTS
def test_a_spoilt_cell_is_harmless_or_named(plant):
    rng = random.Random(0)
    found = {outcome(plant, seed, rng) for seed in range(12)}
    assert "named" in found
    assert found <= {"harmless", "named"}
