"""Deletes old history, a little at a time, so that the service can go on meanwhile.

SQLite reuses the highest run numbers once their rows are deleted, and a new run must still outrank every
recommendation. So each recommendation keeps its run, even a withdrawn one. A study's row is only emptied,
because a withdrawal may be ranked by any study's number.
"""

import json
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import timedelta
from functools import partial
from typing import Any

from sqlalchemy import Connection, Select, Text, delete, exists, select, type_coerce, update

from maintopt.notices import notice
from maintopt.store import batches, clock
from maintopt.store.database import Database
from maintopt.store.runs import PRUNED, is_unfinished
from maintopt.store.studies import is_replaced
from maintopt.store.tables import (
    plan_tasks,
    plans,
    recommendations,
    rejected_rows,
    runs,
    studies,
    study_groups,
)

ROWS_AT_ONCE = 500
"""This many rows are deleted in one transaction, for which other writers wait."""
NAMES = ("optimizations", "fits", "batches", "rows of batches", "studies", "plans")

_NOT_RECOMMENDED = ~exists().where(recommendations.c.run_number == runs.c.number)
_EMPTIED = dict.fromkeys(("asset_id", "site", "failure_mode", "error", "result")) | {"input": "{}"}

PruningStep = tuple[str, int, Callable[[Connection], object]]
"""What goes, how many of them, and the transaction that does it."""


OldRuns = Select[str]
"""A query for their ids."""


def old_runs(database: Database, days: float) -> OldRuns:
    before = clock.now(database) - timedelta(days=days)
    return select(runs.c.id).where(runs.c.batch_id.is_(None), runs.c.finished_at < before)


def carry_out(database: Database, steps: Iterable[PruningStep], *, dry_run: bool) -> dict[str, int]:
    counts = dict.fromkeys(NAMES, 0)
    for name, count, step in steps:
        counts[name] += count
        if not dry_run:
            with database.write() as connection:
                started = time.monotonic()
                step(connection)
            if database.is_sqlite:  # Its writers do not queue, but try again, and must find a gap.
                time.sleep(time.monotonic() - started)
    return counts


def in_words(counts: dict[str, int]) -> str:
    return ", ".join(f"{name}: {count:,}" for name, count in counts.items())


def of_optimizations(database: Database, old: OldRuns) -> Iterator[PruningStep]:
    alone = old.where(_NOT_RECOMMENDED, ~exists().where(study_groups.c.id == runs.c.id))
    for some in _portions(_all(database, alone)):
        yield "optimizations", len(some), partial(_delete_runs, some)


def of_fits(database: Database, old: OldRuns) -> Iterator[PruningStep]:
    if fits := _all(database, old):
        for fit_id in set(fits) - _fits_in_use(database):  # One at a time, for each may hold 100 MB.
            yield "fits", 1, partial(_delete_runs, [fit_id])


def of_batches(database: Database, old: OldRuns) -> Iterator[PruningStep]:
    held = select(studies.c.id).where(studies.c.batch_id.in_(old)).filter_by(publication="held")
    for some in _portions(_all(database, held)):  # Or such a study might publish the half that is left.
        yield "studies", 0, partial(_close_studies, some)
    for batch_id in _all(database, old):
        yield from _steps_for_batch(database, batch_id)


def of_studies(database: Database, old: OldRuns) -> Iterator[PruningStep]:
    """A study holds the cases of its batch's rows, so it stays for as long as any of them does.

    The last that a name has published stays too, since the next one starts from its options.
    """
    rows = runs.alias()
    is_recommended = exists().where(recommendations.c.run_number == rows.c.number)
    is_needed = exists().where(rows.c.batch_id == studies.c.batch_id, is_recommended.correlate(rows))
    is_past = (studies.c.publication != "published") | is_replaced
    for study_id in _all(database, select(studies.c.id).where(studies.c.id.in_(old), is_past, ~is_needed)):
        yield "studies", 1, partial(_delete_study, study_id)


def of_plans(database: Database, old: OldRuns) -> Iterator[PruningStep]:
    """An approved plan stays for ever. Its input holds the advice that it rests on."""
    for plan_id in _all(database, select(plans.c.id).where(plans.c.id.in_(old), plans.c.approval.is_(None))):
        yield "plans", 1, partial(_delete_plan, plan_id)


def _delete_plan(plan_id: str, connection: Connection) -> None:
    if connection.scalar(select(plans.c.approval).filter_by(id=plan_id)):
        return  # It was approved only just now.
    connection.execute(delete(plan_tasks).filter_by(plan_id=plan_id))
    connection.execute(delete(plans).filter_by(id=plan_id))
    _delete_runs([plan_id], connection)


def _steps_for_batch(database: Database, batch_id: str) -> Iterator[PruningStep]:
    """Each row is judged alone, or a single scrapped asset would hold on to a whole night's batch."""
    counts = batches.counts(database, batch_id)
    unneeded = _all(database, select(runs.c.id).filter_by(batch_id=batch_id).where(_NOT_RECOMMENDED))
    if unneeded:
        yield "batches", 0, partial(_warn_of_missing_rows, batch_id, counts)
    for some in _portions(unneeded):
        yield "rows of batches", len(some), partial(_delete_runs, some)
    if len(unneeded) + counts["rejected"] == sum(counts.values()):
        for some in _portions(_all(database, select(rejected_rows.c.row).filter_by(batch_id=batch_id))):
            yield "rows of batches", len(some), partial(_delete_rejected, batch_id, some)
        yield "batches", 1, partial(_delete_runs, [batch_id])


def _fits_in_use(database: Database) -> set[str]:
    """Those that a recommendation in force gives as its evidence, or a run that may yet become one."""
    naming = select(runs.c.input).where(
        runs.c.kind == "optimization", type_coerce(runs.c.input, Text).contains('"fit_id"')
    )
    in_force = naming.join(recommendations).where(~recommendations.c.withdrawn)
    return {
        (run["input"].get("evidence") or {}).get("fit_id", "")
        for query in (naming.where(is_unfinished), in_force)  # In this order, none slips between them.
        for run in database.stream(query, ROWS_AT_ONCE)
    }


def _delete_runs(ids: Sequence[str], connection: Connection) -> None:
    """A run with an idempotency key is only emptied, or a late retry would overrule newer advice."""
    chosen = runs.c.id.in_(ids)
    has_key = runs.c.idempotency_key.concat("").is_not(None)  # In a form that fits no index.
    connection.execute(delete(runs).where(chosen, ~has_key, runs.c.kind.not_in(["study", PRUNED])))
    connection.execute(update(runs).where(chosen).values(kind=PRUNED, **_EMPTIED))


def _close_studies(ids: Sequence[str], connection: Connection) -> None:
    closing = update(studies).where(studies.c.id.in_(ids)).filter_by(publication="held")
    connection.execute(closing.values(publication="closed"))


def _delete_study(study_id: str, connection: Connection) -> None:
    batch_id = select(studies.c.batch_id).filter_by(id=study_id).scalar_subquery()
    if connection.scalar(select(runs.c.id).where(runs.c.batch_id == batch_id).limit(1)):
        return  # Its last recommendation was replaced only just now.
    connection.execute(
        delete(runs).where(runs.c.id.in_(select(study_groups.c.id).filter_by(study_id=study_id)))
    )
    connection.execute(delete(study_groups).filter_by(study_id=study_id))
    connection.execute(delete(studies).filter_by(id=study_id))
    _delete_runs([study_id], connection)


def _delete_rejected(batch_id: str, rows: Sequence[int], connection: Connection) -> None:
    connection.execute(
        delete(rejected_rows).filter_by(batch_id=batch_id).where(rejected_rows.c.row.in_(rows))
    )


def _warn_of_missing_rows(batch_id: str, counts: dict[str, int], connection: Connection) -> None:
    batch = connection.scalar(select(runs.c.input).filter_by(id=batch_id, kind="batch")) or {}
    warnings = batch.get("warnings", [])
    if all(warning["code"] != "rows_pruned" for warning in warnings):
        had = ", ".join(f"{count:,} {status}" for status, count in counts.items() if count)
        message = (
            "Old rows that no recommendation rests on were deleted, so the counts, the results and the "
            f"export show only those that are left. The batch had ended with: {had}."
        )
        batch["warnings"] = [*warnings, notice("rows_pruned", message).model_dump()]
        connection.execute(update(runs).filter_by(id=batch_id).values(input=json.dumps(batch)))


def _all(database: Database, query: Select[Any]) -> Sequence[Any]:
    with database.read() as connection:
        return connection.scalars(query).all()


def _portions(items: Sequence[Any]) -> Iterator[Sequence[Any]]:
    return (items[start : start + ROWS_AT_ONCE] for start in range(0, len(items), ROWS_AT_ONCE))
