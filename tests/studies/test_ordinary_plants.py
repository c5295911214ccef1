"""Plants that break an assumption must be held back or left no worse off, and each remedy must work."""

import json
import re

import numpy as np
import pytest
from click.testing import CliRunner

import maintopt
from maintopt.cli import main
from tests.support import hard_plants
from tests.support import ordinary_plants as plants
from tests.support.processes import ROOT


def made(kind, seed=0, assets=45):
    return kind(np.random.default_rng(seed), assets)


def studied(plant, records=None, **terms):
    given = plant.study() | terms
    given["records"] |= records or {}
    return maintopt.study(given)


def said(result, code):
    (message,) = (each.message for each in result.groups[0].warnings if each.code == code)
    return message


def warnings_of_fit(plant):
    return {each.code for each in maintopt.fit(plant.study()["records"]).groups[0].warnings}


@pytest.mark.parametrize("kind", [plants.HarshDutyOnItsOwnPlan, plants.BadActorsWatchedCloser])
def test_assets_on_a_shorter_plan_for_a_reason_are_named(kind):
    result = studied(made(kind, assets=18))
    assert "plans_differ" in result.groups[0].review
    assert re.findall(r"A\d+", said(result, "plans_differ")) == [f"A{n}" for n in range(0, 18, 3)]


def test_a_group_for_each_plan_then_saves_money():
    plant = made(plants.HarshDutyOnItsOwnPlan)
    for event in plant.events:
        event["group"] = "mild" if int(event["asset_id"][1:]) % 3 else "harsh"
    result = studied(plant)
    assert [group.review for group in result.groups] == [[], []]
    assert plant.cost_against_today(result) < 1


def test_two_plans_for_assets_that_are_alike_hold_nothing_back():
    assert "plans_differ" not in warnings_of_fit(made(plants.TwoPlansForNoReason))


def test_better_parts_do_not_get_a_shorter_plan():
    plant = made(plants.BetterPartsLately)
    result = studied(plant)
    assert result.groups[0].review == ["against_later_records"]
    since = re.search(r"since about (\S+)", said(result, "life_longer_lately"))[1]
    changed = np.datetime64(plants.START) + plant.days - 3 * plants.YEAR
    assert abs(np.datetime64(since) - changed) < np.timedelta64(200, "D")

    accepted = studied(plant, accept=["against_later_records"])
    assert accepted.groups[0].review == []
    assert plant.cost_against_today(accepted) > 1.1
    assert plant.cost_against_today(studied(plant, {"observed_from": since})) < 1.1


def test_worse_parts_hold_back_only_a_longer_plan():
    plant = made(plants.WorsePartsLately, seed=1, assets=80)
    (today,) = plant.plan(0).values()
    for share, review in ((0.8, []), (1.1, ["against_later_records"])):
        result = studied(
            plant, search={"replacement_age": {"value": share * today}}, accept=["records_start_late"]
        )
        assert "fail far more often" in said(result, "life_shorter_lately")
        assert result.groups[0].review == review


def test_a_year_without_records_is_found():
    plant = made(plants.IdleForAYear)
    result = studied(plant)
    assert "records_have_gap" in result.groups[0].review
    since, until = map(np.datetime64, re.findall(r"\d{4}-\d\d-\d\d", said(result, "records_have_gap")))
    assert since <= np.datetime64(plants.START) + plant.days // 2 < until - np.timedelta64(364, "D")


def test_a_quiet_winter_of_the_sample_mains_is_no_gap():
    files = [ROOT / "examples" / f"mains-{name}.csv" for name in ("breaks", "register")]
    options = {"time_unit": "day", "event": "repair", "observed_from": "2012-01-01"}
    result = CliRunner().invoke(main, ["fit", *map(str, files), "--options", json.dumps(options), "--json"])
    assert "records_have_gap" not in {
        each["code"] for each in json.loads(result.stdout)["groups"][0]["warnings"]
    }


def test_waves_of_assets_that_were_installed_together_leave_no_gap():
    class Waves(plants.Replaced):
        def installed(self, asset):
            return self.days - 2.2 * self.plan(asset)["replacement_age"]

        def lives(self, rng, asset, day, size=None):
            return np.inf

    assert "records_have_gap" not in warnings_of_fit(made(Waves, assets=80))


@pytest.mark.parametrize("kind", [plants.HalfOfThePassesRecorded, plants.HalfOfThePassedTestsRecorded])
def test_passes_that_are_not_all_recorded_are_found(kind):
    assert "inspections_missing" in warnings_of_fit(made(kind, assets=15))


def test_an_interval_that_was_halved_on_purpose_misses_no_inspections():
    plant = hard_plants.sharp_warning("uniform", (0.7, 0.7))(np.random.default_rng(0), 15).run(1500)
    plant.plan = {"interval": plant.plan["interval"] // 2}
    assert "inspections_missing" not in warnings_of_fit(plant.run(700))


def test_findings_with_no_passes_at_all_need_review():
    plant = made(plants.PassesNotRecorded, assets=6)
    assert "no_inspections_passed" in studied(plant, search={"interval": {"value": 90}}).groups[0].review


def test_overhauls_on_record_are_kept_within_a_step():
    plant = made(plants.OverhauledBeforeItSeizes, assets=20)
    result = studied(plant)
    today, policy = plant.plan(0), result.groups[0].policy
    assert policy.interval * policy.max_inspections <= 1.2 * today["interval"] * today["max_inspections"] + 1
    assert plant.cost_against_today(result) < 1.1
    assert plant.cost_against_today(studied(plant, max_step=None)) > 1.5


def test_a_search_that_rules_overhauls_out_wins_with_a_warning():
    result = studied(
        made(plants.OverhauledBeforeItSeizes, assets=20), search={"max_inspections": {"never": True}}
    )
    assert result.groups[0].policy.max_inspections is None
    assert "allows only more" in said(result, "step_overruled")


def test_a_saving_in_failures_that_no_crack_has_shown_has_no_chance():
    plant = hard_plants.Cracks(np.random.default_rng(3), 15, power=2.3)
    plant.plan = {"interval": round(plant.life / 8), "threshold": 19}
    (group,) = maintopt.study(plant.run(2500).study()).groups
    assert group.failures == 0
    assert "saving_unproven" in {each.code for each in group.warnings}
    assert group.uncertainty.chance_of_saving is None
