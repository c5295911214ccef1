"""The examples run, and their README tells the truth about them."""

import json
import re
import runpy

import pytest

from maintopt.advice import Scenario, optimize
from maintopt.advice.result import Schedule
from maintopt.models import MODELS
from maintopt.simulation import simulate
from maintopt.validation import parse
from tests.support.processes import ROOT

EXAMPLES = ROOT / "examples"
LIFELIKE, PAPERS = sorted(EXAMPLES.glob("*.json")), sorted(EXAMPLES.glob("papers/*.json"))
README = (EXAMPLES / "README.md").read_text(encoding="utf-8")


def scenario_in(file):
    return parse(Scenario, json.loads(file.read_text(encoding="utf-8")))


def row_of(file):
    (row,) = [line for line in README.splitlines() if line.startswith(f"| [{file.name}]")]
    return row


def test_every_model_has_a_lifelike_example():
    assert {scenario_in(file).model.type for file in LIFELIKE} == set(MODELS)


@pytest.mark.parametrize("file", LIFELIKE, ids=lambda file: file.stem)
def test_a_lifelike_example_gives_a_schedule_that_a_simulation_bears_out(file):
    scenario = scenario_in(file)
    result = optimize(scenario)
    assert f"`{scenario.model.type}`" in row_of(file)
    assert (result.schedule.status, result.warnings) == ("scheduled", [])
    policy = {name: value for name, value in result.policy if value}
    discount = scenario.model.discount(scenario.days_per_unit)
    played = simulate(scenario.model, policy, cycles=100_000, seed=1, discount=discount)
    as_given = result.uncertainty.as_given if result.uncertainty else result
    assert as_given.cost_rate == pytest.approx(played.cost_rate, abs=4 * played.standard_error)


@pytest.mark.parametrize("file", PAPERS, ids=lambda file: file.stem)
def test_a_paper_gives_the_listed_costs(file):
    """The costs are those of tests/cases, except the regular interval's, which no case optimises."""
    result = optimize(scenario_in(file))
    listed = re.findall(r": (\d+\.(\d+))", row_of(file))
    for outcome, (cost, decimals) in zip([result, *(result.alternatives or [])], listed, strict=True):
        assert outcome.cost_rate == pytest.approx(float(cost), abs=10 ** -len(decimals))


@pytest.mark.parametrize(
    ("follow_up", "says"),
    [
        ({"shortening": 1}, ""),
        ({"shortening": 3}, ", inspect 3 times as often after a minor defect"),
        ({"max_inspections": 5}, ", replace at inspection number 5"),
        ({"threshold": 0.0}, ", replace once a reading reaches 0.0"),
    ],
)
def test_the_sync_script_passes_on_the_whole_schedule(follow_up, says, capsys):
    schedule = dict.fromkeys(Schedule.model_fields) | {"status": "scheduled", "interval_days": 30} | follow_up
    item = {"asset_id": "P-1", "site": None, "failure_mode": None, "withdrawn": False, "schedule": schedule}
    runpy.run_path(EXAMPLES / "nightly_sync.py")["apply"](item)
    assert capsys.readouterr().out == f"P-1: inspect every 30 days{says}\n"


def test_the_page_on_uncertainty_gives_the_days_of_its_scenario():
    page = (ROOT / "docs" / "uncertainty.md").read_text(encoding="utf-8")
    scenario = json.loads(re.search(r"```json\n(.*?)```", page, re.DOTALL)[1])
    unsure, sure = (optimize(each).schedule for each in (scenario, scenario | {"uncertainty": None}))
    assert f"every {unsure.interval_days} days. The mean life alone would allow {sure.interval_days}," in page
