"""A PostgreSQL server of the tests' own, from the machine's binaries."""

import os
import pwd
import shutil
import subprocess
import tempfile
from itertools import count
from pathlib import Path

import psycopg

from tests.support.waiting import free_port


def find_binaries():
    """The folder with `initdb`, or None."""
    on_path = shutil.which("initdb")
    debian = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))
    return Path(on_path).resolve().parent if on_path else debian[-1].parent if debian else None


class Postgres:
    """Use it in a `with`. It listens on a free port of loopback only, and its files go when it ends."""

    def __init__(self, fsync=False, inside=None):
        self.port, self._fsync = free_port(), fsync
        self._folder = Path(tempfile.mkdtemp(prefix="maintopt-postgres-", dir=inside))
        self._data = self._folder / "data"
        self._names = (f"test_{number}" for number in count())
        self._as_user = {}
        if os.geteuid() == 0:  # PostgreSQL refuses to run as root.
            nobody = pwd.getpwnam("nobody")
            self._as_user = {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}
            os.chown(self._folder, nobody.pw_uid, nobody.pw_gid)

    def __enter__(self):
        self._run(
            "initdb", "--username=maintopt", "--auth=trust", "--encoding=UTF8", "--no-locale", "--no-sync"
        )
        # Without fsync a commit survives the death of any process, though not that of the machine.
        # A zone other than UTC shows up code that takes the server's for granted.
        with (self._data / "postgresql.conf").open("a") as settings:
            settings.write(
                f"port = {self.port}\nlisten_addresses = '127.0.0.1'\nunix_socket_directories = ''\n"
                f"fsync = {self._fsync}\ntimezone = 'Asia/Kathmandu'\nmax_connections = 200\n"
            )
        self.start()
        return self

    def __exit__(self, *_):
        if self.is_running():
            self.crash()
        shutil.rmtree(self._folder)

    def start(self):
        self._run("pg_ctl", "start", "--wait", f"--log={self._folder / 'log'}")

    def crash(self):
        """End every process at once with no checkpoint, so that the next start must recover."""
        self._run("pg_ctl", "stop", "--wait", "--mode=immediate")

    def is_running(self):
        """It ends by itself if a full disk leaves no room for its log."""
        return (self._data / "postmaster.pid").exists()

    def new_database(self, copy_of="template1"):
        """The URL of a new database: empty, or a copy of the one with that name."""
        name = next(self._names)
        with psycopg.connect(self._url("postgres"), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name} TEMPLATE {copy_of}")
        return self._url(name)

    def _url(self, name):
        return f"postgresql://maintopt@127.0.0.1:{self.port}/{name}"

    def _run(self, program, *arguments):
        command = [find_binaries() / program, f"--pgdata={self._data}", *arguments]
        done = subprocess.run(command, capture_output=True, text=True, cwd=self._folder, **self._as_user)
        assert done.returncode == 0, done.stdout + done.stderr
