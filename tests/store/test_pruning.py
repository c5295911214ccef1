import sys
from datetime import UTC, datetime, timedelta

import pytest
from sqlalchemy import event, func, select, update

from maintopt.cli.serving import open_database
from maintopt.jobs import kinds
from maintopt.store import batches, pruning, recommendations, runs, tables, work
from maintopt.store.batches import NewRow
from maintopt.store.database import Database
from maintopt.store.runs import Idempotency, KeyReusedError, NewRun, RunPrunedError
from maintopt.store.work import EndedRun, Job
from tests.support.desk import Desk
from tests.support.http import csv_rows, items, ok, optimize, problem
from tests.support.processes import Process, Server, run_command
from tests.support.scenarios import valve
from tests.support.toys import BATCH, rows, toy
from tests.support.waiting import wait_until


@pytest.fixture
def desk(database):
    return Desk(database)


def let_pass(database, days):
    """Date all that is stored that many days back."""
    then = datetime.now(UTC) - timedelta(days=days)
    with database.write() as connection:
        connection.execute(update(tables.runs).values(submitted_at=then))
        connection.execute(update(tables.runs).where(~runs.is_unfinished).values(finished_at=then))


def prune(desk, **how):
    let_pass(desk.database, 31)
    return list(kinds.prune(desk.database, 30, **how).values())


def left(desk, *ids):
    return [run_id for run_id in ids if desk.status(run_id)]


def test_only_what_is_old_has_ended_and_is_not_recommended_goes(desk):
    replaced, in_force, what_if = (desk.work(desk.submit(asset)) for asset in ("P-1", "P-1", None))
    failed, cancelled, queued = desk.work(desk.submit("P-1", **{"raise": 1})), desk.submit(), desk.submit()
    runs.cancel(desk.database, cancelled)
    under_way, ends_late = desk.work(desk.submit_batch([toy(), toy()]), 1, 1), desk.submit()
    let_pass(desk.database, 29)
    assert not any(kinds.prune(desk.database, 30).values())
    every = [replaced, what_if, failed, cancelled, in_force, queued, under_way, ends_late]
    assert prune(desk, dry_run=True) == [4, 0, 0, 0, 0, 0]
    assert left(desk, *every) == every
    desk.work(ends_late)
    assert kinds.prune(desk.database, 30)["optimizations"] == 4
    assert left(desk, *every) == every[4:]
    assert (len(desk.rows(under_way)), desk.recommended()) == (2, {"P-1": in_force})


def test_a_batch_keeps_the_rows_in_force_and_goes_with_the_last(desk, monkeypatch):
    monkeypatch.setattr(pruning, "ROWS_AT_ONCE", 2)
    given = [*rows([toy(f"P-{n}") for n in range(6)]), NewRow(7, "{}", faults="[]")]
    first = desk.work(desk.queue.submit(BATCH, contents=given), 1, 6)
    second = desk.work(desk.submit_batch([toy(f"P-{n}") for n in range(1, 6)]), 1, 5)
    before, commits = desk.recommended(), []
    assert prune(desk, dry_run=True) == [0, 0, 0, 5, 0, 0]
    event.listen(desk.database.engine, "commit", commits.append)
    assert kinds.prune(desk.database, 30)["rows of batches"] == 5
    assert len(commits) > 5 / 2
    assert prune(desk) == [0, 0, 0, 0, 0, 0]
    assert desk.recommended() == before
    assert batches.counts(desk.database, first) == {"succeeded": 1, "rejected": 1}
    [warning] = desk.get(first, "batch")["input"]["warnings"]
    assert "6 succeeded, 1 rejected" in warning["message"]
    assert desk.get(second, "batch")["input"] == {}

    desk.work(desk.submit("P-0"))
    assert prune(desk, dry_run=True) == prune(desk) == [0, 0, 1, 2, 0, 0]
    assert (left(desk, first, second), desk.rows(first)) == ([second], [])


def test_a_fit_stays_while_advice_in_force_or_on_its_way_names_it(desk):
    fits = [desk.work(desk.queue.submit(NewRun("fit", "{}"))) for _ in range(6)]
    single, row, queued, replaced, withdrawn, _ = ({"evidence": {"fit_id": fit}} for fit in fits)
    desk.work(desk.submit("P-1", **replaced)), desk.work(desk.submit("P-1", **single))
    desk.work(desk.submit_batch([toy("P-2", **row), toy("P-5", note="fit_id")]), 1, 2)
    desk.submit("P-3", **queued), desk.work(desk.submit("P-4", **withdrawn))
    recommendations.withdraw(desk.database, ("P-4", "", ""))
    assert prune(desk) == [1, 3, 0, 0, 0, 0]
    assert left(desk, *fits) == fits[:3]


def test_the_feed_still_tells_of_a_withdrawal_and_the_latest_submission_still_wins(desk):
    slow = desk.submit("P-2")
    desk.work(desk.submit("P-1")), desk.work(desk.submit("P-2")), desk.work(desk.submit())
    recommendations.withdraw(desk.database, ("P-1", "", ""))
    feed = list(recommendations.FEED.every(desk.database, {}, 0))
    assert prune(desk) == [1, 0, 0, 0, 0, 0]
    desk.work(slow)
    assert list(recommendations.FEED.every(desk.database, {}, 0)) == feed
    later = {asset: desk.work(desk.submit(asset)) for asset in ("P-2", "P-1")}
    assert desk.recommended() == later


def test_a_late_worker_does_not_end_the_run_that_took_the_number_of_a_pruned_one(desk):
    job = Job(desk.submit("P-1"))
    [claimed] = work.claim(desk.database, job, 1)
    runs.cancel(desk.database, job.run_id)
    assert prune(desk) == [1, 0, 0, 0, 0, 0]
    other = desk.submit("P-2")
    assert work.with_inputs(desk.database, [claimed]) == []
    work.finish(desk.database, job, [EndedRun(claimed, 1, result="{}")], [])
    assert (desk.status(other), desk.recommended()) == ("queued", {})


def test_a_late_repeat_of_a_pruned_run_does_not_run_again(desk):
    key = Idempotency("k", "same")
    desk.work(desk.queue.submit(toy("P-1", large="x" * 999), key))
    newer = desk.work(desk.submit("P-1"))
    assert (prune(desk), prune(desk)) == ([1, 0, 0, 0, 0, 0], [0, 0, 0, 0, 0, 0])
    with pytest.raises(RunPrunedError):
        desk.queue.submit(toy("P-1"), key)
    with pytest.raises(KeyReusedError):
        desk.queue.submit(toy("P-1"), Idempotency("k", "other"))
    for filters in ({}, {"asset_id": "P-1"}, {"status": "succeeded"}):
        assert [run["id"] for run in runs.history(desk.database, filters, None, 9)] == [newer]
    with desk.database.read() as connection:
        assert connection.scalar(select(func.max(func.length(tables.runs.c.input)))) == 2


def test_the_command_beside_a_running_service(sqlite_url):
    with Server(sqlite_url) as server:
        http, fleet = server.http, {"scenarios": [valve("P-1"), valve("P-2")]}

        def send_what_if():
            return http.post("/v1/optimizations?wait=60", json=valve(), headers={"Idempotency-Key": "k"})

        what_if = send_what_if().headers["location"]
        batch = http.post("/v1/batches?wait=60", json=fleet).headers["location"]
        optimize(http, valve("P-1"))
        before = items(http, "/v1/recommendations")
        let_pass(Database(sqlite_url), 400)
        counts = "optimizations: 1, fits: 0, batches: 0, rows of batches: 1, studies: 0, plans: 0.\n"
        assert (
            run_command(sqlite_url, "prune", "--older-than=365", "--dry-run").stdout
            == f"Would delete {counts}"
        )
        assert run_command(sqlite_url, "prune", "--older-than=365").stdout == f"Deleted {counts}"

        assert items(http, "/v1/recommendations") == before
        problem(http.get(what_if), 404)
        assert "pruned" in problem(send_what_if(), 409)["detail"]
        assert [warning["code"] for warning in ok(http.get(batch))["warnings"]] == ["rows_pruned"]
        assert [row["asset_id"] for row in csv_rows(http.get(f"{batch}/export"))] == ["P-2"]


@pytest.mark.parametrize("days", ["-1", "nan"])
def test_days_that_make_no_sense_are_refused(sqlite_url, days):
    done = run_command(sqlite_url, "prune", f"--older-than={days}")
    assert (done.returncode, "--older-than" in done.stderr) == (2, True)


def test_a_worker_prunes_only_if_it_is_set_to(sqlite_url):
    desk, command = Desk(open_database(sqlite_url)), [sys.executable, "-m", "tests.support.toys"]
    old = desk.work(desk.submit())
    let_pass(desk.database, 4000)
    with Process(command, sqlite_url):
        recent = desk.submit(seconds=0.2)
        wait_until(lambda: desk.status(recent) == "succeeded")
    assert left(desk, old, recent) == [old, recent]
    with Process(command, sqlite_url, prune_after_days=30):
        wait_until(lambda: left(desk, old, recent) == [recent])
