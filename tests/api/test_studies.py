import json

import pytest

from tests.support.cases import FOLDER, cases, faults
from tests.support.http import csv_rows, items, ok, optimize, problem, refused
from tests.support.records import COSTS, history, request, unseen
from tests.support.scenarios import unique

OPTIONS = {"records": {"time_unit": "day"}, "costs": COSTS}


def run(http, given):
    return ok(http.post("/v1/studies?wait=60", json=given), 201)


def upload(http, files, options, **how):
    sent = [("file", (name, content)) for name, content in files.items()]
    return http.post("/v1/studies/upload?wait=60", files=sent, data={"options": json.dumps(options)}, **how)


@pytest.mark.parametrize("case", cases("studies"))
def test_the_acceptance_cases(case, server):
    if "study" in case:
        answer = server.http.post("/v1/studies?wait=60", json=case["study"])
    else:
        answer = upload(server.http, {f: (FOLDER / f).read_bytes() for f in case["files"]}, case["options"])
    if "refused" in case:
        assert list(refused(answer)) == [case["refused"]]
    else:
        assert faults(case["expect"], ok(answer, 201)["result"], case.get("tolerance", {})) == []


def test_each_asset_has_an_ordinary_optimization_that_every_route_shows_whole(http):
    name = unique()
    study = run(http, request(history(name, 3) + unseen(f"{name}+"), name=name, current_policy={}))
    result, (group, failed) = study["result"], study["result"]["groups"]
    assert (study["name"], study["progress"]) == (name, {"groups": 2, "ended": 2, "assets_advised": 3})
    assert ok(http.get(f"/v1/batches/{result['batch_id']}"))["counts"]["succeeded"] == 3
    fit = ok(http.get(f"/v1/fits/{result['fit_id']}"))["result"]

    rows = items(http, f"/v1/batches/{result['batch_id']}/results")
    first, path = rows[0], f"/v1/optimizations/{rows[0]['id']}"
    assert first["scenario"]["uncertainty"]["cases"] == fit["groups"][0]["plausible"]
    assert first["scenario"]["evidence"]["fit_id"] == result["fit_id"]
    assert [first] == [ok(http.get(path))] == items(http, "/v1/optimizations", asset_id=f"{name}-0")
    assert optimize(http, first["scenario"] | {"publish": False})["result"] == first["result"]
    assert ok(http.get(f"{path}/curve"))["points"][0]["cost_range"]
    exported = csv_rows(http.get(f"/v1/batches/{result['batch_id']}/export"))
    assert json.loads(exported[0]["uncertainty.cases"]) == fit["groups"][0]["plausible"]
    [advice] = items(http, "/v1/recommendations", asset_id=f"{name}-0")
    assert (advice["optimization_id"], advice["schedule"]) == (first["id"], first["result"]["schedule"])
    own = ok(http.get(f"/v1/optimizations/{group['optimization_id']}"))
    assert (own["result"]["policy"], "asset_id" in own["scenario"]) == (group["policy"], False)

    sheet = csv_rows(http.get(f"/v1/studies/{study['id']}/export"))
    assert [row["status"] for row in sheet] == ["succeeded"] * 3 + ["failed"] * 3
    assert sheet[0]["result.schedule.next_replacement_on"] == advice["schedule"]["next_replacement_on"]
    assert (sheet[0]["group"], sheet[0]["costs.failure"]) == (name, "8000")
    assert (sheet[3]["asset_id"], sheet[3]["error.message"]) == (f"{name}+-0", failed["error"]["message"])


def test_a_repeat_gives_the_same_study_and_the_list_is_newest_first(server):
    http, name = server.http, unique()
    given, key = request(history(name, 2), name=name, publish=False), {"Idempotency-Key": unique()}
    first, again = (ok(http.post("/v1/studies?wait=60", json=given, headers=key), 201) for _ in range(2))
    assert first == again
    given["records"]["events"].pop()
    problem(http.post("/v1/studies", json=given, headers=key), 409)
    second = run(http, given)
    assert items(http, "/v1/studies", name=name, limit=1) == [second, first]

    assert ok(http.post(f"/v1/studies/{second['id']}/publish"))["result"]["published"]
    assert "later study" in problem(http.post(f"/v1/studies/{first['id']}/publish"), 409)["detail"]
    problem(http.post(f"/v1/studies/{second['result']['batch_id']}/publish"), 404)


def test_one_that_waits_can_be_cancelled_but_neither_published_nor_exported(idle):
    study = ok(idle.post("/v1/studies?wait=0", json=request(history("P", 2), name="P")), 202)
    path = f"/v1/studies/{study['id']}"
    assert (study["status"], study["progress"]) == ("queued", {"groups": 1, "ended": 0, "assets_advised": 0})
    assert "waiting for a worker" in idle.get(f"{path}/report").text
    problem(idle.post(f"{path}/publish"), 409)
    problem(idle.get(f"{path}/export"), 409)
    assert ok(idle.post(f"{path}/cancel"))["status"] == "cancelled"
    too_many = refused(idle.post("/v1/studies", json=request(history("P", 6))))
    assert "MAINTOPT_MAX_BATCH_ROWS" in too_many["records"]


@pytest.mark.parametrize(
    ("options", "field"),
    [
        (OPTIONS | {"costs": {"planned": 1}}, "options.costs.failure"),
        ({"costs": COSTS}, "options.records"),
        (
            OPTIONS | {"records": {"time_unit": "day", "columns": {"group": "Typ"}}},
            "options.records.columns.group",
        ),
        (OPTIONS | {"groups": [{"name": "pumps"}]}, "options.groups.0.name"),
    ],
)
def test_a_fault_in_an_upload_names_its_option(options, field, server):
    files = {"a.csv": (FOLDER / "files/seals-clean.csv").read_bytes()}
    assert list(refused(upload(server.http, files, options))) == [field]


def test_a_fault_in_the_records_names_its_place(server):
    given = request(history("P", 2))
    given["records"]["events"][3]["date"] = "3.4.2020"
    assert list(refused(server.http.post("/v1/studies", json=given))) == ["records.events.3.date"]
    assert list(refused(server.http.post("/v1/studies/upload", files={"file": b"a,b"}))) == ["options"]
