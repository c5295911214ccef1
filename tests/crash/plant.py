"""An installation whose parts can be killed, and come back as they would under systemd."""

import random
import time
from contextlib import redirect_stderr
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
        self.down_until = time.monotonic() + rng.uniform(0, LONGEST_OUTAGE)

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
    def __init__(self, postgres):
        super().__init__("PostgreSQL")
        self._postgres, self._up = postgres, True

    def start(self):
        self._postgres.start()
        self._up = True

    def crash(self):
        self._up = False
        self._postgres.crash()

    def is_running(self):
        return self._up

    is_ready = is_running


class Plant:
    """PostgreSQL, an API node and two workers. Use it in a `with`, and call `revive` often."""

    def __init__(self, postgres, database_url):
        port = free_port()
        self.url = f"http://127.0.0.1:{port}"
        self._commands = [
            Command("API", database_url, ["serve", "--workers=0", f"--port={port}"], "serving on"),
            *(Command("worker", database_url, ["worker"], "is ready") for _ in range(2)),
        ]
        self.parts = [DatabaseServer(postgres), *self._commands]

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

    def _lives(self):
        return [life for command in self._commands for life in command.lives]
