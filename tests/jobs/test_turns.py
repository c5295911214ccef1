from concurrent.futures import ThreadPoolExecutor

import pytest
from sqlalchemy import event

from maintopt.jobs import attempts, turns
from maintopt.jobs.attempts import MAX_ATTEMPTS
from maintopt.store import batches, runs, statistics, work
from maintopt.store.work import EndedRun, Job
from tests.support.desk import Desk
from tests.support.toys import toy
from tests.support.waiting import wait_until


@pytest.fixture
def desk(database, monkeypatch):
    monkeypatch.setattr(attempts, "LOOK_SECONDS", 0.02)
    return Desk(database)


def test_a_run_past_its_time_limit_fails_and_the_next_row_runs(database):
    desk = Desk(database, max_run_seconds=0.1)
    batch = desk.work(desk.submit_batch([toy(seconds=600), toy()]), 1, 2)
    slow, quick = desk.rows(batch)
    assert (slow["status"], slow["error"]["code"], quick["status"]) == ("failed", "time_limit", "succeeded")
    assert desk.status(batch) == "succeeded"


def test_an_error_of_ours_fails_the_run_and_is_logged_but_not_shown(desk, caplog):
    run = desk.get(desk.work(desk.submit(**{"raise": True})))
    assert (run["status"], run["error"]["code"], run["result"]) == ("failed", "internal_error", None)
    assert "a secret" in caplog.text
    assert "a secret" not in run["error"]["message"]


def test_a_cancel_stops_the_computing_and_keeps_what_had_ended(desk):
    batch = desk.submit_batch([toy("P-1"), toy("P-2", seconds=600), toy("P-3")])
    desk.work(batch, 1, 1)
    with ThreadPoolExecutor(1) as pool:
        working = pool.submit(desk.work, batch, 2, 3)
        wait_until(lambda: desk.rows(batch)[1]["status"] == "running")
        runs.cancel(desk.database, batch)
        working.result(30)
    assert desk.status(batch) == "cancelled"
    assert batches.counts(desk.database, batch) == {"succeeded": 1, "cancelled": 2, "rejected": 0}
    assert list(desk.recommended()) == ["P-1"]


def test_a_chunk_of_quick_rows_takes_two_transactions(desk, monkeypatch):
    monkeypatch.setattr(turns, "SAVE_SECONDS", 600)
    batch, commits = desk.submit_batch([toy(f"P-{n}") for n in range(work.LARGEST_CHUNK)]), []
    event.listen(desk.database.engine, "commit", commits.append)
    desk.work(batch, 1, work.LARGEST_CHUNK)
    assert (desk.status(batch), len(commits)) == ("succeeded", 2)


def test_cancelling_its_last_row_ends_a_batch(desk):
    batch = desk.submit_batch([toy()])
    runs.cancel(desk.database, desk.rows(batch)[0]["id"])
    assert desk.status(batch) == "succeeded"


def test_a_run_that_two_workers_compute_ends_once(desk):
    job = Job(desk.submit("P-1"))
    claims = [work.claim(desk.database, job, 1)[0] for _ in range(2)]
    for number, claimed in enumerate(claims):
        work.finish(desk.database, job, [EndedRun(claimed, 1, result=f'{{"by": {number}}}')], [])
    assert desk.get(job.run_id)["result"] == {"by": 0}
    assert [row["runs"] for row in statistics.all_run_times(desk.database)] == [1]


def test_a_row_that_keeps_crashing_workers_fails_alone(desk):
    job = Job(desk.submit_batch([toy(), toy(), toy()]), 1, 3)
    claims = [len(work.claim(desk.database, job, 9)) for _ in range(MAX_ATTEMPTS)]
    assert claims == [3] + [1] * (MAX_ATTEMPTS - 1)
    desk.work(*job)
    assert [row["error"] and row["error"]["code"] for row in desk.rows(job.run_id)] == [
        "worker_crashed",
        None,
        None,
    ]


def test_a_stopping_worker_hands_back_its_rows_with_no_attempt_counted(desk):
    job = Job(desk.submit_batch([toy(), toy(seconds=600), toy()]), 1, 3)
    with ThreadPoolExecutor(1) as pool:
        working = pool.submit(desk.take_turn, job)
        wait_until(lambda: desk.status(job.run_id) == "running")
        desk.attempts.stopping.set()
        assert working.result(30) is False
    found = [(row["status"], row["attempts"]) for row in desk.rows(job.run_id)]
    assert found == [("succeeded", 1), ("queued", 0), ("queued", 0)]
