"""Runs a fleet on this machine, with no server and no database."""

import multiprocessing
import os
import signal
import sys
from collections import deque
from collections.abc import Generator, Iterable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from contextlib import closing, contextmanager
from dataclasses import replace
from itertools import islice
from multiprocessing.synchronize import Event
from threading import Thread

from tqdm import tqdm

from maintopt.advice import optimize
from maintopt.fleet.exports import Outcome
from maintopt.fleet.rows import FleetRow
from maintopt.interrupt import interruptible
from maintopt.validation import FieldError, InvalidInputError

# Starting a process takes longer than a few rows do.
_FEWEST_FOR_PROCESSES = 10
_LARGEST_CHUNK = 16
_CHUNKS_AHEAD = 8

_stopping: Event | None = None


def run_fleet(
    rows: Iterable[FleetRow], *, total: int | None = None, workers: int | None = None, progress: bool = True
) -> Iterator[Outcome]:
    """The outcome of each row, in order. By default it uses all cores, and shows a bar on a terminal."""
    workers = workers or _cores()
    waiting = map(_waiting, rows)
    if workers == 1 or (total is not None and total < _FEWEST_FOR_PROCESSES):
        outcomes = (_run(outcome) for outcome in waiting)
    else:
        size = min(max((total or 0) // (workers * _CHUNKS_AHEAD * 4), 1), _LARGEST_CHUNK)
        outcomes = _in_processes(iter(lambda: list(islice(waiting, size)), []), workers)
    with closing(outcomes):
        yield from tqdm(outcomes, total=total, unit=" rows", disable=None if progress else True)


def _cores() -> int:
    # Windows allows a pool no more than 61 processes.
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else min(os.cpu_count() or 1, 61)


def _waiting(row: FleetRow) -> Outcome:
    if row.scenario is None:
        return Outcome(row.row, "rejected", cells=row.cells, errors=row.rejections)
    return Outcome(row.row, "queued", row.given, row.cells)


def _run(outcome: Outcome) -> Outcome:
    if outcome.scenario is None:
        return outcome
    try:
        result = optimize(outcome.scenario)
    except InvalidInputError as error:
        return replace(outcome, status="failed", errors=error.errors)
    except Exception as error:  # One row must not cost the user all the others.
        message = f"The computation failed: {type(error).__name__}: {error}"
        return replace(outcome, status="failed", errors=[FieldError(field="", message=message)])
    return replace(outcome, status="succeeded", result=result.model_dump(mode="json"))


def _in_processes(chunks: Iterable[list[Outcome]], workers: int) -> Generator[Outcome]:
    """Only a few chunks are under way at a time, which keeps memory flat."""
    context = multiprocessing.get_context("spawn")
    stopping = context.Event()
    under_way: deque[Future[list[Outcome]]] = deque()
    pool = ProcessPoolExecutor(workers, context, _start_worker, (stopping,))
    try:
        for chunk in chunks:
            with _holding_back_ctrl_c():
                under_way.append(pool.submit(_run_chunk, chunk))
            if len(under_way) == workers * _CHUNKS_AHEAD:
                yield from under_way.popleft().result()
        while under_way:
            yield from under_way.popleft().result()
    finally:
        stopping.set()
        pool.shutdown(cancel_futures=True)


@contextmanager
def _holding_back_ctrl_c() -> Iterator[None]:
    """A process that starts meanwhile inherits this, and so prints no traceback if it is still importing."""
    if sys.platform == "win32":
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _start_worker(stopping: Event) -> None:
    """Ctrl-C is the parent's to handle. If the parent is killed, the worker ends too."""

    def end_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    global _stopping
    _stopping = stopping
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    Thread(target=end_with_parent, daemon=True).start()


def _run_chunk(chunk: list[Outcome]) -> list[Outcome]:
    with interruptible(_end_if_stopping):
        return [_run(outcome) for outcome in chunk]


def _end_if_stopping() -> None:
    if _stopping and _stopping.is_set():
        raise KeyboardInterrupt
