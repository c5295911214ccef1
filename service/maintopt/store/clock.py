"""The database's clock. It dates all that is stored, since the machines' own clocks may differ."""

from datetime import datetime
from typing import Any

from sqlalchemy import select
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.sql.functions import FunctionElement

from maintopt.store.database import Database
from maintopt.store.tables import UtcTime


class _Now(FunctionElement[datetime]):
    type = UtcTime()
    inherit_cache = True


@compiles(_Now, "postgresql")
def _on_postgresql(*_: Any, **__: Any) -> str:
    return "statement_timestamp()"  # now() is the start of the transaction, before it waited for its turn.


@compiles(_Now, "sqlite")
def _on_sqlite(*_: Any, **__: Any) -> str:
    return "strftime('%Y-%m-%d %H:%M:%f000', 'now')"  # The form in which SQLAlchemy writes a time.


NOW = _Now()


def now(database: Database) -> datetime:
    with database.read() as connection:
        return connection.execute(select(NOW)).scalar_one()
