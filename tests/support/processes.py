"""Real `maintopt` processes. Keyword arguments are settings, as in `max_run_seconds=1`."""

import json
import os
import re
import signal
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

import httpx

from tests.support.waiting import wait_until

ROOT = Path(__file__).parents[2]
MAINTOPT = (sys.executable, "-m", "maintopt")


def environment(database_url, **settings):
    """Never the developer's own settings, so no test can touch a database that matters."""
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("MAINTOPT_")}
    settings["database_url"] = database_url
    return inherited | {f"MAINTOPT_{name.upper()}": str(value) for name, value in settings.items()}


def run_command(database_url, *arguments, **settings):
    command = [*MAINTOPT, *map(str, arguments)]
    variables = environment(database_url, **settings)
    return subprocess.run(command, env=variables, capture_output=True, text=True, timeout=120)


class Process:
    """A command in a process group of its own. At the end of a `with`, the whole group is killed."""

    def __init__(self, command, database_url, cwd=ROOT, **settings):
        self.database_url = database_url
        self._folder = tempfile.TemporaryDirectory(prefix="maintopt-process-")
        self._out, self._err = Path(self._folder.name, "out"), Path(self._folder.name, "err")
        with self._out.open("w") as out, self._err.open("w") as err:
            self.process = subprocess.Popen(
                command,
                env=environment(database_url, **settings),
                cwd=cwd,
                stdin=subprocess.DEVNULL,
                stdout=out,
                stderr=err,
                start_new_session=True,
            )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.kill()
        print(self.stderr[-5000:], file=sys.stderr)  # Shown if the test failed.
        self._folder.cleanup()

    @property
    def stdout(self):
        return self._out.read_text()

    @property
    def stderr(self):
        return self._err.read_text()

    @property
    def logs(self):
        return [json.loads(line) for line in self.stderr.splitlines(keepends=True) if line.endswith("\n")]

    def pids(self):
        """The processes of the group that have not ended."""
        listing = subprocess.check_output(["ps", "-A", "-o", "pid=,pgid=,stat="], text=True)
        rows = [line.split() for line in listing.splitlines()]
        return [int(pid) for pid, group, state in rows if int(group) == self.process.pid and "Z" not in state]

    def signal_all(self, number):
        with suppress(ProcessLookupError):
            os.killpg(self.process.pid, number)

    def kill(self):
        self.signal_all(signal.SIGKILL)
        self.process.wait()


class Worker(Process):
    def __init__(self, database_url, **settings):
        super().__init__([*MAINTOPT, "worker"], database_url, **settings)


class Server(Process):
    """`maintopt serve` on loopback. Inside a `with` it answers at `url`, and `http` is a client for it."""

    def __init__(self, database_url, workers=1, port=0, program=MAINTOPT, **settings):
        command = [*program, "serve", f"--workers={workers}", f"--port={port}"]
        super().__init__(command, database_url, **settings)
        self.http = httpx.Client(timeout=90, trust_env=False)

    def __enter__(self):
        try:
            self.url = self.http.base_url = wait_until(self._address)
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        self.http.close()
        super().__exit__()

    def _address(self):
        assert self.process.poll() is None, self.stderr
        found = re.search(r"serving on (http://[^\s,]+)", self.stdout)
        return found and found[1]
