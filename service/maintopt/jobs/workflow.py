"""The one DBOS workflow: a turn at a job, and another job for whatever is left."""

from collections.abc import Callable
from threading import Timer
from typing import Any
from uuid import NAMESPACE_OID, uuid5

from dbos import DBOS, DBOSPortableJSONSerializer, SetEnqueueOptions, SetWorkflowID

from maintopt.jobs.lanes import APPLICATION, VERSION, WORKFLOW, dbos_url
from maintopt.store.database import Database
from maintopt.store.work import Job


class Workflow:
    def __init__(self, take_turn: Callable[[Job], bool], look_for_more: Callable[[str], None]) -> None:
        """`take_turn` says whether nothing is left of the job. It is safe to repeat, so it needs no step."""

        # Attempts are counted for each run, not for each job, so that one bad row cannot fail its chunk.
        @DBOS.workflow(name=WORKFLOW, max_recovery_attempts=None)
        def work(lane: str, *job: Any) -> None:
            if not take_turn(Job(*job)):
                self.enqueue_successor(str(DBOS.workflow_id), lane, *job)
            # The lane is free only once DBOS has recorded this return, and no hook tells when.
            for delay in (0.015, 0.08, 0.4):
                Timer(delay, look_for_more, [lane]).start()

        self._work = work

    def enqueue_successor(self, workflow_id: str, lane: str, *job: Any) -> None:
        """A repeat does nothing, for the id is the same. DBOS's own ids would grow from turn to turn."""
        partition = Job(*job).run_id if lane == "batch" else None
        successor = str(uuid5(NAMESPACE_OID, workflow_id))
        with SetWorkflowID(successor), SetEnqueueOptions(queue_partition_key=partition):
            DBOS.enqueue_workflow(lane, self._work, lane, *job)


def launch(database: Database, worker_id: str) -> None:
    DBOS(
        config={
            "name": APPLICATION,
            "application_version": VERSION,
            "executor_id": worker_id,
            "system_database_url": dbos_url(database),
            "sys_db_pool_size": 4,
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
