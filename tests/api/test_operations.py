"""What an operator watches: health, logs and metrics."""

from urllib.parse import quote

import httpx
import psycopg
import pytest

from maintopt.cli.serving import open_database
from maintopt.store import keys
from tests.support.http import metric, ok, optimize, problem
from tests.support.processes import Server, Worker
from tests.support.scenarios import best_cost_rate, valve
from tests.support.waiting import wait_until


def test_with_no_worker_it_is_alive_but_not_ready_and_the_queue_shows(idle):
    assert ok(idle.get("/healthz")) == {"status": "ok"}
    assert "worker" in problem(idle.get("/readyz"), 503)["detail"]
    before = metric(idle, "maintopt_queue_depth", of="runs")
    idle.post("/v1/optimizations?wait=0", json=valve())
    assert metric(idle, "maintopt_queue_depth", of="runs") == before + 1
    assert metric(idle, "maintopt_queue_age_seconds") > 0
    assert metric(idle, "maintopt_workers_alive") == 0


def test_metrics_count_requests_by_route_and_runs_by_outcome(http):
    def counts():
        return (
            metric(http, "maintopt_run_seconds_count", kind="optimization", status="succeeded"),
            metric(http, "maintopt_http_request_seconds_count", route="/v1/optimizations/{id}", status="200"),
        )

    runs, requests = counts()
    http.get(f"/v1/optimizations/{optimize(http, valve())['id']}")
    assert counts() == (runs + 1, requests + 1)
    assert metric(http, "maintopt_workers_alive") == 1
    ok(http.get("/readyz"))


def test_logs_lead_from_a_request_to_its_run(server):
    answer = server.http.post(
        "/v1/optimizations?wait=60", json=valve(), headers={"X-Request-ID": "from-erp.1"}
    )
    assert answer.headers["x-request-id"] == "from-erp.1"
    wait_until(lambda: any(line.get("status") and line["request_id"] == "from-erp.1" for line in server.logs))
    accepted, computed = (line for line in server.logs if line.get("run_id") == answer.json()["id"])
    assert {accepted.get("request_id"), computed.get("request_id")} == {"from-erp.1", None}
    assert accepted["pid"] != computed["pid"]


def test_an_api_node_and_a_worker_ride_out_a_restart_of_the_database(own_postgres):
    url = own_postgres.new_database()
    with Worker(url), Server(url, workers=0) as server:
        http = server.http
        accepted = http.post("/v1/optimizations?wait=0", json=valve()).headers["location"]
        wait_until(lambda: http.get("/readyz").is_success)
        own_postgres.crash()
        for answer in (http.get("/readyz"), http.get(accepted), http.post("/v1/optimizations", json=valve())):
            assert str(own_postgres.port) not in problem(answer, 503)["detail"]
            assert int(answer.headers["retry-after"]) > 0
        ok(http.get("/healthz"))
        assert metric(http, "maintopt_database_up") == 0
        own_postgres.start()
        assert metric(http, "maintopt_database_up") == 1
        for run in (ok(http.get(accepted, params={"wait": 60})), optimize(http, valve())):
            assert run["result"]["cost_rate"] == pytest.approx(best_cost_rate(), rel=1e-6)


@pytest.mark.parametrize(("faults", "ending"), [(3, "(and 2 more)"), (500, "(and at least 99 more)")])
def test_a_refusal_claims_no_count_beyond_where_checking_stopped(idle, faults, ending):
    answer = idle.post("/v1/optimizations", json=valve(**{f"field_{n}": 1 for n in range(faults)}))
    assert problem(answer, 422)["detail"].endswith(ending)


def test_postgresql_needs_neither_temporary_tables_nor_a_name_in_the_url(own_postgres):
    url = own_postgres.new_database()
    with psycopg.connect(url, autocommit=True) as connection:
        connection.execute("CREATE ROLE plain LOGIN")
        connection.execute("CREATE DATABASE plain OWNER plain")
        connection.execute("REVOKE TEMP ON DATABASE plain FROM PUBLIC, plain")
    with Server(f"postgresql://plain@127.0.0.1:{own_postgres.port}") as server:
        assert optimize(server.http, valve())["status"] == "succeeded"
        ok(server.http.get("/readyz"))


def test_a_folder_may_have_a_percent_sign_in_its_name(tmp_path):
    (folder := tmp_path / "a%20b").mkdir()
    with Server(f"sqlite:///{quote(str(folder))}/maintopt.db") as server:
        assert optimize(server.http, valve())["status"] == "succeeded"
    assert (folder / "maintopt.db").exists()


@pytest.mark.parametrize(("trusted", "scheme"), [("127.0.0.0/8", "https"), ("", "http")])
def test_only_a_trusted_proxy_says_that_a_page_was_served_by_https(sqlite_url, trusted, scheme):
    headers = {"X-API-Key": keys.create(open_database(sqlite_url), "a", "read"), "X-Forwarded-Proto": "https"}
    with (
        Server(sqlite_url, workers=0, trusted_proxies=trusted) as server,
        httpx.Client(transport=httpx.HTTPTransport(local_address="127.0.0.2"), headers=headers) as proxy,
    ):
        assert f"{scheme}://127.0.0.1:" in proxy.get(server.url).text


@pytest.mark.parametrize("file_name", [None, "options.json"])
def test_options_that_are_too_long_are_named(server, file_name):
    part = (file_name, " " * 2**20 + "{}")
    answer = server.http.post("/v1/studies/upload", files={"file": ("a.csv", "a"), "options": part})
    assert "1 MB" in problem(answer, 422)["errors"][0]["message"]
