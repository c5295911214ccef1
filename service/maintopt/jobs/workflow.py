"""The one DBOS workflow: a turn at a job, and more jobs for whatever is left."""

import time
from collections.abc import Callable
from threading import Thread
from typing import Any
from uuid import NAMESPACE_OID, uuid5

from dbos import DBOS, DBOSPortableJSONSerializer, SetEnqueueOptions, SetWorkflowID

from maintopt.jobs.lanes import (
    APPLICATION,
    DBOS_CONNECTIONS,
    IN_PIECES,
    JOBS_AT_ONCE,
    VERSION,
    WORKFLOW,
    Lane,
    dbos_url,
)
from maintopt.store.database import Database, sqlite_engine
from maintopt.store.work import Job


class Workflow:
    def __init__(self, take_turn: Callable[[Job], bool], look_for_more: Callable[[str], None]) -> None:
        """`take_turn` says whether nothing is left of the job. It is safe to repeat, so it needs no step."""
        self._look_for_more = look_for_more
        self._lanes_in_use: list[Lane] = []

        # Attempts are counted for each run, not for each job, so that one bad row cannot fail its chunk.
        @DBOS.workflow(name=WORKFLOW, max_recovery_attempts=None)
        def work(lane: Lane, *job: Any) -> None:
            self._lanes_in_use.append(lane)
            try:
                if not take_turn(Job(*job)):
                    self.enqueue_successors(str(DBOS.workflow_id), lane, Job(*job))
            finally:
                self._lanes_in_use.remove(lane)
            Thread(target=self._refill, args=[lane], daemon=True).start()

        self._work = work

    def _refill(self, lane: Lane) -> None:
        """The lane has room only once DBOS has recorded the end of a job, and no hook tells when."""
        for pause in (0.002, 0.012, 0.025, 0.06, 0.3):
            time.sleep(pause)
            if self._lanes_in_use.count(lane) >= JOBS_AT_ONCE[lane]:
                return
            self._look_for_more(lane)

    def enqueue_successors(self, workflow_id: str, lane: Lane, job: Job) -> None:
        """A chunk goes on in halves, so that several workers can share a stretch of slow rows.

        A repeat does nothing, for the ids are the same. DBOS's own ids would grow from turn to turn.
        """
        partition = job.run_id if lane in IN_PIECES else None
        for place, part in enumerate(job.divided()):
            successor = str(uuid5(NAMESPACE_OID, workflow_id + "+" * place))
            with SetWorkflowID(successor), SetEnqueueOptions(queue_partition_key=partition):
                DBOS.enqueue_workflow(lane, self._work, lane, *part)


def launch(database: Database, worker_id: str) -> None:
    DBOS(
        config={
            "name": APPLICATION,
            "application_version": VERSION,
            "executor_id": worker_id,
            "system_database_url": dbos_url(database),
            # A power cut only puts jobs back to where they were, and a job is safe to repeat. Not so on
            # PostgreSQL, where a worker can outlive the database and end a job whose successor was undone.
            "system_database_engine": sqlite_engine(database.url, durable=False)
            if database.is_sqlite
            else None,
            "sys_db_pool_size": DBOS_CONNECTIONS,
            # DBOS uses its connections every second and retries, so it needs no test before each use.
            "db_engine_kwargs": {"pool_pre_ping": False},
            "serializer": DBOSPortableJSONSerializer(),
            "run_migrations": False,
            "log_level": "WARNING",
            # We use neither messages nor schedules, and these would listen and poll for them.
            "use_listen_notify": False,
            "notification_listener_polling_interval_sec": 3600,
            "scheduler_polling_interval_sec": 3600,
        }
    )
    DBOS.launch()
