"""Readings of wear, through a study and through a fit's export."""

from functools import partial

import numpy as np
import pytest

import maintopt
from maintopt.fitting import method
from maintopt.fleet import write_fitted
from maintopt.studies import LocalStudy, StudyRequest, lay_out
from maintopt.validation import InvalidInputError, parse
from tests.fitting.simulated import day, diary
from tests.fitting.test_wear import walls
from tests.fleet.sheets import as_csv, header, read, table, written
from tests.studies.test_terms import scenarios
from tests.support.records import COSTS, history

WALLS = walls(np.random.default_rng(7))
FIXED = {"interval": {"value": 700}, "threshold": {"value": 8}}


@pytest.fixture(autouse=True)
def few_cases(monkeypatch):
    monkeypatch.setattr(method, "MOST_CASES", 6)


def studied(events=WALLS, register=None, **terms):
    records = {"time_unit": "day", "events": events, "assets": register}
    given = {"records": records, "costs": COSTS, "model": {"failure_level": 6}, "search": FIXED} | terms
    return LocalStudy(lay_out(parse(StudyRequest, given)))


def readings(asset_id, *levels):
    return [e for n, level in enumerate(levels) for e in diary(f"{1500 * n} reading", asset_id, level=level)]


def test_each_location_gets_what_its_own_scenario_would():
    events = [*WALLS, *readings("fast", 13, 11, 9), *readings("slow", 10, 9.5, 9), *readings("thin", 9, 7.9)]
    done = studied(events)
    found = {scenario["asset_id"]: (scenario, result) for scenario, result in scenarios(done)}
    cases = maintopt.fit({"time_unit": "day", "events": events}).model_dump()["groups"][0]["plausible"]
    for name in ("fast", "thin"):
        assert maintopt.optimize(found[name][0] | {"uncertainty": {"cases": cases}}) == found[name][1]
    fast, slow, thin = (found[name][1] for name in ("fast", "slow", "thin"))
    assert found["fast"][0]["condition"] == {"level": 9, "from_level": 13, "age": 3000}
    assert fast.outlook.remaining_life.median < 0.7 * slow.outlook.remaining_life.median
    assert (fast.schedule.next_inspection_on, fast.schedule.next_replacement_on) == (day(3700), None)
    assert (thin.outlook.replace_now, thin.schedule.next_replacement_on) == (True, day(1500))
    notices = {notice.code: notice.message for notice in done.result().groups[0].warnings}
    assert ("thin" in notices["replace_now"], "fast" in notices["replace_now"]) == (True, False)
    assert "new_level_assumed" in notices


def test_a_register_gives_a_location_its_own_levels_and_its_age():
    own = {"asset_id": "L0", "installed_on": day(-100), "model.new_level": 12.2, "model.failure_level": 7}
    (first, _), (second, _), *_ = scenarios(studied(register=[own]))
    assert (first["model"]["failure_level"], second["model"]["failure_level"]) == (7, 6)
    assert first["condition"] == {"level": WALLS[6]["level"], "age": (WALLS[6]["date"] - day(-100)).days}


def test_downtime_counts_only_for_a_hidden_failure():
    for failure, downtime in (("revealed", None), ("hidden", COSTS["downtime"])):
        scenario, _ = scenarios(studied(model={"failure_level": 6, "failure": failure}))[0]
        assert scenario["model"]["costs"].get("downtime") == downtime


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({"model": {}}, r"model\.failure_level: .* give the reading at which a unit has failed"),
        ({"model": {"new_level": 12, "failure_level": 9}}, r"search\.threshold.*Must lie between"),
        ({"type": "age_replacement"}, "suit measured_wear"),
        ({"events": history("P", 3), "type": "measured_wear"}, "needs readings with a level"),
    ],
)
def test_what_cannot_work_is_refused_at_once(terms, message):
    with pytest.raises(InvalidInputError, match=message):
        studied(**terms)


def test_a_failure_level_on_the_wrong_side_gives_no_advice():
    (group,) = studied(model={"failure_level": 20}, search=None).result().groups
    assert "The readings fall, so it must lie below the level when new: 12" in group.error.message


def test_the_export_of_a_fit_carries_the_wear_and_each_last_reading():
    fitted = maintopt.fit({"time_unit": "day", "events": WALLS})
    data = written(partial(write_fitted, uncertain=True), "csv", None, fitted)
    typed = {name: 10 for name in header(data) if "cost" in name} | {"model.failure_level": 6}
    first = read(as_csv(*(row | typed for row in table(data))))[0].scenario
    assert (first.model.type, first.model.new_level) == ("measured_wear", pytest.approx(12, abs=0.1))
    assert (first.condition.from_level, first.condition.level) == (WALLS[0]["level"], WALLS[6]["level"])
    assert (first.calendar.last_inspected_on, len(first.uncertainty.cases)) == (WALLS[6]["date"], 6)
    assert first.evidence.reading_error == fitted.groups[0].reading_error > 0
