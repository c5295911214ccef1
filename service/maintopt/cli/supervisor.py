"""Keeps worker processes running for as long as `serve` does.

A worker's standard input is its lifeline. The first byte tells it that the database is ready. The end tells
it to stop, and comes however the server dies, so no worker is ever left behind.
"""

import logging
import os
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from threading import Event, Thread
from typing import Self

from maintopt.cli.processes import holding_back_ctrl_c

STOP_SECONDS = 10

log = logging.getLogger(__name__)


class Supervisor:
    def __init__(self, count: int) -> None:
        """One worker loads its libraries while the server loads its own. More would only delay them both."""
        self._count = count
        self._workers = [_start_worker()] if count else []
        self._stopping = Event()
        self._watcher = Thread(target=self._watch, daemon=True)

    def __enter__(self) -> Self:
        return self

    def put_to_work(self) -> None:
        """Call it once the database is ready."""
        for worker in self._workers:
            _release(worker)

    def keep_all_running(self) -> None:
        self._watcher.start()

    def __exit__(self, *_: object) -> None:
        self._stopping.set()
        working = self._watcher.is_alive()
        if working:
            self._watcher.join()
        for worker in self._workers:
            if worker.stdin:
                worker.stdin.close()
        for worker in self._workers:
            with suppress(subprocess.TimeoutExpired, KeyboardInterrupt):
                worker.wait(STOP_SECONDS if working else 0)
            worker.kill()
            worker.wait()

    def _watch(self) -> None:
        while len(self._workers) < self._count:
            self._workers.append(_release(_start_worker()))
        while not self._stopping.wait(1):
            for place, worker in enumerate(self._workers):
                if worker.poll() is not None:
                    log.warning(
                        "Worker process %d ended with %d. Starting another", worker.pid, worker.poll()
                    )
                    worker.communicate()
                    self._workers[place] = _release(_start_worker())


def _start_worker() -> subprocess.Popen[bytes]:
    command = [sys.executable, "-P", "-m", "maintopt", "worker", "--supervised"]
    with holding_back_ctrl_c():
        return subprocess.Popen(command, stdin=subprocess.PIPE, bufsize=0)


def _release(worker: subprocess.Popen[bytes]) -> subprocess.Popen[bytes]:
    with suppress(OSError):
        if worker.stdin:
            worker.stdin.write(b".")
    return worker


class Lifeline:
    """A worker's end of it. Until the worker sets `on_end`, it has nothing to hand back and just ends."""

    def __init__(self) -> None:
        self.on_end: Callable[[], None] = lambda: os._exit(0)
        self.released = Event()
        Thread(target=self._watch, daemon=True).start()

    def _watch(self) -> None:
        while os.read(0, 1):
            self.released.set()
        self.on_end()
