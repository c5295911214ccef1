"""Connections and transactions, on SQLite and PostgreSQL alike."""

import math
import os
import sqlite3
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

from sqlalchemy import (
    URL,
    Connection,
    Engine,
    Executable,
    Select,
    Table,
    create_engine,
    event,
    exc,
    func,
    make_url,
    select,
)
from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.engine.interfaces import DBAPIConnection
from sqlalchemy.pool import ConnectionPoolEntry

from maintopt.settings import SetupError

UNAVAILABLE = (exc.OperationalError, exc.InterfaceError, exc.InternalError, exc.TimeoutError)
"""Errors that say that the database is down, full, busy or read-only, and that a later try may work."""
REFUSING = (*UNAVAILABLE, exc.ProgrammingError)
"""Those, and what an operator may yet mend, such as a privilege that was taken away."""

_WRITE_LOCK = 0x6D61696E746F70
"""The number of our advisory lock on PostgreSQL. Any number would do."""
PATIENCE = {
    "connect_timeout": "3",
    "keepalives_idle": "10",
    "keepalives_interval": "3",
    "keepalives_count": "3",
    "tcp_user_timeout": "20000",
}
"""Without these, a server that vanishes keeps its clients waiting for a quarter of an hour or more.

They go into the URL, so that they also hold for the connections that DBOS makes.
"""
MOST_CONNECTIONS = 15
_KEPT_CONNECTIONS = 5
_TRUSTED_SECONDS = 0.05
"""How long after its last use a connection is taken to be alive. No server restarts as quickly."""
_URL_FORMS = "A database URL looks like sqlite:///path/to/file.db or postgresql://user:password@host/name."

Record = Mapping[Any, Any]
"""A row of a query, by the names of its columns."""
Query = Select[*tuple[Any, ...]]
Value = TypeVar("Value")


class Database:
    def __init__(self, url: str, most_connections: int = MOST_CONNECTIONS) -> None:
        """Nothing connects until the first query."""
        self.url = _parse(url)
        self.is_sqlite = self.url.drivername == "sqlite"
        self.engine = (
            sqlite_engine(self.url) if self.is_sqlite else _postgresql_engine(self.url, most_connections)
        )
        autocommit = self.engine.execution_options(isolation_level="AUTOCOMMIT")
        self._reader = self.engine if self.is_sqlite else autocommit

    def __str__(self) -> str:
        """Where it is, without any secret."""
        if self.is_sqlite:
            return str(self.url.database)
        return self.url.set(drivername="postgresql", query={}).render_as_string(hide_password=True)

    def read(self) -> Connection:
        """With no transaction, which spares PostgreSQL two round trips."""
        return self._reader.connect()

    def rows(self, query: Query, **parameters: object) -> list[Record]:
        with self.read() as connection:
            return list(connection.execute(query, parameters).mappings())

    def first(self, query: Query, **parameters: object) -> Record | None:
        return next(iter(self.rows(query, **parameters)), None)

    def scalar(self, query: Select[Value], **parameters: object) -> Value | None:
        with self.read() as connection:
            return connection.scalar(query, parameters)

    def stream(self, query: Query, at_once: int = 500) -> Iterator[Record]:
        """Rows that may not fit into memory. It is one query, so it sees all of a transaction or none."""
        with self.engine.connect() as connection:
            yield from connection.execute(query.execution_options(yield_per=at_once)).mappings()

    @contextmanager
    def write(
        self, on: Connection | None = None, *, in_turn: bool = True, durable: bool = True
    ) -> Iterator[Connection]:
        """A transaction. Those `in_turn` run one after the other, over all processes.

        SQLite's always do. Making PostgreSQL's do the same means that numbers handed out inside them are in
        the order of commits, that what they read stays true until they end, and that they cannot deadlock.

        One that is not `durable` need not wait for the disk. A crash of the database may undo it, but only
        as a whole, and only until a later one that is durable has ended.
        """
        with nullcontext(on) if on else self.engine.connect() as connection, connection.begin():
            if self.is_sqlite:
                connection.exec_driver_sql(_sqlite_syncing(durable))
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            else:
                connection.execute(_postgresql_opening(in_turn, durable))
            yield connection

    def connection_limit(self) -> float:
        """How many the server takes, from all its clients."""
        if self.is_sqlite:
            return math.inf
        with self.read() as connection:
            return int(connection.exec_driver_sql("SHOW max_connections").scalar_one())

    @contextmanager
    def explained(self) -> Iterator[None]:
        """For commands: turn a database that cannot be used into one line for the operator."""
        try:
            yield
        except (exc.DBAPIError, sqlite3.Error, OSError) as error:
            raise SetupError(
                f"Cannot use the database {self}: {reason_of(error)}. "
                "Mend that, or set MAINTOPT_DATABASE_URL to another."
            ) from None


def reason_of(error: Exception) -> str:
    """The driver's first line, without the statement and its values."""
    return str(getattr(error, "orig", None) or error).partition("\n")[0].rstrip(".")


def sqlite_is_full(error: Exception) -> bool:
    """It says the same of its own disk and of its temporary folder."""
    return getattr(getattr(error, "orig", None), "sqlite_errorcode", None) == sqlite3.SQLITE_FULL


def upsert(dialect: str, table: Table) -> sqlite.Insert | postgresql.Insert:
    """Building a statement takes longer than running it, so callers keep those that every run needs."""
    return sqlite.insert(table) if dialect == "sqlite" else postgresql.insert(table)


def _parse(text: str) -> URL:
    try:
        url = make_url(text)
    except (exc.ArgumentError, ValueError):
        raise SetupError(_URL_FORMS) from None
    if url.drivername in ("postgres", "postgresql", "postgresql+psycopg"):
        return url.set(
            drivername="postgresql+psycopg", database=_name_in(url), query={**PATIENCE, **url.query}
        )
    if url.drivername != "sqlite" or url.host or not url.database or url.database == ":memory:":
        raise SetupError(_URL_FORMS)
    return url.set(database=str(Path(url.database).expanduser().absolute()))


def _name_in(url: URL) -> str:
    """As libpq would choose it. The workers' library needs it in the URL."""
    name = url.database or url.query.get("dbname") or os.environ.get("PGDATABASE")
    if not (name or "service" in url.query or "PGSERVICE" in os.environ):
        name = url.username or url.query.get("user") or os.environ.get("PGUSER")
    if not isinstance(name, str):
        raise SetupError(f"The database URL names no database. {_URL_FORMS}")
    return name


def sqlite_engine(url: URL, *, durable: bool = True) -> Engine:
    engine = create_engine(url, connect_args={"timeout": 30}, max_overflow=-1, hide_parameters=True)

    @event.listens_for(engine, "connect")
    def configure(connection: sqlite3.Connection, _: object) -> None:
        connection.execute("PRAGMA foreign_keys = ON")
        connection.execute(_sqlite_syncing(durable))
        connection.execute("PRAGMA journal_size_limit = 67108864")

    return engine


def _sqlite_syncing(durable: bool) -> str:
    return f"PRAGMA synchronous = {'FULL' if durable else 'NORMAL'}"


@cache
def _postgresql_opening(in_turn: bool, durable: bool) -> Executable:
    return select(
        # A machine that vanishes with locks in hand must not hold up the others for long.
        func.set_config("idle_in_transaction_session_timeout", "15s", True),
        *([] if durable else [func.set_config("synchronous_commit", "off", True)]),
        *([func.pg_advisory_xact_lock(_WRITE_LOCK)] if in_turn else []),
    )


def _postgresql_engine(url: URL, most_connections: int) -> Engine:
    engine = create_engine(
        url,
        connect_args={} if "application_name" in url.query else {"application_name": "maintopt"},
        isolation_level="READ COMMITTED",
        pool_size=min(_KEPT_CONNECTIONS, most_connections),
        max_overflow=max(most_connections - _KEPT_CONNECTIONS, 0),
        pool_timeout=10,
        pool_use_lifo=True,  # The connection used last has its statements prepared and its caches warm.
        hide_parameters=True,
    )
    _check_after_rest(engine)
    return engine


def _check_after_rest(engine: Engine) -> None:
    """Replace connections that died unused. `pool_pre_ping` would double the round trips of a request."""

    @event.listens_for(engine, "checkin")
    def note_time(_: object, entry: ConnectionPoolEntry) -> None:
        entry.info["trusted_until"] = time.monotonic() + _TRUSTED_SECONDS

    @event.listens_for(engine, "checkout")
    def check(connection: DBAPIConnection, entry: ConnectionPoolEntry, _: object) -> None:
        if time.monotonic() > entry.info.get("trusted_until", math.inf):
            try:
                engine.dialect.do_ping(connection)
            except engine.dialect.loaded_dbapi.Error as error:
                raise exc.InvalidatePoolError from error
