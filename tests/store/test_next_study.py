"""What a study does to the advice that an earlier one published."""

import pytest

import maintopt
from maintopt.pages import study_report
from maintopt.studies import StudyResult
from tests.pages.samples import RUN
from tests.store.test_studies import StudyDesk, few_cases  # noqa: F401
from tests.support.records import history, request, unseen

PUMPS = history("P", 12)


def codes(result):
    return [each["code"] for each in result["warnings"]]


@pytest.fixture
def desk(database):
    (desk := StudyDesk(database)).study(PUMPS)
    return desk


@pytest.mark.parametrize(
    ("events", "words"),
    [
        ([event for event in PUMPS if event["date"] < "2022"], "its records end on 2021-"),
        ([event for at, event in enumerate(PUMPS) if at % 5 or event["date"] > "2025"], "where there were"),
        (PUMPS[-1:], "would withdraw 11 of 12"),
    ],
)
def test_an_incomplete_export_waits_until_it_is_published_or_accepted(desk, events, words):
    before, study_id = desk.recommended(), desk.accept(events)
    result = desk.finish(study_id)
    assert (result["published"], desk.recommended()) == (False, before)
    assert words in result["warnings"][0]["message"]
    assert desk.publish(study_id)["published"]
    desk.study(PUMPS)
    assert desk.study(events, accept=["records_shrank"])["published"]


def test_a_rolling_window_a_removal_and_a_mended_far_date_pass(desk):
    assert desk.study([*PUMPS, PUMPS[0] | {"date": "1951-02-03"}])["published"]
    window = [event for event in PUMPS if event["date"] > "2020"]
    assert desk.study(window)["published"]
    gone = [{"asset_id": f"P-{n}", "removed_on": "2025-12-31"} for n in range(8)]
    result = desk.finish(desk.send(request(window, gone, name="N")))
    assert (result["published"], result["changes"]["withdrawn"]) == (True, 8)


def test_a_change_is_worth_making_if_the_old_days_cost_2_percent_more_or_are_not_allowed(desk):
    def changes(**terms):
        return desk.study(PUMPS, publish=False, **terms)["changes"]

    slight, large = (changes(costs={"planned": 1000, "failure": cost}) for cost in (8600, 30_000))
    assert [(each["changed"], each["worth_changing"]) for each in (slight, large)] == [(12, 0), (12, 12)]
    example = large["examples"][0]
    kept, best = (
        maintopt.study(request(PUMPS, costs={"planned": 1000, "failure": 30_000}, search=search))
        .assets[0]
        .result
        for search in ({"replacement_age": {"value": example["before"]["replacement_days"]}}, {})
    )
    extra = kept.schedule.cost_per_year - best.schedule.cost_per_year
    assert example["extra_cost_per_year"] == pytest.approx(extra, rel=0.25)  # Those have other families too.
    capped = changes(search={"replacement_age": {"max": example["before"]["replacement_days"] - 1}})
    assert capped["worth_changing"] == 12


def test_a_change_of_only_the_number_of_tests_shows_in_the_examples_and_the_report(desk):
    def study(tests):
        search = {"interval": {"value": 30}, "max_inspections": {"value": tests}}
        costs = {"inspection": 50, "failure": 8000, "planned": 1000, "downtime": 100}
        return desk.study(PUMPS, type="hidden_failure", costs=costs, search=search)

    study(4)
    result = study(6)
    example = result["changes"]["examples"][0]
    assert example["after"] == example["before"] | {"max_inspections": 6} != example["before"]
    page = study_report(RUN, "N", StudyResult.model_validate(result))
    assert "Inspect every 30 days; replace at the 4th inspection" in page


def test_it_counts_what_a_failed_group_keeps_and_names_the_other_study(desk):
    assert desk.study(unseen("P", 12), publish=False)["changes"]["kept"] == 12
    result = desk.study(PUMPS, name="n", publish=False)
    assert (result["changes"]["taken_from"], codes(result)) == ({"N": 12}, ["similar_study_name"])


def test_a_new_threshold_and_a_new_replace_now_are_changes(database):
    def walls(last, threshold):
        levels = [(12, 11.2, 9.9, 9.5), (12, 10.9, 10.2, 9.1), (12, 11.5, 10.4, last)]
        events = [
            {"asset_id": f"W-{n}", "event": "reading", "date": f"{2019 + 2 * at}-01-01", "level": level}
            for n, own in enumerate(levels)
            for at, level in enumerate(own)
        ]
        search = {"interval": {"value": 700}, "threshold": {"value": threshold}}
        return desk.study(events, model={"failure_level": 4}, search=search)["changes"]

    desk = StudyDesk(database)
    walls(9.2, 8.5)
    assert walls(9.2, 8.9)["changed"] == 3
    changes = walls(8.8, 8.9)
    assert (changes["worth_changing"], changes["examples"][0]["after"]["replace_now"]) == (1, True)


def test_failures_after_the_end_are_named():
    given = request(PUMPS)
    given["records"]["observed_until"] = "2023-01-01"
    assert maintopt.study(given).warnings[0].code == "failures_after_end"


def test_a_warning_that_was_accepted_for_one_asset_holds_again_for_another():
    def review(*silent):
        events = [e for e in history("S", 20, scale=200) if e["asset_id"] not in silent or e["date"] < "2020"]
        terms = {"accept": ["silent_assets", "poor_fit"], "accepted_assets": {"silent_assets": ["S-1"]}}
        return maintopt.study(request(events, **terms)).groups[0].review

    assert (review("S-1"), review("S-1", "S-2")) == ([], ["silent_assets"])
