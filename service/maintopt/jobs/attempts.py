"""One attempt at a computation: under the time limit, and stopped when nobody wants it any more."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from threading import Event
from typing import TypeVar

from maintopt.interrupt import interruptible
from maintopt.notices import notice
from maintopt.schema import Notice
from maintopt.store import runs
from maintopt.store.database import REFUSING, Database, Record, reason_of
from maintopt.validation import InvalidInputError

MAX_ATTEMPTS = 5
"""A run that was under way in this many crashes is taken to be their cause."""
LOOK_SECONDS = 0.5
"""How often a computation looks whether it was cancelled."""
RETRY_SECONDS = 1

Value = TypeVar("Value")
GiveUp = Callable[[Notice, float], None]
"""Stores the error of an attempt that will not end by itself, given its seconds."""

log = logging.getLogger(__name__)


class LetGo(BaseException):
    """The run was cancelled, or the worker is stopping. No `except Exception` on the way catches it."""


class _TimeIsUp(BaseException):
    pass


class Stopwatch:
    def __init__(self) -> None:
        self._started = time.monotonic()
        self._paused_at: float | None = None
        self._lap_from = 0.0

    @property
    def seconds(self) -> float:
        return (self._paused_at or time.monotonic()) - self._started

    @property
    def lap(self) -> float:
        """The seconds that count against the time limit."""
        return self.seconds - self._lap_from

    def new_lap(self) -> None:
        self._lap_from = self.seconds

    @contextmanager
    def paused(self) -> Iterator[None]:
        self._paused_at = time.monotonic()
        try:
            yield
        finally:
            self._started += time.monotonic() - self._paused_at
            self._paused_at = None


class Claim:
    """Work that a worker has taken on. An attempt is counted against it, unless it is handed back."""

    def __init__(self, take_back_the_attempt: Callable[[], None]) -> None:
        self._take_back_the_attempt = take_back_the_attempt
        self.is_counted = True

    def hand_back(self) -> None:
        if self.is_counted:
            self._take_back_the_attempt()
            self.is_counted = False


class Attempts:
    def __init__(self, database: Database, time_limit: float) -> None:
        self.database, self._time_limit = database, time_limit
        self._under_way: dict[Stopwatch, GiveUp] = {}
        self.stopping = Event()
        """Once it is set, a turn hands back what it has not finished."""

    def make(
        self, run: Record, compute: Callable[[Stopwatch], Value], give_up: GiveUp
    ) -> tuple[Value | Notice, float]:
        """Its value or error, and its seconds. `run` has the `attempts` made before. Raises `LetGo`."""
        watch = Stopwatch()
        self._under_way[watch] = give_up
        try:
            return self._outcome(run, compute, watch), watch.seconds
        finally:
            del self._under_way[watch]

    def fail_stuck_runs(self, grace: float) -> bool:
        """Whether any run is `grace` seconds past its time limit without having noticed."""
        stuck = [each for each in list(self._under_way.items()) if each[0].lap > self._time_limit + grace]
        for watch, give_up in stuck:
            give_up(self._out_of_time, watch.seconds)
        return bool(stuck)

    def persist(self, step: Callable[[], Value], claim: Claim | None = None) -> Value:
        """Retry until the database accepts the step, or each claimed run would lose an attempt.

        On a full disk the small write that hands the `claim` back may still work. If the worker is then
        stopped, or taken for dead, the attempt is not held against the runs.
        """
        while True:
            try:
                return step()
            except REFUSING as error:
                with suppress(*REFUSING):
                    if claim:
                        claim.hand_back()
                if self.stopping.is_set():
                    raise
                log.warning("The database is not available: %s", reason_of(error))
                self.stopping.wait(RETRY_SECONDS)

    def _outcome(
        self, run: Record, compute: Callable[[Stopwatch], Value], watch: Stopwatch
    ) -> Value | Notice:
        if run["attempts"] >= MAX_ATTEMPTS:
            message = (
                f"A worker died {MAX_ATTEMPTS} times while on this run, perhaps for lack of memory. "
                "The service's log may say more."
            )
            return notice("worker_crashed", message)
        try:
            with interruptible(self._check_for(run, watch)):
                return compute(watch)
        except _TimeIsUp:
            return self._out_of_time
        except InvalidInputError as error:
            return notice("invalid_input", str(error))
        except Exception:
            log.exception("The computation failed")
            message = (
                "The computation failed, by a fault of ours. The service's log has it under the run's id."
            )
            return notice("internal_error", message)

    def _check_for(self, run: Record, watch: Stopwatch) -> Callable[[], None]:
        next_look = LOOK_SECONDS

        def check() -> None:
            nonlocal next_look
            if watch.lap > self._time_limit:
                raise _TimeIsUp
            if (seconds := watch.seconds) > next_look:
                with watch.paused():  # A database that is slow to answer must not use up the run's time.
                    if self.stopping.is_set() or self._has_ended(run):
                        raise LetGo
                next_look = seconds + LOOK_SECONDS

        return check

    def _has_ended(self, run: Record) -> bool:
        try:
            return runs.status_of(self.database, run["id"]) not in runs.UNFINISHED
        except REFUSING:
            return False

    @property
    def _out_of_time(self) -> Notice:
        return notice("time_limit", f"The run was stopped at the limit of {self._time_limit:g} s.")
