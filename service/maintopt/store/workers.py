"""Which workers are alive."""

import os
import secrets
import socket
import time
from functools import cache

from sqlalchemy import ColumnElement, Double, Select, bindparam, delete, func, select

from maintopt.store.database import Database, upsert
from maintopt.store.tables import workers

SILENCE_SECONDS = 12
"""A worker that has not been heard of for this long counts as dead."""


def new_id() -> str:
    return f"{socket.gethostname()}-{os.getpid()}-{secrets.token_hex(4)}"


def beat(database: Database, worker_id: str, doorbell: int | None) -> None:
    now = _now(database.is_sqlite)
    with database.write(in_turn=False) as connection:
        insert = upsert(connection.dialect.name, workers).values(id=worker_id, seen_at=now, doorbell=doorbell)
        connection.execute(insert.on_conflict_do_update(index_elements=["id"], set_={"seen_at": now}))


def alive(database: Database) -> dict[str, int | None]:
    """Their ids, each with the port of its doorbell."""
    with database.read() as connection:
        return dict(connection.execute(_alive(database.is_sqlite)).all())


@cache
def _alive(is_sqlite: bool) -> Select[str, int | None]:
    is_alive = workers.c.seen_at > _now(is_sqlite) - SILENCE_SECONDS
    return select(workers.c.id, workers.c.doorbell).where(is_alive)


def any_alive_on_this_host(database: Database) -> bool:
    return socket.gethostname() in {worker_id.rsplit("-", 2)[0] for worker_id in alive(database)}


def leave(database: Database, worker_id: str) -> None:
    with database.write() as connection:
        connection.execute(delete(workers).where(workers.c.id == worker_id))


def tidy(database: Database) -> None:
    with database.write() as connection:
        connection.execute(delete(workers).where(workers.c.seen_at < _now(database.is_sqlite) - 3600))


def _now(is_sqlite: bool) -> ColumnElement[float]:
    """One clock for all, since the machines' own may differ."""
    if is_sqlite:
        return bindparam("now", callable_=time.time, type_=Double)
    return func.date_part("epoch", func.clock_timestamp(), type_=Double)
