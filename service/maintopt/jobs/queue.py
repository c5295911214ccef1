"""Accepts work. A run and its jobs are stored in one transaction, so neither exists without the other."""

import math
from collections.abc import Iterable, Sequence

from dbos import EnqueueOptions
from sqlalchemy import Connection

from maintopt.jobs.lanes import VERSION, WORKFLOW, dbos_client
from maintopt.jobs.sizes import within_limits
from maintopt.settings import Settings
from maintopt.store import batches, doorbell, runs, statistics
from maintopt.store.batches import NewRow
from maintopt.store.database import Database
from maintopt.store.runs import Idempotency, NewRun
from maintopt.store.work import LARGEST_CHUNK, Job


class QueueFullError(Exception):
    """Too much work is waiting."""


class Queue:
    def __init__(self, database: Database, settings: Settings) -> None:
        self._database, self._settings = database, settings
        self._client = dbos_client(database)

    def submit(self, run: NewRun, idempotency: Idempotency | None = None, rows: Iterable[NewRow] = ()) -> str:
        """The id of the run: a new one, or the one that this key made before. A batch comes with `rows`."""
        if earlier := runs.repeated(self._database, idempotency):
            return earlier
        self._check_room(1, batch_rows=False)
        if run.kind != "batch":
            return self._accept(run, idempotency)
        self._check_room(1, batch_rows=True)
        with batches.staged(self._database, within_limits(run, rows, self._settings)) as (
            connection,
            good_rows,
        ):
            self._check_room(len(good_rows), batch_rows=True)
            return self._accept(run, idempotency, connection, good_rows)

    def _check_room(self, more: int, *, batch_rows: bool) -> None:
        limit = self._settings.max_queued_rows if batch_rows else self._settings.max_queued_runs
        waiting = statistics.unfinished(self._database, batch_rows=batch_rows)
        # An empty queue takes any batch, or its sender would be told to try again for ever.
        if waiting and waiting + more > limit:
            what = "rows of batches" if batch_rows else "runs"
            raise QueueFullError(f"{waiting:,} {what} have not ended yet, and the limit is {limit:,}.")

    def _accept(
        self,
        run: NewRun,
        idempotency: Idempotency | None,
        staging: Connection | None = None,
        good_rows: Sequence[int] = (),
    ) -> str:
        options: EnqueueOptions = {"queue_name": run.kind, "workflow_name": WORKFLOW, "app_version": VERSION}
        # Nobody else can see a batch's rows yet, so storing them need not hold up the other writers.
        with self._database.write(staging, in_turn=not staging) as connection:
            if added := runs.add(connection, run, idempotency):
                run_id: str = added["id"]
                jobs = [Job(run_id)]
                if staging:
                    batches.add_staged_rows(connection, run_id, added["submitted_at"])
                    jobs, options["queue_partition_key"] = _chunks(run_id, good_rows), run_id
                for job in jobs:
                    self._client.enqueue_in_transaction(connection, options, run.kind, *job)
        if not added:  # Another request with this key won the race: answer as it did.
            return self.submit(run, idempotency)
        doorbell.ring(self._database, run.kind)
        return run_id


def _chunks(batch_id: str, rows: Sequence[int]) -> list[Job]:
    """Large ones first, since a job costs as much as ten quick rows. Small ones let workers end together."""
    chunks, start, smallest = [], 0, math.isqrt(len(rows))
    while left := len(rows) - start:
        size = min(max(left // 8, smallest), LARGEST_CHUNK, left)
        chunks.append(Job(batch_id, rows[start], rows[start + size - 1]))
        start += size
    return chunks
