"""Connections and transactions, on SQLite and PostgreSQL alike."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path

from sqlalchemy import URL, Connection, Engine, Table, create_engine, event, exc, func, make_url, select
from sqlalchemy.dialects import postgresql, sqlite

from maintopt.settings import SetupError

UNAVAILABLE = (exc.OperationalError, exc.InterfaceError, exc.InternalError, exc.TimeoutError)
"""Errors that say that the database is down, full, busy or read-only, and that a later try may work."""

_WRITE_LOCK = 0x6D61696E746F70
"""The number of our advisory lock on PostgreSQL. Any number would do."""
_TAKE_TURN = select(
    # A machine that vanishes in its turn must not hold up the others for long.
    func.set_config("idle_in_transaction_session_timeout", "15s", True),
    func.pg_advisory_xact_lock(_WRITE_LOCK),
)
_URL_FORMS = "A database URL looks like sqlite:///path/to/file.db or postgresql://user:password@host/name."


class Database:
    def __init__(self, url: str) -> None:
        """Nothing connects until the first query."""
        self.url = _parse(url)
        self.is_sqlite = self.url.drivername == "sqlite"
        self.engine = _sqlite_engine(self.url) if self.is_sqlite else _postgresql_engine(self.url)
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

    @contextmanager
    def write(self, on: Connection | None = None, *, in_turn: bool = True) -> Iterator[Connection]:
        """A transaction. Those `in_turn` run one after the other, over all processes.

        SQLite's always do. Making PostgreSQL's do the same means that numbers handed out inside them are in
        the order of commits, that what they read stays true until they end, and that they cannot deadlock.
        """
        with nullcontext(on) if on else self.engine.connect() as connection, connection.begin():
            if self.is_sqlite:
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            elif in_turn:
                connection.execute(_TAKE_TURN)
            yield connection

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


def upsert(dialect: str, table: Table) -> sqlite.Insert | postgresql.Insert:
    """Building a statement takes longer than running it, so callers keep those that every run needs."""
    return sqlite.insert(table) if dialect == "sqlite" else postgresql.insert(table)


def _parse(text: str) -> URL:
    try:
        url = make_url(text)
    except (exc.ArgumentError, ValueError):
        raise SetupError(_URL_FORMS) from None
    if url.drivername in ("postgres", "postgresql", "postgresql+psycopg"):
        return url.set(drivername="postgresql+psycopg")
    if url.drivername != "sqlite" or url.host or not url.database or url.database == ":memory:":
        raise SetupError(_URL_FORMS)
    return url.set(database=str(Path(url.database).expanduser().absolute()))


def _sqlite_engine(url: URL) -> Engine:
    engine = create_engine(url, connect_args={"timeout": 30}, max_overflow=-1, hide_parameters=True)

    @event.listens_for(engine, "connect")
    def configure(connection: sqlite3.Connection, _: object) -> None:
        connection.execute("PRAGMA foreign_keys = ON")
        connection.execute("PRAGMA synchronous = FULL")
        connection.execute("PRAGMA journal_size_limit = 67108864")

    return engine


def _postgresql_engine(url: URL) -> Engine:
    # Without these, a server that vanishes keeps its clients waiting for a quarter of an hour or more.
    patience = {"connect_timeout": 3, "keepalives_idle": 10, "keepalives_interval": 3, "keepalives_count": 3}
    options = {"application_name": "maintopt", "tcp_user_timeout": 20_000, **patience}
    return create_engine(
        url,
        connect_args={name: value for name, value in options.items() if name not in url.query},
        isolation_level="READ COMMITTED",
        pool_pre_ping=True,
        pool_timeout=10,
        hide_parameters=True,
    )
