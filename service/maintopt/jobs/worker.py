"""A worker: takes jobs, shows that it is alive, and rescues the jobs of those that are not."""

import logging
import os
import secrets
import socket
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from threading import Event, Thread, Timer
from uuid import NAMESPACE_OID, uuid5

from dbos import DBOS, DBOSPortableJSONSerializer, SetEnqueueOptions, SetWorkflowID

from maintopt.jobs.lanes import APPLICATION, JOBS_AT_ONCE, VERSION, WORKFLOW, dbos_url
from maintopt.jobs.runner import Runner
from maintopt.store import statistics, workers
from maintopt.store.database import UNAVAILABLE, Database, reason_of
from maintopt.store.doorbell import Doorbell
from maintopt.store.work import Job

BEAT_SECONDS = 2
TIDY_SECONDS = 60
STUCK_SECONDS = 10
"""How far past its time limit a computation may run before the process is given up."""
HAND_BACK_SECONDS = 5

log = logging.getLogger(__name__)


class Worker:
    def __init__(self, database: Database, runner: Runner) -> None:
        self._database, self._runner = database, runner
        self._id = f"{socket.gethostname()}-{os.getpid()}-{secrets.token_hex(4)}"
        self._doorbell = Doorbell(database)
        self._busy_with: list[Job] = []

    def run(self) -> bool:
        """Work until the runner is told to stop (True), or is stuck (False). The process must then end.

        There is no orderly end for DBOS. The jobs that it still holds go the way of a dead worker's.
        """
        workers.beat(self._database, self._id, self._doorbell.port)
        self._launch()
        Thread(target=self._listen, daemon=True).start()
        log.info("Worker %s is ready", self._id)
        sound = self._keep_house()
        self._runner.stopping.set()
        deadline = time.monotonic() + HAND_BACK_SECONDS
        while self._busy_with and time.monotonic() < deadline:
            time.sleep(0.02)
        with _surviving():
            workers.leave(self._database, self._id)
        log.info("Worker %s has stopped", self._id)
        return sound

    def _launch(self) -> None:
        take_turn = DBOS.step(name="take_turn")(lambda *job: self._take_turn(Job(*job)))

        # Attempts are counted for each run, not for each job, so that one bad row cannot fail its chunk.
        @DBOS.workflow(name=WORKFLOW, max_recovery_attempts=None)
        def work(lane: str, run_id: str, first_row: int | None, last_row: int | None) -> None:
            if not take_turn(run_id, first_row, last_row):
                partition = run_id if lane == "batch" else None
                # The same id on a replay, and one that does not grow from turn to turn as DBOS's own would.
                successor = str(uuid5(NAMESPACE_OID, str(DBOS.workflow_id)))
                with SetWorkflowID(successor), SetEnqueueOptions(queue_partition_key=partition):
                    DBOS.enqueue_workflow(lane, work, lane, run_id, first_row, last_row)
            # The lane is free only once DBOS has recorded this return, and no hook tells when.
            for delay in (0.01, 0.03, 0.1, 0.4):
                Timer(delay, DBOS.wake_queue, [lane]).start()

        DBOS(
            config={
                "name": APPLICATION,
                "application_version": VERSION,
                "executor_id": self._id,
                "system_database_url": dbos_url(self._database),
                "sys_db_pool_size": 4,
                "serializer": DBOSPortableJSONSerializer(),
                "run_migrations": False,
                "use_listen_notify": False,
                # We use neither schedules nor messages, and these would poll for them.
                "scheduler_polling_interval_sec": 3600,
                "notification_listener_polling_interval_sec": 3600,
                "log_level": "WARNING",
            }
        )
        DBOS.launch()

    def _take_turn(self, job: Job) -> bool:
        """Never raises: DBOS would drop the job, and its runs would never end."""
        while not self._runner.stopping.is_set():
            self._busy_with.append(job)
            try:
                with _surviving():
                    done = self._runner.take_turn(job)
                    if done or not self._runner.stopping.is_set():
                        return done
            finally:
                self._busy_with.remove(job)
            self._runner.stopping.wait(1)
        return Event().wait()  # Hold on to the job, so that no other is started here, until the process ends.

    def _listen(self) -> None:
        while True:
            with _surviving():
                for lane in self._doorbell.words():
                    if lane in JOBS_AT_ONCE:
                        DBOS.wake_queue(lane)
            time.sleep(1)

    def _keep_house(self) -> bool:
        # After an outage of the database all workers look dead. So one that has itself just missed a beat
        # gives the others the time to speak up.
        last_beat = judge_from = tidy_at = time.monotonic()
        while True:
            with _surviving():
                workers.beat(self._database, self._id, self._doorbell.port)
                now = time.monotonic()
                if now - last_beat > 1.75 * BEAT_SECONDS:
                    judge_from = now + 2 * BEAT_SECONDS
                last_beat = now
                if statistics.any_unfinished(self._database):
                    if now >= judge_from:
                        self._rescue()
                    for lane in JOBS_AT_ONCE:
                        DBOS.wake_queue(lane)
                if now >= max(tidy_at, judge_from):
                    tidy_at = now + TIDY_SECONDS
                    self._tidy()
                if self._runner.fail_stuck_runs(STUCK_SECONDS):
                    log.error("A run went on past its time limit. Only the end of this process stops it")
                    return False
            if self._runner.stopping.wait(BEAT_SECONDS):
                return True

    def _rescue(self) -> None:
        held = DBOS.list_workflows(status="PENDING", load_input=False, load_output=False)
        holders = {job.executor_id for job in held if job.executor_id}
        if dead := holders - workers.alive(self._database).keys():
            log.warning("Taking over from %s", ", ".join(sorted(dead)))
            DBOS.recover_workflows(list(dead))

    def _tidy(self) -> None:
        workers.tidy(self._database)
        self._rescue()  # Also clears away the jobs of the dead whose runs have ended.
        # A successor stays for a while, so that a replay of the job before it finds its id taken.
        before = (datetime.now(UTC) - timedelta(seconds=TIDY_SECONDS)).isoformat()
        done = DBOS.list_workflows(
            status="SUCCESS", completed_before=before, limit=5000, load_input=False, load_output=False
        )
        if done:
            DBOS.delete_workflows([job.workflow_id for job in done])


@contextmanager
def _surviving() -> Iterator[None]:
    """Log an error and go on. The caller tries again later."""
    try:
        yield
    except UNAVAILABLE as error:
        log.warning("The database is not available: %s", reason_of(error))
    except Exception:
        log.exception("An unexpected error")
