"""The rows of a batch: those that run, and those that were rejected."""

import heapq
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime
from itertools import islice
from operator import itemgetter

from sqlalchemy import Connection, Table, func, insert, select

from maintopt.store.database import Database
from maintopt.store.runs import NewRun, Record, close_batch_if_done, fetch
from maintopt.store.tables import rejected_rows, runs

_ROWS_AT_ONCE = 1000


@dataclass(frozen=True)
class NewRow:
    row: int
    cells: str
    """JSON: what the user typed, as far as `run` does not hold it."""
    run: NewRun | None = None
    faults: str | None = None
    """JSON, where there is no `run`."""


def add_rows(connection: Connection, batch_id: str, submitted_at: datetime, rows: Iterable[NewRow]) -> None:
    remaining = iter(rows)
    while some := list(islice(remaining, _ROWS_AT_ONCE)):
        good, bad = [], []
        for row in some:
            place = {"batch_id": batch_id, "row": row.row, "cells": row.cells}
            if row.run:
                good.append(place | row.run.values(submitted_at))
            else:
                bad.append(place | {"faults": row.faults})
        for table, values in ((runs, good), (rejected_rows, bad)):
            if values:
                connection.execute(insert(table), values)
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
    return [fault for row in fetch(database, query.limit(rows)) for fault in row["faults"]]


def page(database: Database, batch_id: str, after: int, limit: int, table: Table = runs) -> list[Record]:
    query = select(table).where(table.c.batch_id == batch_id, table.c.row > after).order_by(table.c.row)
    return fetch(database, query.limit(limit))


def every_row(database: Database, batch_id: str) -> Iterator[Record]:
    """Runs and rejected rows (which have `faults`), in the order of the input, a few at a time."""

    def rows_of(table: Table) -> Iterator[Record]:
        after = 0
        while some := page(database, batch_id, after, _ROWS_AT_ONCE, table):
            yield from some
            after = some[-1]["row"]

    return heapq.merge(rows_of(runs), rows_of(rejected_rows), key=itemgetter("row"))
