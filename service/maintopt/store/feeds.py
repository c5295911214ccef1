"""What recommendations and tasks share: a row for each asset, and a feed of changes to sync from.

Every change gets a number inside a transaction that runs in turn, so numbers rise in the order of commits:
whoever has seen number n can never later find a new one below it. The number is the database's time in
microseconds, wherever that rises. So it also dates the change, and keeps rising after a backup is restored.
"""

from collections.abc import Iterator, Mapping
from datetime import UTC, datetime, timedelta

from sqlalchemy import Connection, Select, Table, func, select, tuple_

from maintopt.standing import KEY_NAMES, Key
from maintopt.store.clock import NOW
from maintopt.store.database import Database, Query, Record
from maintopt.store.runs import matching

_EPOCH, _MICROSECOND = datetime(1970, 1, 1, tzinfo=UTC), timedelta(microseconds=1)


def time_of(change: int) -> datetime:
    return _EPOCH + change * _MICROSECOND


def change_before(moment: datetime) -> int:
    return (moment - _EPOCH) // _MICROSECOND - 1


class Feed:
    def __init__(self, table: Table, whole: Query) -> None:
        """The table has the columns of a key, `change` and `withdrawn`. `whole` selects what is listed."""
        self._table, self._whole, self._key = table, whole, table.c[KEY_NAMES]
        self._latest: Select[int] = select(func.coalesce(func.max(table.c.change), 0))
        self._latest_and_now = self._latest.add_columns(NOW)

    def latest_change(self, database: Database) -> int:
        return database.scalar(self._latest) or 0

    def next_change(self, connection: Connection) -> int:
        latest, now = connection.execute(self._latest_and_now).one()
        return int(max(latest, change_before(now))) + 1

    def changes(
        self, database: Database, filters: Mapping[str, str], after: int, up_to: int, limit: int
    ) -> list[Record]:
        """Those whose last change lies in that stretch, withdrawn ones too, in the order of the changes."""
        return database.rows(self._listed(filters, after).where(self._table.c.change <= up_to).limit(limit))

    def in_force(
        self, database: Database, filters: Mapping[str, str], after: Key | None, limit: int
    ) -> list[Record]:
        """In the order of their keys."""
        query = self._listed(filters, None).limit(limit)
        return database.rows(query.where(tuple_(*self._key) > after) if after else query)

    def every(
        self, database: Database, filters: Mapping[str, str], changed_after: int | None
    ) -> Iterator[Record]:
        """All of `in_force`, or of `changes`."""
        return database.stream(self._listed(filters, changed_after))

    def _listed(self, filters: Mapping[str, str], changed_after: int | None) -> Query:
        table = self._table
        if changed_after is None:
            wanted = matching(table, filters, KEY_NAMES)
            return self._whole.where(*wanted, ~table.c.withdrawn).order_by(*self._key)
        wanted = matching(table, filters, ["asset_id"])
        return self._whole.where(*wanted, table.c.change > changed_after).order_by(table.c.change)
