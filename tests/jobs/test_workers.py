"""Real worker processes under DBOS, with toy computations and a quicker heartbeat."""

import signal
import sys
from contextlib import ExitStack

import pytest

from maintopt.cli.serving import open_database
from maintopt.jobs.lanes import dbos_client
from maintopt.store import batches, statistics, workers
from tests.support.desk import Desk
from tests.support.processes import Process
from tests.support.toys import toy
from tests.support.waiting import wait_until


@pytest.fixture
def start_worker():
    with ExitStack() as stack:
        command = [sys.executable, "-m", "tests.support.toys"]
        yield lambda url, **settings: stack.enter_context(Process(command, url, **settings))


def reaches(desk, run_id, status):
    return wait_until(lambda: desk.status(run_id) == status)


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGTERM], ids=["killed", "terminated"])
def test_the_work_of_a_worker_that_ends_is_taken_over(database, database_url, start_worker, tmp_path, number):
    desk, gate = Desk(database), str(tmp_path / "gate")
    single, batch = desk.submit(until=gate), desk.submit_batch([toy(f"P-{n}", until=gate) for n in range(9)])
    first = start_worker(database_url)
    reaches(desk, single, "running"), reaches(desk, batch, "running")
    start_worker(database_url)
    first.process.send_signal(number)
    assert first.process.wait(30) == (0 if number == signal.SIGTERM else -number)
    (tmp_path / "gate").touch()
    reaches(desk, single, "succeeded"), reaches(desk, batch, "succeeded")
    assert desk.get(single)["attempts"] == (1 if number == signal.SIGTERM else 2)
    assert len(desk.recommended()) == 9
    assert sum(row["runs"] for row in statistics.all_run_times(database)) == 10


def test_neither_a_single_run_nor_a_small_batch_waits_behind_a_large_one(
    database, database_url, start_worker
):
    desk = Desk(database)
    large = desk.submit_batch([toy(seconds=0.1)] * 5000)
    start_worker(database_url)
    reaches(desk, large, "running")
    reaches(desk, desk.submit(), "succeeded")
    reaches(desk, desk.submit_batch([toy()]), "succeeded")
    assert batches.counts(database, large)["queued"] > 4000


def test_a_chunk_that_outlasts_its_turn_is_carried_on(database, database_url, start_worker):
    desk = Desk(database)
    batch = desk.submit_batch([toy(seconds=0.3)] * 4)
    worker = start_worker(database_url)
    reaches(desk, batch, "succeeded")
    assert [row["attempts"] for row in desk.rows(batch)] == [1] * 4
    assert [line for line in worker.logs if line["level"] == "error"] == []


def test_slow_rows_that_lie_together_become_several_jobs(database, database_url, start_worker):
    desk = Desk(database)
    batch = desk.submit_batch([toy(seconds=0.02)] * 50 + [toy()] * 350)  # The first chunk is the slow rows.
    start_worker(database_url)
    reaches(desk, batch, "succeeded")
    stretches = {tuple(job.input["args"][2:]) for job in dbos_client(database).list_workflows()}
    assert {(1, 50), (1, 25), (26, 50)} <= stretches
    assert {row["attempts"] for row in desk.rows(batch)} == {1}


def test_a_computation_that_never_looks_at_the_time_costs_its_process(sqlite_url, start_worker):
    desk = Desk(open_database(sqlite_url))
    stuck = desk.submit(deaf=600)
    assert start_worker(sqlite_url, max_run_seconds=0.1).process.wait(60) == 1
    assert desk.get(stuck)["error"]["code"] == "time_limit"
    assert workers.alive(desk.database) == {}


def test_a_restart_of_the_database_loses_nothing(own_postgres, start_worker, tmp_path):
    url, gate = own_postgres.new_database(), tmp_path / "gate"
    desk = Desk(open_database(url))
    single, batch = desk.submit(until=str(gate)), desk.submit_batch([toy(until=str(gate))] * 9)
    worker = start_worker(url)
    reaches(desk, single, "running"), reaches(desk, batch, "running")
    own_postgres.crash()
    gate.touch()
    wait_until(lambda: worker.stderr.count("not available") > 5)
    own_postgres.start()
    reaches(desk, single, "succeeded"), reaches(desk, batch, "succeeded")
    reaches(desk, desk.submit(), "succeeded")
    assert batches.counts(desk.database, batch) == {"succeeded": 9, "rejected": 0}


@pytest.mark.parametrize("status", ["ERROR", "PENDING"])
def test_a_job_that_dbos_has_dropped_is_queued_again(sqlite_url, start_worker, status):
    desk = Desk(open_database(sqlite_url))
    run = desk.submit()
    with desk.database.write() as connection:
        connection.exec_driver_sql("UPDATE workflow_status SET status = 'CANCELLED'")
    start_worker(sqlite_url)
    [worker] = wait_until(lambda: workers.alive(desk.database))
    reaches(desk, desk.submit(), "succeeded")
    with desk.database.write() as connection:
        dropping = "UPDATE workflow_status SET status = ?, executor_id = ? WHERE status = 'CANCELLED'"
        assert connection.exec_driver_sql(dropping, (status, worker)).rowcount == 1
    reaches(desk, run, "succeeded")
