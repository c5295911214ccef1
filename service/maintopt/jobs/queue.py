"""Accepts work. A run and its jobs are stored in one transaction, so neither exists without the other."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

from dbos import EnqueueOptions
from sqlalchemy import Connection

from maintopt.jobs.lanes import VERSION, WORKFLOW, dbos_client
from maintopt.jobs.sizes import within_limits
from maintopt.settings import Settings
from maintopt.store import batches, doorbell, runs, statistics, studies
from maintopt.store.batches import NewRow
from maintopt.store.database import Database
from maintopt.store.runs import Idempotency, Kind, NewRun
from maintopt.store.studies import NewStudy
from maintopt.store.work import LARGEST_CHUNK, Job

_JOBS_A_PART = 16
"""The most among which the groups of one part of a study's records are shared. Each reads all of the part."""
_MOST_STUDY_JOBS = 200
"""Unless it has more parts. They are queued while other writers wait."""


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

    def submit_study(self, study: NewStudy, idempotency: Idempotency | None = None) -> str:
        if earlier := runs.repeated(self._database, idempotency):
            return earlier
        self._check_room(1, batch_rows=False)
        with self._database.write() as connection:
            if added := runs.add(connection, study.run, idempotency):
                study_id: str = added["id"]
                studies.add(connection, study_id, study)
                self._enqueue(connection, "batch", _shares(study_id, [group.part for group in study.groups]))
        if not added:
            return self.submit_study(study, idempotency)
        doorbell.ring(self._database, "batch")
        return study_id

    def _enqueue(self, connection: Connection, lane: Kind, jobs: Iterable[Job]) -> None:
        options: EnqueueOptions = {"queue_name": lane, "workflow_name": WORKFLOW, "app_version": VERSION}
        for job in jobs:
            if job.is_chunk:
                options["queue_partition_key"] = job.run_id
            self._client.enqueue_in_transaction(connection, options, lane, *job)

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
        # Nobody else can see a batch's rows yet, so storing them need not hold up the other writers.
        with self._database.write(staging, in_turn=not staging) as connection:
            if added := runs.add(connection, run, idempotency):
                run_id: str = added["id"]
                jobs = [Job(run_id)]
                if staging:
                    batches.add_staged_rows(connection, run_id, added["submitted_at"])
                    jobs = _chunks(run_id, good_rows)
                self._enqueue(connection, run.kind, jobs)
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


def _shares(study_id: str, parts: Sequence[int]) -> Iterator[Job]:
    """Stretches of a study's groups, each within one part. `parts` has that of each group, in order."""
    jobs = min(max(_MOST_STUDY_JOBS // len(set(parts)), 1), _JOBS_A_PART)
    for _, alike in groupby(enumerate(parts, 1), lambda group: group[1]):
        rows = [row for row, _ in alike]
        size = math.ceil(len(rows) / jobs)
        yield from (Job(study_id, first, min(first + size - 1, rows[-1])) for first in rows[::size])
