import json
import os
import signal
import socket
import subprocess
from concurrent.futures import ThreadPoolExecutor

import pytest

from maintopt.store import statistics
from maintopt.store.database import Database
from tests.support.http import items, ok, optimize
from tests.support.processes import Server, run_command
from tests.support.scenarios import best_cost_rate, slow, valve
from tests.support.waiting import wait_until


def test_after_kill_9_of_everything_each_accepted_run_ends_once_and_right(sqlite_url):
    downtimes = range(10, 210)
    with Server(sqlite_url, workers=2) as server:
        fleet = {"scenarios": [valve(f"P-{downtime}", downtime=downtime) for downtime in downtimes]}
        batch = server.http.post("/v1/batches?wait=0", json=fleet).headers["location"]
        wait_until(lambda: server.http.get(batch).json()["counts"]["succeeded"])
        singles = [server.http.post("/v1/optimizations?wait=0", json=valve()) for _ in range(3)]
        server.kill()
    database = Database(sqlite_url)
    assert statistics.unfinished(database, batch_rows=True) > 0

    with Server(sqlite_url, workers=2) as server:
        assert ok(server.http.get(batch, params={"wait": 60}))["counts"]["succeeded"] == len(downtimes)
        for single in singles:
            assert ok(server.http.get(single.headers["location"], params={"wait": 60}))["result"]
        found = {item["asset_id"]: item["cost_rate"] for item in items(server.http, "/v1/recommendations")}
    assert len(found) == len(downtimes)
    for downtime in downtimes[::20]:
        assert found[f"P-{downtime}"] == pytest.approx(best_cost_rate(downtime), rel=1e-6)
    assert sum(row["runs"] for row in statistics.all_run_times(database)) == len(downtimes) + len(singles)


def test_a_time_limit_frees_the_worker_a_dead_one_is_replaced_and_none_outlives_the_server(sqlite_url):
    with Server(sqlite_url, max_run_seconds=1, max_simulation_cycles=10**8) as server:
        assert optimize(server.http, slow())["error"]["code"] == "time_limit"
        [worker] = set(server.pids()) - {server.process.pid}
        os.kill(worker, signal.SIGKILL)
        wait_until(lambda: worker not in server.pids())
        assert optimize(server.http, valve())["status"] == "succeeded"
        server.process.kill()
        wait_until(lambda: not server.pids())


def test_ctrl_c_answers_those_who_wait_hands_back_work_and_leaves_no_process(sqlite_url):
    with Server(sqlite_url, workers=2, max_simulation_cycles=10**8) as server, ThreadPoolExecutor(1) as pool:
        waiting = pool.submit(server.http.post, "/v1/optimizations?wait=60", json=slow())
        wait_until(lambda: items(server.http, "/v1/optimizations", status="running"))
        server.signal_all(signal.SIGINT)
        assert server.process.wait(30) == 0
        assert server.pids() == []
        assert waiting.result().status_code == 202
        assert [line for line in server.logs if line["level"] != "info"] == []
    assert statistics.waiting_since(Database(sqlite_url))


def test_the_printed_curl_line_works(server):
    [line] = [line for line in server.stdout.splitlines() if line.startswith("curl ")]
    run = json.loads(subprocess.check_output(line, shell=True, env=os.environ | {"no_proxy": "*"}))
    [found] = items(server.http, "/v1/recommendations", asset_id=run["scenario"]["asset_id"])
    assert found["policy"]["interval"] == run["result"]["policy"]["interval"] > 0


def one_line(done):
    assert (done.returncode, done.stdout) == (1, "")
    [line] = done.stderr.splitlines()
    return line


def test_a_taken_port_gets_one_line(sqlite_url):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        line = one_line(run_command(sqlite_url, "serve", "--port", taken.getsockname()[1]))
    assert "in use" in line
    assert "--port" in line


@pytest.mark.parametrize("place", ["file/below/maintopt.db", "file", "."])
def test_a_database_that_cannot_be_written_gets_one_line(tmp_path, place):
    (tmp_path / "file").write_text("This is no folder and no database. " * 10)
    line = one_line(run_command(f"sqlite:///{tmp_path / place}", "serve", "--port=0", "--workers=1"))
    assert str(tmp_path) in line
    assert "MAINTOPT_DATABASE_URL" in line


def test_a_database_that_refuses_us_gets_one_line_without_the_password(postgres):
    url = postgres.new_database().replace("maintopt@", "stranger:secret@")
    line = one_line(run_command(url, "migrate"))
    assert "stranger" in line
    assert "secret" not in line


def test_with_no_key_it_does_not_serve_other_machines(sqlite_url):
    done = run_command(sqlite_url, "serve", "--host=0.0.0.0", "--port=0", "--workers=0")
    assert "maintopt keys create" in one_line(done)


def test_workers_that_could_use_up_the_connections_get_a_warning(postgres):
    url = postgres.new_database()  # It takes 200. With no key, this command ends before it starts workers.
    done = run_command(url, "serve", "--host=0.0.0.0", "--port=0", "--workers=17")
    assert "may need 202 connections, and PostgreSQL takes 200" in done.stderr
