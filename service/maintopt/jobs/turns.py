"""A worker's turn at runs that are each computed in one go: a single one, or some rows of a batch."""

import logging
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

from pydantic import BaseModel
from sqlalchemy import Connection

from maintopt.jobs.attempts import Attempts, Claim, LetGo
from maintopt.logs import logging_with
from maintopt.schema import Notice
from maintopt.store import work
from maintopt.store.database import Record
from maintopt.store.work import LARGEST_CHUNK, EndedRun, Job

SAVE_SECONDS = 1
"""How often a chunk stores its results, and so the most work that a crash undoes."""
TURN_SECONDS = 5
"""After this long a chunk goes to the back of the queue, so that other batches get their turn."""

log = logging.getLogger(__name__)


class Stored(NamedTuple):
    result: str
    """JSON."""
    beside: Callable[[Connection], object] | None = None
    """As in `EndedRun`."""


def computing(compute: Callable[[Any], BaseModel]) -> Callable[[Attempts, Job], bool]:
    """`compute` makes a run's result from its stored input."""
    return storing(lambda run: Stored(compute(run["input"]).model_dump_json()))


def storing(compute: Callable[[Record], Stored]) -> Callable[[Attempts, Job], bool]:
    """The same for a kind of run that has rows beside its result."""
    return lambda attempts, job: _Turn(attempts, job, compute).take()


class _Turn:
    def __init__(self, attempts: Attempts, job: Job, compute: Callable[[Record], Stored]) -> None:
        self._database, self._attempts, self._job, self._compute = attempts.database, attempts, job, compute

    def take(self) -> bool:
        turn_ends, most = time.monotonic() + TURN_SECONDS, LARGEST_CHUNK
        while time.monotonic() < turn_ends and not self._attempts.stopping.is_set():
            claimed = work.claim(self._database, self._job, most)
            if not claimed:
                return True
            claimed = self._attempts.persist(partial(work.with_inputs, self._database, claimed))
            endings = self._end_some(claimed)
            if self._store(endings, claimed):
                return True
            most = 2 * len(endings) + 1
        return False

    def _store(self, endings: list[EndedRun], claimed: list[Record]) -> bool:
        """Keep the results for as long as the database does not take them. True if the job is done."""
        claim = Claim(partial(work.hand_back, self._database, claimed))

        def finish() -> bool:
            not_reached = claimed[len(endings) :] if claim.is_counted else []
            return work.finish(self._database, self._job, endings, handed_back=not_reached)

        return self._attempts.persist(finish, claim) and (self._job.is_chunk or bool(endings))

    def _end_some(self, claimed: list[Record]) -> list[EndedRun]:
        endings: list[EndedRun] = []
        save_at = time.monotonic() + SAVE_SECONDS
        of_batch = {"batch_id": self._job.run_id} if self._job.is_chunk else {}
        with suppress(LetGo):
            for run in claimed:
                with logging_with(run_id=run["id"], **of_batch):
                    ending = self._end(run)
                    level = logging.DEBUG if self._job.is_chunk and ending.result else logging.INFO
                    log.log(level, "The %s %s in %.3f s", run["kind"], ending.status, ending.seconds)
                endings.append(ending)
                if time.monotonic() > save_at or self._attempts.stopping.is_set():
                    break
        return endings

    def _end(self, run: Record) -> EndedRun:
        def give_up(error: Notice, seconds: float) -> None:
            work.finish(
                self._database, self._job, [EndedRun(run, seconds, error=error.model_dump_json())], []
            )

        done, seconds = self._attempts.make(run, lambda _: self._compute(run), give_up)
        if isinstance(done, Notice):
            return EndedRun(run, seconds, error=done.model_dump_json())
        return EndedRun(run, seconds, result=done.result, beside=done.beside)
