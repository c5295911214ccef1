"""Tells workers of new work at once, at no cost while there is none. A ring that is lost only causes a delay.

PostgreSQL has notifications for this. SQLite has none, but its workers are on this machine, so each listens
on a UDP port of loopback, which its heartbeat names.
"""

import socket
from collections.abc import Iterator
from contextlib import closing, suppress
from typing import Any

from sqlalchemy import Text, bindparam, exc, func, select

from maintopt.store import workers
from maintopt.store.database import UNAVAILABLE, Database

_CHANNEL = "maintopt_doorbell"
_NOTIFY = select(func.pg_notify(_CHANNEL, bindparam("word", type_=Text)))
_LOOPBACK = "127.0.0.1"


def ring(database: Database, word: str) -> None:
    with suppress(OSError, *UNAVAILABLE):
        if database.is_sqlite:
            with socket.socket(type=socket.SOCK_DGRAM) as sender:
                for port in filter(None, workers.alive(database).values()):
                    sender.sendto(word.encode(), (_LOOPBACK, port))
        else:
            with database.read() as connection:
                connection.execute(_NOTIFY, {"word": word})


class Doorbell:
    def __init__(self, database: Database) -> None:
        self._database = database
        self.port: int | None = None
        if database.is_sqlite:
            self._socket = socket.socket(type=socket.SOCK_DGRAM)
            self._socket.bind((_LOOPBACK, 0))
            self.port = self._socket.getsockname()[1]

    def words(self) -> Iterator[str]:
        """What is rung, for ever. Raises when the connection is lost."""
        while self.port:
            yield self._socket.recv(64).decode(errors="replace")
        pooled = self._database.engine.raw_connection()
        connection: Any = pooled.driver_connection
        pooled.detach()
        with closing(connection):
            try:
                connection.autocommit = True
                connection.execute(f"LISTEN {_CHANNEL}")
                for notification in connection.notifies():
                    yield notification.payload
            except connection.OperationalError as error:
                raise exc.OperationalError(None, None, error) from None
