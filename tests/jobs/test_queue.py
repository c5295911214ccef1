from concurrent.futures import ThreadPoolExecutor
from threading import Barrier, Thread

import pytest
from dbos import DBOSClient

from maintopt.jobs.batches import _chunks
from maintopt.jobs.intake import Intake, QueueFullError
from maintopt.jobs.lanes import dbos_client
from maintopt.store import runs, workers
from maintopt.store.batches import NewRow
from maintopt.store.doorbell import Doorbell
from maintopt.store.runs import Idempotency, KeyReusedError
from maintopt.store.work import LARGEST_CHUNK
from tests.support.desk import Desk
from tests.support.toys import BATCH, rows, toy
from tests.support.waiting import wait_until


def jobs_in(database):
    return [tuple(job.input["args"]) for job in dbos_client(database).list_workflows()]


@pytest.mark.parametrize("run", [toy(), BATCH], ids=["single", "batch"])
def test_racing_requests_with_one_key_make_one_run(database, run, monkeypatch):
    queue, together = Desk(database).queue, Barrier(6)

    def all_have_looked(*_, **__):
        together.wait(30)
        monkeypatch.undo()

    monkeypatch.setattr(Intake, "check_room", all_have_looked)
    with ThreadPoolExecutor(6) as pool:
        ids = set(pool.map(lambda _: queue.submit(run, Idempotency("k", "same"), rows([toy()])), range(6)))
    assert len(ids) == len(jobs_in(database)) == len(runs.history(database, {}, None, 9)) == 1
    with pytest.raises(KeyReusedError):
        queue.submit(run, Idempotency("k", "other"))


def test_a_run_and_its_job_are_stored_together_or_not_at_all(database, monkeypatch):
    enqueue, calls = DBOSClient.enqueue_in_transaction, iter([1, 0])
    monkeypatch.setattr(
        DBOSClient, "enqueue_in_transaction", lambda *given: (enqueue(*given), 1 / next(calls))
    )
    with pytest.raises(ZeroDivisionError):
        Desk(database).submit_batch([toy(), toy()])
    assert runs.history(database, {}, None, 9) == jobs_in(database) == []


def test_chunks_cover_each_good_row_once(database):
    given = [NewRow(n, "{}", toy()) if n % 3 else NewRow(n, "{}", faults="[]") for n in range(2, 50)]
    desk = Desk(database)
    batch = desk.queue.submit(BATCH, contents=given)
    covered = [n for _, _, first, last in jobs_in(database) for n in range(first, last + 1) if n % 3]
    assert sorted(covered) == [row.row for row in given if row.run]
    assert [row["row"] for row in desk.rows(batch)] == list(range(2, 50))


@pytest.mark.parametrize("count", [1, 2, 99, 10_000, 200_000])
def test_chunks_shrink_towards_the_end_and_their_halves_cover_them(count):
    chunks = _chunks("batch", range(count))
    sizes = [chunk.last_row - chunk.first_row + 1 for chunk in chunks]
    assert sizes == sorted(sizes, reverse=True)
    assert sizes[0] <= LARGEST_CHUNK
    assert sizes[-1] ** 2 <= count
    halves = [half for chunk in chunks for half in chunk.divided()]
    assert [n for half in halves for n in range(half.first_row, half.last_row + 1)] == list(range(count))


def test_a_batch_with_no_good_row_has_ended_at_once(database):
    desk = Desk(database)
    assert desk.status(desk.queue.submit(BATCH, contents=[NewRow(1, "{}", faults="[]")])) == "succeeded"


def test_a_full_queue_refuses_more_but_batches_do_not_crowd_out_single_runs(database):
    desk = Desk(database, max_queued_runs=2, max_queued_rows=3)
    desk.submit_batch([toy()] * 2)
    with pytest.raises(QueueFullError, match="2 rows of batches"):
        desk.submit_batch([toy()] * 2)
    accepted = desk.queue.submit(toy(), Idempotency("k", "same"))
    with pytest.raises(QueueFullError, match="2 runs"):
        desk.submit()
    assert desk.queue.submit(toy(), Idempotency("k", "same")) == accepted
    desk.work(accepted)
    assert desk.status(desk.submit()) == "queued"


def test_a_submission_rings_the_doorbell_of_a_worker(database):
    desk, doorbell = Desk(database), Doorbell(database)
    workers.beat(database, "worker", doorbell.port)
    heard = []
    Thread(target=lambda: heard.append(next(doorbell.words())), daemon=True).start()
    assert wait_until(lambda: desk.submit() and heard) == ["optimization"]
