import multiprocessing
import random
from itertools import count, islice, takewhile

import pytest

from maintopt.cli.fleets import run_fleet
from maintopt.fleet import check_scenarios, read_fleet
from maintopt.interrupt import interruptible
from tests.fleet.sheets import PUMP_JSON
from tests.support.cases import FOLDER, cases
from tests.support.fleets import light_scenario


@pytest.mark.parametrize("case", cases("fleets"), ids=lambda case: case["name"])
def test_a_fleet_gets_its_independently_computed_answers(case):
    with read_fleet(FOLDER / case["file"]) as fleet:
        outcomes = list(run_fleet(fleet, total=len(fleet)))
    expected = {item["scenario"]["asset_id"]: item["result"]["cost_rate"] for item in case["expect"]["items"]}
    rates = {
        outcome.scenario["asset_id"]: outcome.result["cost_rate"] for outcome in outcomes if outcome.result
    }
    assert rates == pytest.approx(expected, rel=1e-5)
    rejected = [
        {"row": outcome.row, "field": error.field} for outcome in outcomes for error in outcome.errors
    ]
    assert rejected == case["expect"]["rejected"]


def endless_fleet():
    return check_scenarios(PUMP_JSON | {"asset_id": f"P-{n}" if n % 7 else 7} for n in count(1))


def test_processes_give_the_same_outcomes_in_order_and_end_with_the_run():
    others = multiprocessing.active_children()
    run = run_fleet(endless_fleet(), workers=2)
    assert list(islice(run, 40)) == list(islice(run_fleet(endless_fleet(), workers=1), 40))
    assert len(multiprocessing.active_children()) == len(others) + 2
    run.close()
    assert multiprocessing.active_children() == others


def test_rows_that_differ_move_on_to_processes_and_none_is_lost(monkeypatch):
    monkeypatch.setattr("maintopt.cli.fleets.cores", lambda: 2)
    others, rng = multiprocessing.active_children(), random.Random(1)
    run = run_fleet(check_scenarios(light_scenario(rng, f"P-{n}", "delay_time") for n in range(100_000)))
    here = list(takewhile(lambda _: multiprocessing.active_children() == others, run))
    later = list(islice(run, 5))
    run.close()
    # `takewhile` drops the first that a process gave.
    assert [each.row for each in here + later] == [n for n in range(1, len(here) + 7) if n != len(here) + 1]
    assert {each.status for each in here + later} == {"succeeded"}


def test_a_row_that_fails_does_not_take_the_others_along():
    calls = count()

    def fail_once():
        if next(calls) == 0:
            raise ArithmeticError("overflow")

    with interruptible(fail_once):
        failed, good = islice(run_fleet(endless_fleet(), workers=1), 2)
    assert (failed.status, good.status) == ("failed", "succeeded")
    assert "overflow" in failed.errors[0].message
