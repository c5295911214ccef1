"""Which workers are alive, and how they hear of new work."""

import time
from collections.abc import Iterator
from contextlib import closing
from typing import Any

from sqlalchemy import ColumnElement, Connection, Double, delete, exc, func, literal, select

from maintopt.store.database import Database, upsert
from maintopt.store.tables import workers

SILENCE_SECONDS = 12
"""A worker that has not been heard of for this long counts as dead."""
_CHANNEL = "maintopt_submissions"


def beat(database: Database, worker_id: str) -> None:
    now = _now(database)
    with database.write(in_turn=False) as connection:
        insert = upsert(connection, workers).values(id=worker_id, seen_at=now)
        connection.execute(insert.on_conflict_do_update(index_elements=["id"], set_={"seen_at": now}))


def alive(database: Database) -> set[str]:
    query = select(workers.c.id).where(workers.c.seen_at > _now(database) - SILENCE_SECONDS)
    with database.read() as connection:
        return set(connection.scalars(query))


def leave(database: Database, worker_id: str) -> None:
    with database.write() as connection:
        connection.execute(delete(workers).where(workers.c.id == worker_id))


def tidy(database: Database) -> None:
    with database.write() as connection:
        connection.execute(delete(workers).where(workers.c.seen_at < _now(database) - 3600))


def announce(connection: Connection) -> None:
    """Have `submissions` yield when this transaction commits."""
    if connection.dialect.name == "postgresql":
        connection.exec_driver_sql(f"NOTIFY {_CHANNEL}")


def submissions(database: Database) -> Iterator[None]:
    """Yield soon after each submission, at almost no cost in between. Raises when the connection is lost."""
    pooled = database.engine.raw_connection()
    connection: Any = pooled.driver_connection
    pooled.detach()
    with closing(connection):
        try:
            yield from _watch(connection) if database.is_sqlite else _listen(connection)
        except connection.OperationalError as error:
            raise exc.OperationalError(None, None, error) from None


def _watch(connection: Any) -> Iterator[None]:
    seen = None
    while True:
        latest = connection.execute("SELECT max(number) FROM runs").fetchall()
        if latest != seen:
            seen = latest
            yield
        time.sleep(0.01)


def _listen(connection: Any) -> Iterator[None]:
    connection.autocommit = True
    connection.execute(f"LISTEN {_CHANNEL}")
    for _ in connection.notifies():
        yield


def _now(database: Database) -> ColumnElement[float]:
    """One clock for all, since the machines' own may differ."""
    if database.is_sqlite:
        return literal(time.time())
    return func.date_part("epoch", func.clock_timestamp(), type_=Double)
