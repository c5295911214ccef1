"""A worker: takes jobs, shows that it is alive, and rescues the jobs of those that are not."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from threading import Event, Thread, Timer

from dbos import DBOS

from maintopt.jobs.attempts import Attempts
from maintopt.jobs.kinds import prune, take_turn
from maintopt.jobs.lanes import JOBS_AT_ONCE
from maintopt.jobs.workflow import Workflow, launch
from maintopt.store import drafts, pruning, statistics, workers
from maintopt.store.database import UNAVAILABLE, reason_of
from maintopt.store.doorbell import Doorbell
from maintopt.store.work import Job

BEAT_SECONDS = 2
TIDY_SECONDS = 60
PRUNE_SECONDS = 3600
STUCK_SECONDS = 10
"""How far past its time limit a computation may run before the process is given up."""
HAND_BACK_SECONDS = 5
HOLD_BACK_SECONDS = 0.03
"""About how long a worker takes to start on a job."""

log = logging.getLogger(__name__)


class Worker:
    def __init__(self, attempts: Attempts, prune_after_days: float | None = None) -> None:
        self._database, self._attempts, self._prune_after_days = attempts.database, attempts, prune_after_days
        self._id = workers.new_id()
        self._doorbell = Doorbell(self._database)
        self._workflow = Workflow(self._take_turn, self._look_for_more)
        self._busy_with: list[Job] = []
        self._held_while_idle: set[str] = set()
        self._took_the_last = True

    def run(self) -> bool:
        """Work until it is told to stop (True), or cannot go on (False). The process must then end.

        There is no orderly end for DBOS. The jobs that it still holds go the way of a dead worker's.
        """
        if not self._start():
            return False
        Thread(target=self._listen, daemon=True).start()
        if self._prune_after_days:
            Thread(target=self._keep_pruning, args=[self._prune_after_days], daemon=True).start()
        log.info("Worker %s is ready", self._id)
        sound = self._keep_house()
        self._attempts.stopping.set()
        deadline = time.monotonic() + HAND_BACK_SECONDS
        while self._busy_with and time.monotonic() < deadline:
            time.sleep(0.02)
        with _surviving():
            workers.leave(self._database, self._id)
        log.info("Worker %s has stopped", self._id)
        return sound

    def _start(self) -> bool:
        with _surviving():
            workers.beat(self._database, self._id, self._doorbell.port)
            launch(self._database, self._id)
            return True
        return False

    def _take_turn(self, job: Job) -> bool:
        """Never raises: DBOS would drop the job, and its runs would never end."""
        self._took_the_last = True
        while not self._attempts.stopping.is_set():
            self._busy_with.append(job)
            try:
                with _surviving():
                    done = take_turn(self._attempts, job)
                    if done or not self._attempts.stopping.is_set():
                        return done
            finally:
                self._busy_with.remove(job)
            self._attempts.stopping.wait(1)
        return Event().wait()  # Hold on to the job, so that no other is started here, until the process ends.

    def _look_for_more(self, lane: str) -> None:
        """A poll by DBOS costs several times what this look does."""
        with _surviving():
            if not statistics.is_idle(self._database):
                DBOS.wake_queue(lane)

    def _listen(self) -> None:
        while True:
            with _surviving():
                for lane in self._doorbell.words():
                    if lane in JOBS_AT_ONCE:
                        self._answer(lane)
            time.sleep(1)

    def _answer(self, lane: str) -> None:
        """Workers that all look for a job at once slow each other. So the one that took the last job looks
        at once, other idle ones a little later, and busy ones last."""
        turn = 2 if self._busy_with else 0 if self._took_the_last else 1
        self._took_the_last = False
        if turn:
            Timer(turn * HOLD_BACK_SECONDS, self._look_for_more, [lane]).start()
        else:
            DBOS.wake_queue(lane)

    def _keep_pruning(self, days: float) -> None:
        """The first of the live workers does it for all. If two do, no harm is done."""
        while True:
            with _surviving():
                if self._id == min(workers.alive(self._database), default=None):
                    if any((counts := prune(self._database, days)).values()):
                        log.info("Pruned %s", pruning.in_words(counts))
                    time.sleep(PRUNE_SECONDS)
            time.sleep(workers.SILENCE_SECONDS)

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
                if not statistics.is_idle(self._database):
                    if now >= judge_from:
                        self._rescue()
                    for lane in JOBS_AT_ONCE:
                        DBOS.wake_queue(lane)
                if now >= max(tidy_at, judge_from):
                    tidy_at = now + TIDY_SECONDS
                    self._tidy()
                if self._attempts.fail_stuck_runs(STUCK_SECONDS):
                    log.error("A run went on past its time limit. Only the end of this process stops it")
                    return False
            if self._attempts.stopping.wait(BEAT_SECONDS):
                return True

    def _rescue(self) -> None:
        """Queue again the jobs of dead workers, and those that DBOS has dropped on an error of its own."""
        jobs = DBOS.list_workflows(status=["PENDING", "ERROR"], load_output=False)
        held = {job.workflow_id: job.executor_id or "" for job in jobs if job.status == "PENDING"}
        lost_by = set(held.values()) - workers.alive(self._database).keys()
        idle_with = {job for job, holder in held.items() if holder == self._id and not self._busy_with}
        if idle_with & self._held_while_idle:
            lost_by.add(self._id)
        self._held_while_idle = idle_with
        if lost_by:
            log.warning("Taking over from %s", ", ".join(sorted(lost_by)))
            DBOS.recover_workflows(list(lost_by))
        for job in jobs:
            if job.status == "ERROR" and job.input:
                lane, *stretch = job.input["args"]
                self._workflow.enqueue_successors(job.workflow_id, lane, Job(*stretch))
                DBOS.delete_workflow(job.workflow_id)

    def _tidy(self) -> None:
        workers.tidy(self._database)
        drafts.tidy(self._database)
        self._rescue()  # Also clears away the jobs of the dead whose runs have ended.
        # Finished jobs are kept for a while. If the job before one is replayed, it then finds that its
        # successor's id is taken, and does not enqueue it twice.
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
