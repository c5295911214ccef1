"""Commands that run the service."""

import gc
import json
import logging
import os
import signal
import socket
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from ipaddress import ip_address
from pathlib import Path
from threading import Thread
from typing import TYPE_CHECKING

import click

from maintopt.cli.processes import cores
from maintopt.cli.supervisor import Lifeline, Supervisor
from maintopt.logs import configure_logs
from maintopt.settings import Settings, SetupError, read_settings

if TYPE_CHECKING:
    from maintopt.store.database import Database

EXAMPLE = {
    "asset_id": "example-pump",
    "time_unit": "day",
    "currency": "EUR",
    "model": {
        "type": "delay_time",
        "time_to_defect": {"family": "exponential", "mean": 500},
        "defect_stages": [{"duration": {"family": "weibull", "shape": 2, "scale": 60}, "repair_cost": 800}],
        "costs": {"inspection": 75, "failure": 15000},
    },
}


@click.command()
@click.option("--host", default="127.0.0.1", help="The address to listen on. Any but loopback needs a key.")
@click.option("--port", type=click.IntRange(0, 65535), default=8000, help="0 takes any that is free.")
@click.option(
    "--workers",
    type=click.IntRange(0, 256),
    show_default="one for each core",
    help="The number of worker processes. 0 makes a node that only answers requests.",
)
def serve(host: str, port: int, workers: int | None) -> None:
    """Migrate the database, then run the API and its workers."""
    settings = _start_process()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    workers = cores() if workers is None else workers
    with (
        suppress(KeyboardInterrupt),
        _bind(host, port) as listener,
        Supervisor(workers) as supervisor,
    ):
        from maintopt.store import keys

        database = open_database(settings.database_url)
        with database.explained():
            has_keys = bool(keys.every(database))
            _warn_of_too_few_connections(database, workers)
        if not has_keys and not ip_address(listener.getsockname()[0]).is_loopback:
            raise SetupError(
                f"On {host} others could reach the service, and no key exists yet. "
                "Make one first: maintopt keys create NAME --role write"
            )
        supervisor.put_to_work()

        from maintopt.api.server import run_server

        def on_start() -> None:
            _finish_loading()
            supervisor.keep_all_running()
            click.echo(_greeting(listener, database, has_keys))

        run_server(settings, database, listener, on_start)


@click.command()
@click.option("--check", is_flag=True, help="Run none, but fail unless a worker on this host is alive.")
@click.option("--supervised", is_flag=True, hidden=True)
def worker(check: bool, supervised: bool) -> None:
    """Run one worker process. Start one for each core, on any machine that reaches the database."""
    if check:
        _check_worker()
        return
    lifeline = Lifeline() if supervised else None
    settings = _start_process()

    from maintopt.jobs.attempts import Attempts
    from maintopt.jobs.lanes import OWN_CONNECTIONS
    from maintopt.jobs.worker import Worker
    from maintopt.store.database import Database

    if not lifeline:
        open_database(settings.database_url).engine.dispose()
    attempts = Attempts(Database(settings.database_url, OWN_CONNECTIONS), settings.max_run_seconds)
    if lifeline:
        lifeline.released.wait()
        lifeline.on_end = attempts.stopping.set
    for number in (signal.SIGTERM, signal.SIGINT):
        # From another thread, since the one that is interrupted may hold the event's lock.
        signal.signal(number, lambda *_: Thread(target=attempts.stopping.set).start())
    _finish_loading()
    sound = Worker(attempts, settings.prune_after_days).run()
    logging.shutdown()
    os._exit(0 if sound else 1)  # A plain exit would wait for threads that never end.


@click.command()
@click.option("--from", "source", metavar="URL", help="Also copy everything from this database.")
def migrate(source: str | None) -> None:
    """Create the database's tables, or bring them up to date."""
    from maintopt.store.copy import copy_database
    from maintopt.store.database import Database

    if source and (old := Database(source)).is_sqlite and not Path(str(old)).is_file():
        raise SetupError(f"There is no database at {old}.")
    database = open_database(read_settings().database_url)
    click.echo(f"The database {database} is up to date.")
    if source:
        with database.explained():
            copied = copy_database(open_database(source), database)
        click.echo(f"Copied {', '.join(f'{name}: {rows:,}' for name, rows in copied.items())}.")


def open_database(url: str) -> "Database":
    """The database, ready for use."""
    from maintopt.jobs.lanes import set_up_lanes
    from maintopt.store.database import Database
    from maintopt.store.migrate import migrate

    database = Database(url)
    with database.explained():
        migrate(database)
        set_up_lanes(database)
    return database


@contextmanager
def using_database() -> Iterator["Database"]:
    """The database of the settings. If it fails meanwhile, the command ends with one line that says why."""
    database = open_database(read_settings().database_url)
    with database.explained():
        yield database


def _warn_of_too_few_connections(database: "Database", workers: int) -> None:
    from maintopt.jobs.lanes import WORKER_CONNECTIONS
    from maintopt.store.database import MOST_CONNECTIONS

    needed, limit = MOST_CONNECTIONS + workers * WORKER_CONNECTIONS, database.connection_limit()
    if needed > limit:
        logging.getLogger(__name__).warning(
            "The API and %d workers may need %d connections, and PostgreSQL takes %d. "
            "Raise its max_connections, or lower --workers",
            *(workers, needed, limit),
        )


def _check_worker() -> None:
    from maintopt.store import workers
    from maintopt.store.database import Database

    database = Database(read_settings().database_url)
    with database.explained():
        if not workers.any_alive_on_this_host(database):
            raise SetupError("No worker on this host is alive. Start one with: maintopt worker")


def _start_process() -> Settings:
    configure_logs("info")
    settings = read_settings()
    configure_logs(settings.log_level)
    # Beside a thread that computes, another waits this long after each query. The default is 5 ms.
    sys.setswitchinterval(0.001)
    gc.disable()  # Loading libraries makes many objects and no garbage.
    return settings


def _finish_loading() -> None:
    gc.freeze()
    gc.enable()


def _bind(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family, backlog=2048)
    except (OSError, TypeError) as error:
        reason = str(getattr(error, "strerror", error)).partition(" (while")[0]
        raise SetupError(f"Cannot listen on {host}:{port}: {reason}. Try another --port or --host.") from None
    # Without it, an answer's body waits 40 ms for its headers to be acknowledged.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _greeting(listener: socket.socket, database: "Database", has_keys: bool) -> str:
    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    url = f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
    key = ' -H "Authorization: Bearer $KEY"' if has_keys else ""
    return (
        f"maintopt is serving on {url}, with API docs at {url}/docs\n"
        f"Its database is {database}\n"
        f"Try it{', with your key in $KEY' if has_keys else ''}:\n\n"
        f"curl '{url}/v1/optimizations?wait=30'{key} -H 'Content-Type: application/json' "
        f"-d '{json.dumps(EXAMPLE)}'\n"
    )
