"""What goes wrong with the database is not the fault of a run."""

import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from unittest.mock import Mock, call

import pytest
from sqlalchemy import event, exc

from maintopt.jobs import attempts
from maintopt.jobs.attempts import MAX_ATTEMPTS
from maintopt.store import runs
from maintopt.store.work import Job
from tests.jobs.failover import OWN_NETWORK
from tests.support import toys
from tests.support.desk import Desk
from tests.support.processes import ROOT
from tests.support.waiting import wait_until


@pytest.fixture
def computed(monkeypatch):
    """A computation that keeps a list of its inputs."""
    monkeypatch.setattr(attempts, "RETRY_SECONDS", 0.001)
    return Mock(side_effect=toys.compute)


def refuse(database, start, times):
    """Fail that many statements that start so. Those that are left to fail are returned."""
    left = list(range(times))

    @event.listens_for(database.engine, "before_cursor_execute")
    def fail(_, __, statement, *___):
        if left and statement.startswith(start):
            left.pop()
            raise exc.OperationalError(statement, None, OSError("No space left on device"))

    return left


@pytest.mark.parametrize(
    "statement",
    ["INSERT INTO run_times", ("SELECT runs.id, runs.input", "SELECT runs.number, runs.input")],
    ids=["storing", "reading"],
)
def test_rows_are_computed_once_however_often_the_database_fails(database, computed, statement):
    desk = Desk(database, computed)
    job = Job(desk.submit_batch([toys.toy("P-1", n=1), toys.toy("P-2", n=2)]), 1, 2)
    left = refuse(database, statement, 3 * MAX_ATTEMPTS)
    while desk.status(job.run_id) != "succeeded":
        with suppress(exc.OperationalError):  # As a worker does.
            desk.take_turn(job)
    assert [row["result"] for row in desk.rows(job.run_id)] == [{"given": {"n": 1}}, {"given": {"n": 2}}]
    assert (computed.mock_calls, left) == ([call({"n": 1}), call({"n": 2})], [])


def test_workers_that_are_stopped_with_a_result_in_hand_count_no_attempt(database, computed):
    run = Desk(database).submit()
    left = refuse(database, "INSERT INTO run_times", 10**5)
    for _ in range(MAX_ATTEMPTS):
        desk, before = Desk(database), len(left)
        with ThreadPoolExecutor(1) as pool:
            pool.submit(desk.take_turn, Job(run))
            wait_until(lambda before=before: len(left) < before)
            desk.attempts.stopping.set()
    left.clear()
    assert desk.status(Desk(database).work(run)) == "succeeded"


def test_waiting_for_the_database_does_not_use_up_the_time_limit(database, monkeypatch, tmp_path):
    desk, gate, status_of = Desk(database, max_run_seconds=0.3), tmp_path / "gate", runs.status_of

    def slowly(*given):
        if not gate.exists():
            time.sleep(0.35)
            assert not desk.attempts.fail_stuck_runs(grace=0)
            gate.touch()
        return status_of(*given)

    monkeypatch.setattr(attempts, "LOOK_SECONDS", 0)
    monkeypatch.setattr(runs, "status_of", slowly)
    assert desk.get(desk.work(desk.submit(until=str(gate))))["error"] is None


@pytest.mark.usefixtures("postgres")
def test_a_worker_goes_on_after_its_connections_fall_silent():
    if not (shutil.which("ip") and shutil.which("unshare")) or subprocess.call([*OWN_NETWORK, "true"]):
        pytest.skip("A network namespace cannot be made, or iproute2 is not installed")
    subprocess.run([sys.executable, "-m", "tests.jobs.failover", "--impatient"], cwd=ROOT, check=True)
