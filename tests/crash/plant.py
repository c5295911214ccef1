"""An installation whose parts can be killed, and come back as they would under systemd."""

import random
import time
from contextlib import redirect_stderr, suppress
from io import StringIO

from tests.support.processes import MAINTOPT, Process
from tests.support.waiting import free_port

LONGEST_OUTAGE = 2


class Part:
    def __init__(self, kind):
        self.kind, self.down_until = kind, 0

    def kill(self, rng: random.Random):
        self.down_until = float("inf")
        self.crash()
        self.down_until = time.monotonic() + self.outage(rng)

    def outage(self, rng):
        return rng.uniform(0, LONGEST_OUTAGE)

    def revive(self):
        if not self.is_running() and time.monotonic() > self.down_until:
            self.start()


class Command(Part):
    def __init__(self, kind, database_url, arguments, greeting):
        super().__init__(kind)
        self._new = lambda: Process([*MAINTOPT, *arguments], database_url)
        self._greeting, self.lives = greeting, []

    def start(self):
        self.lives.append(self._new())

    def crash(self):
        self.lives[-1].kill()

    def is_running(self):
        return bool(self.lives) and self.lives[-1].process.poll() is None

    def is_ready(self):
        return self.is_running() and self._greeting in self.lives[-1].stdout + self.lives[-1].stderr


class DatabaseServer(Part):
    def __init__(self, postgres, disk):
        super().__init__("PostgreSQL")
        self._postgres, self._disk, self._up = postgres, disk, True

    def start(self):
        try:
            self._postgres.start()
            self._up = True
        except AssertionError:
            if self._disk.is_running():  # Without room it may fail to start, and is tried again.
                raise

    def crash(self):
        self._up = False
        with suppress(AssertionError):  # For want of room, it may just have ended by itself.
            self._postgres.crash()
        assert not self._postgres.is_running()

    def is_running(self):
        return self._up and self._postgres.is_running()

    is_ready = is_running


class Disk(Part):
    """PostgreSQL's. To kill it is to fill it."""

    def __init__(self, disk, seconds_full):
        super().__init__("disk")
        self._disk, self._seconds_full, self._has_room = disk, seconds_full, True

    def outage(self, rng):
        return self._seconds_full

    def start(self):
        self._disk.free()
        self._has_room = True

    def crash(self):
        self._has_room = False
        self._disk.fill()

    def is_running(self):
        return self._has_room

    is_ready = is_running


class Plant:
    """PostgreSQL, its disk, an API node and two workers. Use it in a `with`, and call `revive` often."""

    def __init__(self, postgres, database_url, disk):
        port = free_port()
        self.url = f"http://127.0.0.1:{port}"
        self._commands = [
            Command("API", database_url, ["serve", "--workers=0", f"--port={port}"], "serving on"),
            *(Command("worker", database_url, ["worker"], "is ready") for _ in range(2)),
        ]
        self.parts = [disk, DatabaseServer(postgres, disk), *self._commands]

    def __enter__(self):
        return self

    def __exit__(self, *_):
        with redirect_stderr(StringIO()):  # Dozens of logs would bury the verdict.
            for life in self._lives():
                life.__exit__()

    def revive(self):
        for part in self.parts:
            part.revive()

    def tracebacks(self):
        """Of processes that ended by an exception. Ending with one line, for want of a database, is fine."""
        return [life.stderr[-2000:] for life in self._lives() if "\nTraceback" in f"\n{life.stderr}"]

    def times_logged(self, text):
        return sum(life.stderr.count(text) for life in self._lives())

    def _lives(self):
        return [life for command in self._commands for life in command.lives]
