"""Accepts work. A run and its jobs are stored in one transaction, so neither exists without the other."""

from collections.abc import Iterable

from dbos import EnqueueOptions
from sqlalchemy import Connection

from maintopt.jobs.intake import Intake
from maintopt.jobs.kinds import KINDS
from maintopt.jobs.lanes import VERSION, WORKFLOW, Lane, dbos_client
from maintopt.settings import Settings
from maintopt.store import doorbell, runs
from maintopt.store.database import Database
from maintopt.store.runs import Idempotency, NewRun
from maintopt.store.work import Job


class Queue:
    def __init__(self, database: Database, settings: Settings) -> None:
        self._database, self._settings = database, settings
        self._client = dbos_client(database)

    def submit(self, run: NewRun, idempotency: Idempotency | None = None, contents: object = None) -> str:
        """The id of the run: a new one, or the one that this key made before. Raises `QueueFullError`.

        `contents` are what the kind of run splits into jobs: a batch's rows, or a study's layout.
        """
        if earlier := runs.repeated(self._database, idempotency):
            return earlier
        kind, intake = KINDS[run.kind], Intake(self._database, self._settings, run)
        intake.check_room(1, batch_rows=False)
        with (
            kind.split(intake, contents) as pieces,
            # Nobody else can see staged rows yet, so storing them need not hold up the other writers.
            self._database.write(pieces.staged_on, in_turn=not pieces.staged_on) as connection,
        ):
            if added := runs.add(connection, run, idempotency):
                self._enqueue(connection, kind.lane, pieces.store(connection, added))
        if not added:  # Another request with this key won the race: answer as it did.
            return self.submit(run, idempotency)
        doorbell.ring(self._database, kind.lane)
        return str(added["id"])

    def _enqueue(self, connection: Connection, lane: Lane, jobs: Iterable[Job]) -> None:
        options: EnqueueOptions = {"queue_name": lane, "workflow_name": WORKFLOW, "app_version": VERSION}
        for job in jobs:
            if job.is_chunk:
                options["queue_partition_key"] = job.run_id
            self._client.enqueue_in_transaction(connection, options, lane, *job)
