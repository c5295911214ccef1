"""The rows of a batch: those that run, and those that were rejected."""

import heapq
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from datetime import datetime
from itertools import islice
from operator import itemgetter
from typing import Any

from sqlalchemy import (
    Boolean,
    Column,
    Connection,
    Integer,
    MetaData,
    Table,
    Text,
    func,
    insert,
    literal,
    select,
)

from maintopt.store.database import Database, Record
from maintopt.store.runs import AT_FIRST, NewRun, close_batch_if_done, new_id, with_cases
from maintopt.store.tables import rejected_rows, runs

_ROWS_AT_ONCE = 1000
_staged = Table(
    "staged_rows",
    MetaData(),
    Column("row", Integer, primary_key=True, autoincrement=False),
    Column("publishes", Boolean),
    *(Column(name, Text) for name in ("id", "kind", "asset_id", "site", "failure_mode")),
    *(Column(name, Text) for name in ("input", "cells", "faults")),
    prefixes=["TEMPORARY"],
)


@dataclass(frozen=True)
class NewRow:
    row: int
    cells: str
    """JSON: what the user typed, as far as `run` does not hold it."""
    run: NewRun | None = None
    faults: str | None = None
    """JSON, where there is no `run`."""


@contextmanager
def staged(database: Database, rows: Iterable[NewRow]) -> Iterator[tuple[Connection, list[int]]]:
    """A connection that holds the rows for `add_staged_rows`, and the numbers of those that will run.

    Checking rows is slow. Meanwhile they gather in a temporary table, which blocks nobody and goes with the
    connection. Memory stays flat, and the transaction that accepts them is as short as it can be.
    """
    with database.engine.connect() as connection, ExitStack() as stack:
        # Closing the connection drops the temporary table. Until then it counts towards the pool's limit.
        stack.callback(connection.invalidate)
        _staged.create(connection)
        remaining, good, blank = iter(rows), [], dict.fromkeys(_staged.c.keys())
        while some := list(islice(remaining, _ROWS_AT_ONCE)):
            values = [
                blank | vars(row) | (vars(row.run) | {"id": new_id()} if row.run else {}) for row in some
            ]
            connection.execute(insert(_staged), values)
            good += [row.row for row in some if row.run]
        connection.commit()
        yield connection, good


def add_staged_rows(connection: Connection, batch_id: str, submitted_at: datetime) -> None:
    is_good = _staged.c.faults.is_(None)
    for table, wanted, fixed in (
        (runs, is_good, {"batch_id": batch_id, "submitted_at": submitted_at, **AT_FIRST}),
        (rejected_rows, ~is_good, {"batch_id": batch_id}),
    ):
        columns: dict[str, Any] = {name: literal(value, table.c[name].type) for name, value in fixed.items()}
        columns |= {column.name: column for column in _staged.c if column.name in table.c}
        rows = select(*columns.values()).where(wanted).order_by(_staged.c.row)
        connection.execute(insert(table).from_select(list(columns), rows))
    close_batch_if_done(connection, batch_id)


def counts(database: Database, batch_id: str) -> dict[str, int]:
    """The number of rows with each status that occurs, and of `rejected` ones."""
    by_status = select(runs.c.status, func.count()).filter_by(batch_id=batch_id).group_by(runs.c.status)
    rejected = select(func.count()).where(rejected_rows.c.batch_id == batch_id)
    with database.read() as connection:
        found = dict(connection.execute(by_status).all())
        return found | {"rejected": connection.execute(rejected).scalar_one()}


def faults(database: Database, batch_id: str, rows: int) -> list[Record]:
    """What is wrong with the first rejected `rows`."""
    query = select(rejected_rows.c.faults).filter_by(batch_id=batch_id).order_by(rejected_rows.c.row)
    return [fault for row in database.rows(query.limit(rows)) for fault in row["faults"]]


def page(database: Database, batch_id: str, after: int, limit: int) -> list[Record]:
    return with_cases(database, _page(database, runs, batch_id, after, limit))


def _page(database: Database, table: Table, batch_id: str, after: int, limit: int) -> list[Record]:
    query = select(table).where(table.c.batch_id == batch_id, table.c.row > after).order_by(table.c.row)
    return database.rows(query.limit(limit))


def every_row(database: Database, batch_id: str, *, whole: bool = True) -> Iterator[Record]:
    """Runs and rejected rows (which have `faults`), in the order of the input, a few at a time."""

    def rows_of(table: Table) -> Iterator[Record]:
        after = 0
        while some := _page(database, table, batch_id, after, _ROWS_AT_ONCE):
            yield from with_cases(database, some) if whole else some
            after = some[-1]["row"]

    return heapq.merge(rows_of(runs), rows_of(rejected_rows), key=itemgetter("row"))
