"""What a study makes of its costs and other terms, with no server."""

import io
from typing import get_args

import pytest

import maintopt
from maintopt.advice import advise
from maintopt.assets import FITTED, ModelType
from maintopt.fitting import method
from maintopt.studies import LocalStudy, StudyOptions, StudyRequest, lay_out, lay_out_files
from maintopt.studies.scenario import COST_PATHS
from maintopt.validation import parse
from tests.support.cases import FOLDER, faults
from tests.support.records import COSTS, UNTIL, history, request, unseen, valves

PUMPS = history("P", 3)
VALVES = valves("V")


@pytest.fixture(autouse=True)
def few_cases(monkeypatch):
    monkeypatch.setattr(method, "MOST_CASES", 12)


def planned(given):
    layout = lay_out(parse(StudyRequest, given))
    return sorted((group for groups in layout.briefs.values() for group in groups), key=lambda g: g.place)


def of_files(files, **options):
    sheets = [
        (name, io.BytesIO(text if isinstance(text, bytes) else text.encode())) for name, text in files.items()
    ]
    return lay_out_files(
        sheets, parse(StudyOptions, {"records": {"time_unit": "day"}, "costs": COSTS} | options)
    )


def seals(name, **options):
    return LocalStudy(of_files({"a": (FOLDER / f"files/seals-{name}.csv").read_bytes()}, **options))


def scenarios(done):
    """Each asset's whole scenario, beside its result."""
    return [(row.scenario, row.result) for group in done._groups for row in group.rows]


def refusal(action, *arguments, **options):
    with pytest.raises(maintopt.InvalidInputError) as refused:
        action(*arguments, **options)
    return {error.field: error.message for error in refused.value.errors}


def test_the_narrowest_level_wins_field_by_field():
    events = [e for g in "AB" for m in ("Seal", "Shaft") for e in history(g, 2, failure_mode=m, seed=m)]
    groups = [
        {"name": "A", "failure_mode": "seal", "costs": {"failure": 4}},
        {"failure_mode": "SEAL", "costs": {"failure": 3}},
        {"name": "A", "costs": {"failure": 2, "planned": 0.5}},
    ]
    register = [{"asset_id": "A-1", "costs": {"failure": 5}}, {"asset_id": "B-1", "costs.planned": 0.25}]
    briefs = planned(request(events, register, groups=groups, costs={"failure": 1, "planned": 0.75}))
    costs = {
        (member.asset_id, member.failure_mode): [
            brief.terms[member.terms].root[f"costs.{c}"] for c in ("failure", "planned")
        ]
        for brief in briefs
        for member in brief.members
    }
    assert costs == {
        **{
            ("A-0", "Seal"): [4, 0.5],
            ("A-1", "Seal"): [5, 0.5],
            ("A-0", "Shaft"): [2, 0.5],
            ("A-1", "Shaft"): [5, 0.5],
        },
        **{
            ("B-0", "Seal"): [3, 0.75],
            ("B-1", "Seal"): [3, 0.25],
            ("B-0", "Shaft"): [1, 0.75],
            ("B-1", "Shaft"): [1, 0.25],
        },
    }


def test_a_group_for_which_nothing_is_planned_today_drops_the_studys_policy():
    groups = [{"name": "P", "current_policy": {}}]
    briefs = planned(request(PUMPS + history("Q", 2), current_policy={"replacement_age": 700}, groups=groups))
    assert [brief.terms[0].root.get("current_policy.replacement_age") for brief in briefs] == [None, 700]


def test_the_records_choose_the_model_and_each_cost_finds_its_place():
    passed = [{"asset_id": "T-0", "group": "T", "date": str(UNTIL), "event": "inspection_ok"}]
    tested = history("T", 1, scale=1e6) + passed
    events = PUMPS + history("R", 3, event="repair") + history("D", 3, event="defect_found") + VALVES + tested
    done = LocalStudy(lay_out(parse(StudyRequest, request(events, model={"detection_probability": 0.8}))))
    models = {scenario["asset_id"][0]: scenario["model"] for scenario, _ in scenarios(done)}
    assert [(model["type"], model["costs"]) for model in models.values()] == [
        ("age_replacement", {"planned_replacement": 1000, "failure_replacement": 8000}),
        ("periodic_replacement", {"planned_replacement": 1000, "minimal_repair": 8000}),
        ("delay_time", {"inspection": 60, "failure": 8000}),
        *[
            (
                "hidden_failure",
                {"inspection": 60, "planned_replacement": 1000, "replacement": 8000, "downtime": 200},
            )
        ]
        * 2,
    ]
    [stage] = models["D"]["defect_stages"]
    assert (stage["repair_cost"], stage["detection_probability"], models["V"]["detection_probability"]) == (
        1000,
        0.8,
        0.8,
    )


@pytest.mark.parametrize(
    ("given", "field", "words"),
    [
        (
            request(PUMPS + VALVES, costs=COSTS | {"downtime": None}),
            "costs.downtime",
            "'V' is hidden_failure",
        ),
        (
            request(PUMPS, [{"asset_id": "P-0", "costs": {"failure": 1}}], costs={"planned": 1}),
            "costs.failure",
            "'P-1'",
        ),
        (request(PUMPS, groups=[{"name": "Q"}]), "groups.0.name", "Use one of: P"),
        (request(PUMPS, groups=[{"name": "P", "failure_mode": "x"}]), "groups.0.failure_mode", "name none"),
        (request(PUMPS, groups=[{"name": "P"}, {"name": "p", "currency": "EUR"}]), "groups.1", "same groups"),
        (request(PUMPS, groups=[{"currency": "EUR"}]), "groups.0.name", "which groups"),
        (request(PUMPS, constraints={"min_availability": 0.9}), "constraints.min_availability", "always 1"),
        (
            request(PUMPS + VALVES, groups=[{"name": "P", "search": {"interval": {"max": 9}}}]),
            "groups.0.search.interval",
            "no such",
        ),
        (
            request(VALVES, groups=[{"name": "V", "model": {"detection_probability": 80}}]),
            "groups.0.model.detection_probability",
            "write 0.8",
        ),
        (
            request(PUMPS, model={"detection_probability": 0.8}),
            "model.detection_probability",
            "no such field",
        ),
        (request(PUMPS, model={"lifetime": {}}), "model.lifetime", "cannot set"),
        (request(PUMPS, type="delay_time"), "type", "defect_found"),
        (request(PUMPS, accept=["trends"]), "accept.0", "Did you mean 'trend'"),
        (request(PUMPS, calendar={"usage_per_day": 8}), "calendar.usage_per_day", "calendar time already"),
        (request(PUMPS, publish=True), "name", "with a name"),
        (
            request(PUMPS, [{"asset_id": "P-0", "costs": {"failure": -1}}]),
            "records.assets.0.costs.failure",
            "0 or more",
        ),
        (
            request(PUMPS, [{"asset_id": "P-0", "costs.failure": n} for n in (1, 2)]),
            "records.assets.1.costs.failure",
            "twice",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_could_not_work_is_refused_at_once_where_it_was_written(given, field, words):
    assert words in refusal(planned, given)[field]


def test_in_a_mixed_plant_each_group_takes_the_terms_that_it_can_and_says_so():
    terms = {"constraints": {"min_availability": 0.99}, "current_policy": {"replacement_age": 700}}
    pumps, tested = maintopt.study(request(PUMPS + VALVES, **terms)).groups
    notes = [{w.code: w.message for w in group.warnings}["terms_passed_over"] for group in (pumps, tested)]
    assert ("min_availability" in notes[0], "no saving" in notes[1]) == (True, True)
    assert tested.uncertainty.chance_of_meeting_constraints >= 0.9
    # Set against "never tested", the valves would show a vast saving.
    assert (pumps.totals.assets_in_saving, tested.totals.saving_per_year) == (3, None)


def test_one_groups_error_stops_no_other():
    result = maintopt.study(
        request(PUMPS + unseen("U") + history("R", 2, event="repair"), type="age_replacement")
    )
    assert [g.error and g.error.code for g in result.groups] == [
        None,
        "no_finite_estimate",
        "model_does_not_suit",
    ]
    assert (result.totals.assets, result.totals.without_advice, len(result.assets)) == (3, 5, 3)


def test_a_type_that_does_not_suit_its_group_stops_no_other():
    briefs = planned(request(PUMPS + history("Q", 2), groups=[{"name": "Q", "type": "delay_time"}]))
    assert [brief.error and brief.error.code for brief in briefs] == [None, "model_does_not_suit"]


def test_a_group_needs_no_cost_that_all_its_assets_in_service_have():
    gone = [{"asset_id": "P-2", "removed_on": "2025-12-31"}]
    register = [{"asset_id": f"P-{n}", "costs": {"failure": 9000}} for n in (0, 1)] + gone
    result = maintopt.study(request(PUMPS, register, costs={"planned": 1000}))
    assert (result.groups[0].policy, result.totals.scheduled) == (None, 2)


def test_a_registers_columns_are_terms_and_its_other_columns_are_not():
    files = {"orders": (FOLDER / "files/seals-clean.csv").read_bytes()}
    register = "asset_id;Type;costs.failure;current_policy.replacement_age;accept\n"
    register += "S-00;Kreiselpumpe;12.500,50;400;trend poor_fit\nS-01;;;;\n"
    [[brief]] = of_files(files | {"register": register}).briefs.values()
    own = {"costs.failure": 12500.5, "current_policy.replacement_age": 400, "accept": ["trend", "poor_fit"]}
    assert brief.terms[1].root == brief.terms[0].root | own
    assert [member.terms for member in brief.members[:3]] == [1, 0, 0]

    mapped = {
        "time_unit": "day",
        "files": {"register": {"columns": {"asset_id": "Nr", "costs.failure": "Kosten"}}},
    }
    [[brief]] = of_files(files | {"register": "Nr,Kosten\nS-00,7\n"}, records=mapped).briefs.values()
    assert brief.terms[1].root["costs.failure"] == 7
    for text, words in {
        "asset_id,installed_on,costs.falure\nS-00,2015-05-26,7\n": "Did you mean 'costs.failure'",
        "asset_id,costs.failure\nS-00,-7\n": "Line 2, column 'costs.failure'",
        "asset_id,model.annual_discount_rate\nS-00,4\n": "'S-00'",
    }.items():
        assert words in refusal(of_files, files | {"register": text})["file"]


def test_suspect_records_need_review_until_they_are_accepted():
    [doubted], [accepted] = (seals("silent-asset", accept=a).result().groups for a in ([], ["silent_assets"]))
    assert (doubted.schedule.status, doubted.review, doubted.totals.needs_review) == (
        "needs_review",
        ["silent_assets"],
        doubted.assets,
    )
    assert (accepted.schedule.status, accepted.review, accepted.accepted) == (
        "scheduled",
        [],
        ["silent_assets"],
    )
    assert set(get_args(ModelType)) == COST_PATHS.keys() == FITTED.keys()


def test_failures_that_were_patched_up_never_get_a_good_as_new_fit():
    [(patched, _), *_] = scenarios(seals("patched-up"))
    done = seals("patched-up-but-called-failures", type="periodic_replacement")
    [(called_failures, result), *_] = scenarios(done)
    assert faults(patched["model"], called_failures["model"], {"lifetime": 1e-3}) == []
    assert (result.schedule.status, result.uncertainty) == ("scheduled", None)
    assert [notice.code for notice in done.result().groups[0].warnings] == ["doubt_left_out"]


@pytest.mark.parametrize("model", [{}, {"annual_discount_rate": 0.2}])
def test_assets_share_a_computation_and_each_gets_what_its_own_would_give(model, monkeypatch):
    records, solved, solve = {"time_unit": "km"}, [], advise.solve
    monkeypatch.setattr(advise, "solve", lambda *given: solved.append(1) or solve(*given))
    found = scenarios(seals("odometer", records=records, model=model, current_policy={}))
    assert len(solved) == 2 or model  # As given, and over the cases.
    assert len({result.schedule.replacement_days for _, result in found}) > 10

    with (FOLDER / "files/seals-odometer.csv").open("rb") as file:
        task = maintopt.fitting.read_files([("", file)], maintopt.fitting.FitOptions(**records))
    cases = maintopt.fit(task).groups[0].model_dump(mode="json")["plausible"]
    for scenario, result in found[:4]:
        alone = maintopt.optimize(scenario | {"uncertainty": {"cases": cases}})
        assert (result.summary, result.warnings) == (alone.summary, alone.warnings)
        assert result.schedule.next_replacement_on == alone.schedule.next_replacement_on
        assert result.cost_per_year == pytest.approx(alone.cost_per_year, rel=1e-9)
        assert result.uncertainty.saving_per_year.low == pytest.approx(
            alone.uncertainty.saving_per_year.low, rel=1e-9
        )


def test_a_life_table_gives_one_for_each_group_under_its_name():
    lives = [{"time": t, "status": "failed", "group": g} for g in ("A", None) for t in (300, 500, 640)]
    result = maintopt.study(
        {"name": "N", "records": {"time_unit": "day", "lifetimes": lives}, "costs": COSTS}
    )
    assert [asset.asset_id for asset in result.assets] == ["A", "N"]


def test_a_given_use_per_day_counts_where_no_meter_tells():
    lives = [{"time": t, "status": "failed", "group": g} for g in "AB" for t in (30e3, 41e3, 50e3, 64e3)]
    given = {"records": {"time_unit": "km", "lifetimes": lives}, "costs": COSTS}
    groups = [{"name": "B", "calendar": {"usage_per_day": 200}}]
    (_, unknown), (scenario, known) = scenarios(
        LocalStudy(lay_out(parse(StudyRequest, given | {"groups": groups})))
    )
    assert (unknown.schedule.status, scenario["calendar"]) == ("needs_review", {"usage_per_day": 200})
    assert known.schedule.replacement_days == pytest.approx(known.policy.replacement_age / 200, abs=1)

    metered = of_files(
        {
            "a": (FOLDER / "files/seals-odometer.csv").read_bytes(),
            "b": "asset_id,calendar.usage_per_day\nNew,7\n",
        },
        records={"time_unit": "km"},
        calendar={"usage_per_day": 5},
    )
    usages = {s["asset_id"]: s["calendar"]["usage_per_day"] for s, _ in scenarios(LocalStudy(metered))}
    assert (usages.pop("New"), 5 in usages.values()) == (7, False)


def test_an_asset_in_two_groups_has_a_recommendation_for_each():
    events = history("P", 2) + [event | {"group": "Q"} for event in history("P", 1, seed=2)]
    names = [member[:3] for brief in planned(request(events)) for member in brief.members]
    assert names == [("P-0", None, "P"), ("P-1", None, None), ("P-0", None, "Q")]
