"""Maps a function over items in several processes, which end with the caller however it ends."""

import multiprocessing
import os
import signal
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, ProcessPoolExecutor
from itertools import islice
from multiprocessing.synchronize import Event
from threading import Thread
from typing import TypeVar

from maintopt.cli.processes import holding_back_ctrl_c
from maintopt.interrupt import interruptible

Argument = TypeVar("Argument")

_LARGEST_CHUNK = 16
_CHUNKS_AHEAD = 8

_stopping: Event | None = None


def in_processes(
    function: Callable[[Argument], Argument], items: Iterable[Argument], total: int | None, workers: int
) -> Generator[Argument]:
    """In order. Only a few chunks are under way at a time, which keeps memory flat."""
    size = min(max((total or 0) // (workers * _CHUNKS_AHEAD * 4), 1), _LARGEST_CHUNK)
    remaining = iter(items)
    context = multiprocessing.get_context("spawn")
    stopping = context.Event()
    under_way: deque[Future[list[Argument]]] = deque()
    pool = ProcessPoolExecutor(workers, context, _start_worker, (stopping,))
    try:
        while chunk := list(islice(remaining, size)):
            with holding_back_ctrl_c():
                under_way.append(pool.submit(_run_chunk, function, chunk))
            if len(under_way) == workers * _CHUNKS_AHEAD:
                yield from under_way.popleft().result()
        while under_way:
            yield from under_way.popleft().result()
    finally:
        stopping.set()
        pool.shutdown(cancel_futures=True)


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


def _run_chunk(function: Callable[[Argument], Argument], chunk: list[Argument]) -> list[Argument]:
    with interruptible(_end_if_stopping):
        return list(map(function, chunk))


def _end_if_stopping() -> None:
    if _stopping and _stopping.is_set():
        raise KeyboardInterrupt
