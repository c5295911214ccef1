"""Computes the runs of a job and stores how each ended."""

import logging
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from typing import Any

from pydantic import BaseModel

from maintopt.jobs.attempts import Attempts, LetGo
from maintopt.jobs.studies import StudyTurn
from maintopt.logs import logging_with
from maintopt.schema import Notice
from maintopt.store import studies, work
from maintopt.store.database import REFUSING, Database
from maintopt.store.runs import Kind, Record
from maintopt.store.work import LARGEST_CHUNK, Ending, Job

SAVE_SECONDS = 1
"""How often a chunk stores its results, and so the most work that a crash undoes."""
TURN_SECONDS = 5
"""After this long a chunk goes to the back of the queue, so that other batches get their turn."""

log = logging.getLogger(__name__)


class Runner:
    def __init__(
        self, database: Database, compute: Mapping[Kind, Callable[[Any], BaseModel]], time_limit: float
    ) -> None:
        self._database, self._compute = database, compute
        self._attempts = Attempts(database, time_limit)
        self.stopping = self._attempts.stopping
        """Once set, `take_turn` hands back what it has not finished."""

    def take_turn(self, job: Job) -> bool:
        """Work on the job for a while. True if nothing is left of it."""
        if job.is_chunk and (study := studies.get(self._database, job.run_id)):
            return StudyTurn(self._database, self._attempts, job, study).take(TURN_SECONDS)
        turn_ends, most = time.monotonic() + TURN_SECONDS, LARGEST_CHUNK
        while time.monotonic() < turn_ends and not self.stopping.is_set():
            claimed = work.claim(self._database, job, most)
            if not claimed:
                return True
            claimed = self._attempts.persist(partial(work.with_inputs, self._database, claimed))
            endings = self._end_some(job, claimed)
            if self._store(job, endings, claimed):
                return True
            most = 2 * len(endings) + 1
        return False

    def fail_stuck_runs(self, grace: float) -> bool:
        """Whether any run is `grace` seconds past its time limit without having noticed."""
        return self._attempts.fail_stuck(grace)

    def _store(self, job: Job, endings: list[Ending], claimed: list[Record]) -> bool:
        """Keep the results for as long as the database does not take them. True if the job is done."""
        counted = list(claimed)

        def store() -> bool:
            try:
                done = work.finish(self._database, job, endings, handed_back=counted[len(endings) :])
            except REFUSING:
                # On a full disk this small write may still work. If the worker is then stopped, or taken
                # for dead, the attempt is not held against the runs.
                if counted:
                    work.hand_back(self._database, counted)
                    counted.clear()
                raise
            return done and (job.is_chunk or bool(endings))

        return self._attempts.persist(store)

    def _end_some(self, job: Job, claimed: list[Record]) -> list[Ending]:
        endings: list[Ending] = []
        save_at = time.monotonic() + SAVE_SECONDS
        with suppress(LetGo):
            for run in claimed:
                with logging_with(run_id=run["id"], **({"batch_id": job.run_id} if job.is_chunk else {})):
                    ending = self._end(job, run)
                    level = logging.DEBUG if job.is_chunk and ending.result else logging.INFO
                    log.log(level, "The %s %s in %.3f s", run["kind"], ending.status, ending.seconds)
                endings.append(ending)
                if time.monotonic() > save_at or self.stopping.is_set():
                    break
        return endings

    def _end(self, job: Job, run: Record) -> Ending:
        def give_up(error: Notice, seconds: float) -> None:
            work.finish(self._database, job, [Ending(run, seconds, error=error.model_dump_json())], [])

        compute = self._compute[run["kind"]]
        if job.is_chunk:
            compute = self._compute.get("batch", compute)
        done, seconds = self._attempts.make(run, lambda _: compute(run["input"]).model_dump_json(), give_up)
        if isinstance(done, Notice):
            return Ending(run, seconds, error=done.model_dump_json())
        return Ending(run, seconds, result=done)
