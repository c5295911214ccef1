"""A failover: open connections to PostgreSQL go silent, and a server answers new ones.

    python -m tests.jobs.failover [--impatient]

It runs on the loopback of a network namespace of its own, and prints how long a real worker took to go on.
"""

import os
import subprocess
import sys
import time

import psycopg

from maintopt.cli.serving import open_database
from maintopt.store.database import Database
from tests.support.desk import Desk
from tests.support.postgres import Postgres
from tests.support.processes import Process
from tests.support.waiting import wait_until

OWN_NETWORK = ["unshare", "--net", *(["--map-current-user", "--keep-caps"] if os.geteuid() else [])]


def ip(*commands):
    subprocess.run(["ip", "-batch", "-"], input="\n".join(commands), text=True, check=True)


def fail_over(postgres, url):
    with psycopg.connect(url) as connection:
        found = connection.execute("SELECT client_port FROM pg_stat_activity WHERE client_port > 0")
        ports = [port for (port,) in found]
    ip(*(f"rule add pref 1 {end} {port} blackhole" for port in ports for end in ("sport", "dport")))
    postgres.crash()
    postgres.start()


def seconds_to_go_on(options):
    # Rules come too late for loopback unless the local table moves behind them.
    ip("link set lo up", "rule add pref 2 lookup local", "rule del pref 0")
    with Postgres() as postgres:
        url = postgres.new_database()
        desk = Desk(open_database(url))
        with Process([sys.executable, "-m", "tests.support.toys", *options], url):
            before = desk.submit()
            wait_until(lambda: desk.status(before) == "succeeded")
            fail_over(postgres, url)
            started, desk = time.monotonic(), Desk(Database(url))
            after = desk.submit()
            wait_until(lambda: desk.status(after) == "succeeded", 90)
            return time.monotonic() - started


if __name__ == "__main__":
    if sys.argv[1:2] == ["--inside"]:
        links = subprocess.check_output(["ip", "-oneline", "link", "show", "up"])
        assert not links, "This is no new network namespace."
        print(f"The worker went on after {seconds_to_go_on(sys.argv[2:]):.0f} s.")
    else:
        os.execvp("unshare", [*OWN_NETWORK, sys.executable, "-m", __spec__.name, "--inside", *sys.argv[1:]])
