"""Runs as users see them: submitted, looked up, listed and cancelled."""

import secrets
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Literal
from uuid import UUID

from sqlalchemy import (
    ColumnElement,
    Connection,
    Executable,
    Table,
    Text,
    bindparam,
    literal_column,
    select,
    update,
)

from maintopt.store.clock import NOW
from maintopt.store.database import Database, Query, Record, upsert
from maintopt.store.tables import runs, study_groups

Kind = Literal["optimization", "fit", "batch", "study", "plan"]
Status = Literal["queued", "running", "succeeded", "failed", "cancelled"]

UNFINISHED: tuple[Status, ...] = ("queued", "running")
# Written out, since a list of parameters is expanded anew at each execution.
_UNFINISHED_IN_SQL = [literal_column(f"'{status}'", Text) for status in UNFINISHED]
is_unfinished = runs.c.status.in_(_UNFINISHED_IN_SQL)
still_unfinished = runs.c.status.concat("").in_(_UNFINISHED_IN_SQL)
"""The same in a form that fits no index, for queries that have a narrower one. See `matching`."""
# ORDER BY makes PostgreSQL use the index. With EXISTS it would scan the table, expecting an early match.
one_unfinished = select(runs.c.status).where(is_unfinished).order_by(runs.c.status).limit(1)
_ONE_UNFINISHED_ROW = one_unfinished.where(runs.c.batch_id == bindparam("batch_id"))
_STATUS = select(runs.c.status).where(runs.c.id == bindparam("id"))
AT_FIRST = {"status": "queued", "attempts": 0}
PRUNED = "pruned"
"""The kind of a run of which only the idempotency key is left. No route shows it."""
_KIND = select(runs.c.kind).where(runs.c.id == bindparam("id"), runs.c.kind != PRUNED)


@dataclass(frozen=True)
class NewRun:
    kind: Kind
    input: str
    """JSON."""
    asset_id: str | None = None
    site: str | None = None
    failure_mode: str | None = None
    publishes: bool = False


@dataclass(frozen=True)
class Idempotency:
    key: str
    fingerprint: str
    """Tells a repeat of the request from other content under the same key."""


class KeyReusedError(Exception):
    """The idempotency key came before, with other content."""


class RunPrunedError(Exception):
    """The idempotency key came before, and the run that it made has been deleted."""


def new_id() -> str:
    """A UUID of version 7. It starts with the time, so an index of them grows at its end."""
    milliseconds, chance = time.time_ns() // 10**6, secrets.randbits(74)
    return str(UUID(int=milliseconds << 80 | 7 << 76 | chance >> 62 << 64 | 2 << 62 | chance % 2**62))


def add(connection: Connection, run: NewRun, idempotency: Idempotency | None) -> Record | None:
    """Its `id` and `submitted_at`; None if the key is taken, for which it waits out a racing request."""
    values = {**vars(run), **AT_FIRST, "id": new_id()}
    if idempotency:
        values |= {"idempotency_key": idempotency.key, "fingerprint": idempotency.fingerprint}
    return connection.execute(_adding(connection.dialect.name), values).mappings().first()


@cache
def _adding(dialect: str) -> Executable:
    insert = upsert(dialect, runs).values(submitted_at=NOW)
    return insert.on_conflict_do_nothing().returning(runs.c.id, runs.c.submitted_at)


def repeated(database: Database, idempotency: Idempotency | None) -> str | None:
    """The id of the run that an earlier request with this key made."""
    if idempotency is None:
        return None
    query = select(*runs.c["id", "kind", "fingerprint"]).where(runs.c.idempotency_key == idempotency.key)
    if not (earlier := database.first(query)):
        return None
    if earlier["fingerprint"] != idempotency.fingerprint:
        raise KeyReusedError
    if earlier["kind"] == PRUNED:
        raise RunPrunedError
    return str(earlier["id"])


def status_of(database: Database, run_id: str) -> Status | None:
    return database.scalar(_STATUS, id=run_id)


def kind_of(database: Database, run_id: str) -> Kind | None:
    return database.scalar(_KIND, id=run_id)


def get(database: Database, run_id: str, kind: Kind) -> Record | None:
    return next(iter(with_cases(database, database.rows(_by_id(kind), id=run_id))), None)


@cache
def _by_id(kind: Kind) -> Query:
    """A fit or a plan comes without its input, which may be a million records."""
    columns = [column for column in runs.c if not (kind in ("fit", "plan") and column is runs.c.input)]
    return select(*columns).filter_by(id=bindparam("id"), kind=kind)


def history(database: Database, filters: Mapping[str, str], before: int | None, limit: int) -> list[Record]:
    """The optimizations whose columns equal `filters`, newest first."""
    conditions = matching(runs, filters, ("asset_id", "batch_id", "site", "failure_mode", "status"))
    if filters.keys() <= {"status"}:  # Only optimizations have the others.
        conditions.append(runs.c.kind == "optimization")
    if before is not None:
        conditions.append(runs.c.number < before)
    newest_first = runs.c.number.desc()
    # Only the numbers are sorted, not whole rows with their results.
    numbers = select(runs.c.number).where(*conditions).order_by(newest_first)
    query = select(runs).where(runs.c.number.in_(numbers.limit(limit))).order_by(newest_first)
    return with_cases(database, database.rows(query))


def with_cases(database: Database, found: list[Record]) -> list[Record]:
    """A study's scenarios only name the cases that their group shares. This puts the cases into them."""
    shared = [(record.get("input") or {}).get("uncertainty") or {} for record in found]
    ids = {each["cases"].partition("/")[0] for each in shared if isinstance(each.get("cases"), str)}
    if not ids:
        return found
    query = select(*study_groups.c["id", "cases"]).where(study_groups.c.id.in_(ids))
    cases: dict[str, object] = {}
    for group in database.rows(query):
        if isinstance(stored := group["cases"], dict):
            cases |= {f"{group['id']}/{risk_class}": some for risk_class, some in stored.items()}
        else:  # Version 0.2 had one list for a group.
            cases[group["id"]] = stored
    for uncertainty in shared:
        if isinstance(name := uncertainty.get("cases"), str):
            uncertainty["cases"] = cases.get(name, name)
    # One whose cases have just been pruned is gone too.
    return [run for run, each in zip(found, shared, strict=True) if not isinstance(each.get("cases"), str)]


def cancel(database: Database, run_id: str) -> None:
    """End the run, and its rows if it is a batch. What has ended stays as it is."""
    cancelling = update(runs).where(is_unfinished).values(status="cancelled", finished_at=NOW)
    with database.write() as connection:
        connection.execute(cancelling.where(runs.c.batch_id == run_id))
        batch_id = connection.scalar(cancelling.where(runs.c.id == run_id).returning(runs.c.batch_id))
        if batch_id:
            close_batch_if_done(connection, batch_id)


def close_batch_if_done(connection: Connection, batch_id: str) -> None:
    if not connection.scalar(_ONE_UNFINISHED_ROW, {"batch_id": batch_id}):
        closing = update(runs).where(runs.c.id == batch_id, is_unfinished)
        connection.execute(closing.values(status="succeeded", finished_at=NOW))


def matching(
    table: Table, filters: Mapping[str, str | None], narrowest_first: Sequence[str]
) -> list[ColumnElement[bool]]:
    """Equal to `filters`, in a form that lets only the first of them in `narrowest_first` use an index.

    Planners know too little of a fresh batch, and would walk through a whole site to find one asset.
    """
    narrowest = next((name for name in narrowest_first if name in filters), None)
    return [
        (table.c[name] if name == narrowest else table.c[name].concat("")) == value
        for name, value in filters.items()
    ]
