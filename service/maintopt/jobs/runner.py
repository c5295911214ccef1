"""Computes the runs of a job and stores how each ended."""

import logging
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from threading import Event
from typing import Any

from pydantic import BaseModel

from maintopt.interrupt import interruptible
from maintopt.logs import logging_with
from maintopt.schema import Notice
from maintopt.store import runs, work
from maintopt.store.database import REFUSING, Database, reason_of
from maintopt.store.runs import Kind, Record
from maintopt.store.work import LARGEST_CHUNK, Ending, Job
from maintopt.validation import InvalidInputError

MAX_ATTEMPTS = 5
"""A run that was under way in this many crashes is taken to be their cause."""
SAVE_SECONDS = 1
"""How often a chunk stores its results, and so the most work that a crash undoes."""
TURN_SECONDS = 5
"""After this long a chunk goes to the back of the queue, so that other batches get their turn."""
LOOK_SECONDS = 0.5
"""How often a computation looks whether it was cancelled."""
RETRY_SECONDS = 1

log = logging.getLogger(__name__)


class _LetGo(BaseException):
    """The run was cancelled, or the worker is stopping. No `except Exception` on the way catches it."""


class _TimeIsUp(BaseException):
    pass


class _Stopwatch:
    def __init__(self) -> None:
        self._started = time.monotonic()
        self._paused_at: float | None = None

    @property
    def seconds(self) -> float:
        return (self._paused_at or time.monotonic()) - self._started

    @contextmanager
    def paused(self) -> Iterator[None]:
        self._paused_at = time.monotonic()
        try:
            yield
        finally:
            self._started += time.monotonic() - self._paused_at
            self._paused_at = None


class Runner:
    def __init__(
        self, database: Database, compute: Mapping[Kind, Callable[[Any], BaseModel]], time_limit: float
    ) -> None:
        self._database, self._compute, self._time_limit = database, compute, time_limit
        self._under_way: dict[Job, tuple[Record, _Stopwatch]] = {}
        self.stopping = Event()
        """Once set, `take_turn` hands back what it has not finished."""

    def take_turn(self, job: Job) -> bool:
        """Work on the job for a while. True if nothing is left of it."""
        turn_ends, most = time.monotonic() + TURN_SECONDS, LARGEST_CHUNK
        while time.monotonic() < turn_ends and not self.stopping.is_set():
            claimed = work.claim(self._database, job, most)
            if not claimed:
                return True
            claimed = self._with_inputs(claimed)
            endings = self._end_some(job, claimed)
            if self._store(job, endings, claimed):
                return True
            most = 2 * len(endings) + 1
        return False

    def fail_stuck_runs(self, grace: float) -> bool:
        """Whether any run is `grace` seconds past its time limit without having noticed."""
        stuck = False
        for job, (run, watch) in list(self._under_way.items()):
            if watch.seconds > self._time_limit + grace:
                work.finish(self._database, job, [self._out_of_time(run, watch)], handed_back=[])
                stuck = True
        return stuck

    def _with_inputs(self, claimed: list[Record]) -> list[Record]:
        while True:
            with self._outlasting_the_database():
                return work.with_inputs(self._database, claimed)

    def _store(self, job: Job, endings: list[Ending], claimed: list[Record]) -> bool:
        """Keep the results for as long as the database does not take them. True if the job is done."""
        counted = claimed
        while True:
            with self._outlasting_the_database():
                try:
                    done = work.finish(self._database, job, endings, handed_back=counted[len(endings) :])
                except REFUSING:
                    # On a full disk this small write may still work. If the worker is then stopped, or taken
                    # for dead, the attempt is not held against the runs.
                    if counted:
                        work.hand_back(self._database, counted)
                        counted = []
                    raise
                return done and (job.is_chunk or bool(endings))

    @contextmanager
    def _outlasting_the_database(self) -> Iterator[None]:
        """Pause after its error, for another try. To give up would cost the claimed runs an attempt."""
        try:
            yield
        except REFUSING as error:
            if self.stopping.is_set():
                raise
            log.warning("The database is not available: %s", reason_of(error))
            self.stopping.wait(RETRY_SECONDS)

    def _end_some(self, job: Job, claimed: list[Record]) -> list[Ending]:
        endings: list[Ending] = []
        save_at = time.monotonic() + SAVE_SECONDS
        with suppress(_LetGo):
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
        watch = _Stopwatch()
        if run["attempts"] >= MAX_ATTEMPTS:
            message = (
                f"A worker died {MAX_ATTEMPTS} times while on this run, perhaps for lack of memory. "
                "The service's log may say more."
            )
            return _failure(run, watch, "worker_crashed", message)
        self._under_way[job] = run, watch
        try:
            with interruptible(self._check_for(run, watch)):
                result = self._compute[run["kind"]](run["input"])
            return Ending(run, watch.seconds, result=result.model_dump_json())
        except _TimeIsUp:
            return self._out_of_time(run, watch)
        except InvalidInputError as error:
            return _failure(run, watch, "invalid_input", str(error))
        except Exception:
            log.exception("The computation failed")
            message = (
                "The computation failed, by a fault of ours. The service's log has it under the run's id."
            )
            return _failure(run, watch, "internal_error", message)
        finally:
            self._under_way.pop(job, None)

    def _check_for(self, run: Record, watch: _Stopwatch) -> Callable[[], None]:
        next_look = LOOK_SECONDS

        def check() -> None:
            nonlocal next_look
            seconds = watch.seconds
            if seconds > self._time_limit:
                raise _TimeIsUp
            if seconds > next_look:
                with watch.paused():  # A database that is slow to answer must not use up the run's time.
                    if self.stopping.is_set() or self._has_ended(run):
                        raise _LetGo
                next_look = seconds + LOOK_SECONDS

        return check

    def _has_ended(self, run: Record) -> bool:
        try:
            return runs.status_of(self._database, run["id"]) not in runs.UNFINISHED
        except REFUSING:
            return False

    def _out_of_time(self, run: Record, watch: _Stopwatch) -> Ending:
        message = (
            f"The run was stopped at the limit of {self._time_limit:g} s. Ask for less in one request, "
            "or have MAINTOPT_MAX_RUN_SECONDS raised."
        )
        return _failure(run, watch, "time_limit", message)


def _failure(run: Record, watch: _Stopwatch, code: str, message: str) -> Ending:
    return Ending(run, watch.seconds, error=Notice(code=code, message=message).model_dump_json())
