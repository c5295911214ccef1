from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime

import pytest

from maintopt.models import DelayTimeSpare
from tests.support.http import items, ok, optimize, problem
from tests.support.scenarios import best_cost_rate, unique, valve


def test_a_scenario_is_answered_stored_and_shown_as_it_was_sent(http):
    scenario = valve(unique("=KK2 Lüfter/1 "), site="000123", currency="€")
    answer = http.post("/v1/optimizations?wait=60", json=scenario)
    run = ok(answer, 201)
    assert (run["status"], run["error"], run["scenario"]) == ("succeeded", None, scenario)
    assert run["result"]["cost_rate"] == pytest.approx(best_cost_rate(), rel=1e-6)
    assert ok(http.get(answer.headers["location"])) == run
    submitted, finished = (datetime.fromisoformat(run[name]) for name in ("submitted_at", "finished_at"))
    assert run["submitted_at"].endswith("Z")
    assert submitted <= finished <= datetime.now(UTC)


def test_without_waiting_it_is_202_and_a_get_can_wait(http):
    answer = http.post("/v1/optimizations?wait=0", json=valve())
    assert answer.status_code == (201 if answer.json()["finished_at"] else 202)
    assert ok(http.get(answer.headers["location"], params={"wait": 60}))["status"] == "succeeded"


def test_a_queued_run_has_no_result_or_curve_and_can_be_cancelled(idle):
    run = ok(idle.post("/v1/optimizations?wait=0.05", json=valve()), 202)
    path = f"/v1/optimizations/{run['id']}"
    assert (run["status"], run["result"], run["finished_at"]) == ("queued", None, None)
    problem(idle.get(f"{path}/curve"), 409)
    cancelled = ok(idle.post(f"{path}/cancel"))
    assert cancelled["status"] == "cancelled"
    assert ok(idle.post(f"{path}/cancel")) == cancelled


def test_a_cancel_leaves_a_finished_run_as_it_is(http):
    run = optimize(http, valve())
    assert ok(http.post(f"/v1/optimizations/{run['id']}/cancel")) == run


def test_one_key_gives_one_run_and_refuses_other_content(http):
    scenario, key = valve(unique()), {"Idempotency-Key": unique("key")}

    def post(body):
        return http.post("/v1/optimizations?wait=60", json=body, headers=key)

    with ThreadPoolExecutor(8) as pool:
        ids = {ok(answer, 201)["id"] for answer in pool.map(post, [scenario] * 8)}
    assert ids == {run["id"] for run in items(http, "/v1/optimizations", asset_id=scenario["asset_id"])}
    assert ids == {ok(post(dict(reversed(scenario.items()))), 201)["id"]}
    problem(post(scenario | {"site": "other"}), 409)
    problem(http.post("/v1/batches", json={"scenarios": [scenario]}, headers=key), 409)


def test_the_history_is_newest_first_filtered_and_paged(http):
    site = unique("site")
    runs = [optimize(http, valve(f"P-{n % 2}", site=site, failure_mode=f"mode {n}")) for n in range(5)]

    def listed(**filters):
        return items(http, "/v1/optimizations", site=site, limit=2, **filters)

    assert listed() == listed(status="succeeded") == runs[::-1]
    assert listed(asset_id="P-1") == [runs[3], runs[1]]
    assert listed(failure_mode="mode 2") == [runs[2]]
    assert listed(status="failed") == listed(batch_id="none") == []


@pytest.mark.parametrize("unknown", ["nope", "%00", "01234567-89ab-7def-8123-456789abcdef"])
def test_an_unknown_id_is_404_on_every_route(http, unknown):
    for path, operations in ok(http.get("/openapi.json"))["paths"].items():
        for method in operations if "{id}" in path else ():
            problem(http.request(method, path.replace("{id}", unknown)), 404)


def test_the_id_of_another_kind_of_run_is_unknown(server):
    run = optimize(server.http, valve())
    problem(server.http.get(f"/v1/fits/{run['id']}"), 404)
    problem(server.http.post(f"/v1/batches/{run['id']}/cancel"), 404)


def test_cases_that_cannot_fit_the_time_limit_are_refused_at_once(http):
    cases = [{"values": {"costs.inspection": 100 + extra}} for extra in range(1000)]
    others = [{"name": str(most), "search": {"shortening": {"max": most}}} for most in range(13, 33)]
    scenario = {"time_unit": "day", "model": DelayTimeSpare.example(), "uncertainty": {"cases": cases}}
    answer = http.post("/v1/optimizations", json=scenario | {"analyses": {"alternatives": others}})
    (error,) = problem(answer, 422)["errors"]
    assert error["field"] == "uncertainty.cases"
    assert "fewer cases, or ask for fewer alternatives" in error["message"]
