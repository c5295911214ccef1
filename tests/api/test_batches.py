import json

import pytest

from tests.support.http import csv_rows, items, ok, problem, refused
from tests.support.scenarios import best_cost_rate, unique, valve

HEADER = (
    "asset_id;site;time_unit;model.type;model.lifetime.family;model.lifetime.mean;"
    "model.costs.inspection;model.costs.replacement;model.costs.downtime\n"
)


def sheet(site, *downtimes):
    rows = [f"00{n};{site};day;hidden_failure;exponential;1000;50;400;{d}\n" for n, d in enumerate(downtimes)]
    return {"file": ("fleet.csv", HEADER + "".join(rows))}


def test_good_rows_run_whatever_the_others_hold(http):
    site = unique("site")
    scenarios = [valve(f"P-{n}", site=site, downtime=10 + n) for n in range(30)]
    scenarios[3:3] = [valve(downtime=-1), "junk", valve("P-0", site=site), valve("\ud800")]
    body = json.dumps({"scenarios": scenarios}, indent=1)
    answer = http.post("/v1/batches?wait=60", content=body, headers={"Content-Type": "application/json"})
    batch, path = ok(answer, 201), answer.headers["location"]
    assert batch["status"] == "succeeded"
    assert {status: rows for status, rows in batch["counts"].items() if rows} == {
        "succeeded": 30,
        "rejected": 4,
    }
    faults = [(fault["row"], fault["field"]) for fault in batch["rejected"]]
    assert faults == [(4, "model.costs.downtime"), (5, ""), (6, "asset_id"), (7, "asset_id")]

    results = items(http, f"{path}/results", limit=7)
    assert [result["row"] for result in results] == [1, 2, 3, *range(8, 35)]
    expected = [best_cost_rate(10 + n) for n in range(30)]
    assert [result["result"]["cost_rate"] for result in results] == pytest.approx(expected, rel=1e-6)
    assert items(http, "/v1/optimizations", batch_id=batch["id"]) == results[::-1]
    assert len(items(http, "/v1/recommendations", site=site)) == 30
    exported = [row["status"] for row in csv_rows(http.get(f"{path}/export"))]
    assert exported == ["succeeded"] * 3 + ["rejected"] * 4 + ["succeeded"] * 27


def test_an_upload_reports_lines_and_is_repeatable(http):
    site, key = unique("site"), {"Idempotency-Key": unique("key")}

    def upload(*downtimes):
        return http.post("/v1/batches/upload?wait=60", files=sheet(site, *downtimes), headers=key)

    batch = ok(upload("30,5", "tbd"), 201)
    assert [(fault["row"], fault["field"]) for fault in batch["rejected"]] == [(3, "model.costs.downtime")]
    [found] = items(http, "/v1/recommendations", site=site)
    assert (found["asset_id"], found["cost_rate"]) == ("000", pytest.approx(best_cost_rate(30.5), rel=1e-6))
    assert ok(upload("30,5", "tbd"), 201) == batch
    problem(upload("30,5", "40"), 409)


def test_a_row_with_a_blank_asset_id_runs_and_is_seen_to_publish_nothing(server):
    http, site = server.http, unique("site")
    name, text = sheet(site, 30, 40)["file"]
    files = {"file": (name, text.replace("\n001;", "\n;"))}
    batch = ok(http.post("/v1/batches/upload?wait=60", files=files), 201)
    assert batch["counts"]["succeeded"] == 2
    assert [warning["code"] for warning in batch["warnings"]] == ["blank_asset_id"]
    assert [item["asset_id"] for item in items(http, "/v1/recommendations", site=site)] == ["000"]
    exported = csv_rows(http.get(f"/v1/batches/{batch['id']}/export"))
    assert ["what-if" in row["result.note"] for row in exported] == [False, True]


def test_the_decimal_field_settles_an_ambiguous_number(server):
    def upload(**fields):
        return server.http.post("/v1/batches/upload?wait=60", files=sheet(unique(), "1.500"), data=fields)

    for decimal, downtime in [("point", 1.5), ("comma", 1500)]:
        [row] = items(server.http, f"{upload(decimal=decimal).headers['location']}/results")
        assert row["scenario"]["model"]["costs"]["downtime"] == downtime
    assert "Did you mean 'decimal'" in refused(upload(decimals="comma"))["decimals"]


@pytest.mark.parametrize("sheet_format", ["xlsx", "csv"])
def test_a_template_runs_as_it_is(server, sheet_format):
    template = server.http.get("/v1/batches/template", params={"type": "delay_time", "format": sheet_format})
    batch = ok(server.http.post("/v1/batches/upload?wait=60", files={"file": template.content}), 201)
    assert (batch["counts"]["succeeded"], batch["rejected"]) == (1, [])


@pytest.mark.parametrize(
    ("body", "field"),
    [
        ('{"scenarios": []}', "scenarios"),
        ('{"scenarios": [ ]}', "scenarios"),
        ('{"scenarios": {}}', "scenarios"),
        ("[{}]", "scenarios"),
        ('{"scenario": [{}]}', "scenario"),
        ('{"scenarios": [{}], "wait": 5}', "wait"),
        ('{"scenarios": [{},]}', "scenarios.1"),
        ('{"scenarios": [{} {}]}', ""),
        ('{"scenarios": [{}]} x', ""),
        ('{"scenarios": [{}, {}, {}, {}, {}, {}]}', "scenarios"),
    ],
)
def test_a_bad_envelope_refuses_the_whole_batch(idle, body, field):
    answer = idle.post("/v1/batches", content=body, headers={"Content-Type": "application/json"})
    assert list(refused(answer)) == [field]


def test_a_sheet_past_a_limit_is_refused(idle):
    assert "5" in refused(idle.post("/v1/batches/upload", files=sheet("s", *[30] * 6)))["file"]
    workbook = idle.get("/v1/batches/template?format=xlsx").content
    assert "unpack" in refused(idle.post("/v1/batches/upload", files={"file": workbook}))["file"]


def test_a_full_queue_answers_429_until_a_cancel_makes_room(idle):
    too_many_cycles = valve(analyses={"simulation": {"cycles": 1001}})

    def post():
        return idle.post("/v1/batches?wait=0", json={"scenarios": [valve()] * 4 + [too_many_cycles]})

    first = ok(post(), 202)
    assert (first["status"], first["counts"]["queued"], first["counts"]["rejected"]) == ("queued", 4, 1)
    problem(answer := post(), 429)
    assert int(answer.headers["retry-after"]) > 0
    cancelled = ok(idle.post(f"/v1/batches/{first['id']}/cancel"))
    assert (cancelled["status"], cancelled["counts"]["cancelled"]) == ("cancelled", 4)
    ok(idle.post(f"/v1/batches/{ok(post(), 202)['id']}/cancel"))
