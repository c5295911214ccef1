"""How much work waits, and how long runs take."""

from bisect import bisect_left
from collections.abc import Iterable
from datetime import datetime
from functools import cache

from sqlalchemy import Connection, Executable, func, select

from maintopt.store.database import Database, Record, upsert
from maintopt.store.runs import Status, is_unfinished, one_unfinished
from maintopt.store.tables import run_times, runs

BUCKETS = (0.003, 0.01, 0.03, 0.1, 0.3, 1.0, 3.0, 10.0, 30.0, 100.0, 300.0, float("inf"))
"""Upper bounds in seconds. The table holds their positions, so they must not change."""
_ROWS = select(func.count()).where(runs.c.batch_id.is_not(None), is_unfinished)
_REQUESTS = select(func.count()).where(runs.c.batch_id.is_(None), is_unfinished)


def add_run_times(connection: Connection, ended: Iterable[tuple[str, Status, float]]) -> None:
    """Count runs, each given by its kind, status and seconds."""
    totals: dict[tuple[str, Status, int], list[float]] = {}
    for kind, status, seconds in ended:
        totals.setdefault((kind, status, bisect_left(BUCKETS, seconds)), []).append(seconds)
    values = [
        {"kind": kind, "status": status, "bucket": bucket, "runs": len(times), "seconds": sum(times)}
        for (kind, status, bucket), times in totals.items()
    ]
    connection.execute(_adding(connection.dialect.name), values)


@cache
def _adding(dialect: str) -> Executable:
    insert = upsert(dialect, run_times)
    return insert.on_conflict_do_update(
        index_elements=list(run_times.primary_key),
        set_={name: run_times.c[name] + insert.excluded[name] for name in ("runs", "seconds")},
    )


def all_run_times(database: Database) -> list[Record]:
    return database.rows(select(run_times))


def unfinished(database: Database, *, batch_rows: bool) -> int:
    """The number of batches' rows, or else of requests, that wait or run."""
    return database.scalar(_ROWS if batch_rows else _REQUESTS) or 0


def is_idle(database: Database) -> bool:
    return not database.scalar(one_unfinished)


def waiting_since(database: Database) -> datetime | None:
    oldest = select(runs.c.submitted_at).filter_by(status="queued").order_by(runs.c.number).limit(1)
    return database.scalar(oldest)
