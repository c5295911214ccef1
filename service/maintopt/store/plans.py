"""Plans with their tasks, and approval, which puts those in force."""

from collections.abc import Iterator, Sequence
from typing import Any

from sqlalchemy import Connection, func, insert, select, update

from maintopt.store import tasks as in_force
from maintopt.store.clock import NOW
from maintopt.store.database import Database, Query, Record
from maintopt.store.tables import plan_tasks, plans, runs

_later = plans.alias()
_IS_REPLACED = (
    select(_later.c.id).where(_later.c.name == plans.c.name, _later.c.approval > plans.c.approval).exists()
)
_SHOWN = select(*plans.c["id", "name", "approved_at", "approved_by", "note"], _IS_REPLACED.label("replaced"))
_OF_ITS_RUN = runs.c["number", "status", "submitted_at", "finished_at", "result", "error"]


class CannotApproveError(Exception):
    """The message says why not."""


def add(connection: Connection, plan_id: str, name: str | None, options: str, follows: str | None) -> None:
    connection.execute(insert(plans), {"id": plan_id, "name": name, "options": options, "follows": follows})


def add_tasks(plan_id: str, tasks: Sequence[str], connection: Connection) -> None:
    """Each is JSON."""
    if tasks:
        connection.execute(
            insert(plan_tasks),
            [{"plan_id": plan_id, "row": row, "task": task} for row, task in enumerate(tasks, 1)],
        )


def get(database: Database, plan_id: str) -> Record | None:
    return database.first(_SHOWN.where(plans.c.id == plan_id))


def options_of(database: Database, plan_id: str) -> dict[str, Any] | None:
    return database.scalar(select(plans.c.options).filter_by(id=plan_id))


def history(database: Database, name: str | None, before: int | None, limit: int) -> list[Record]:
    """With their runs, the newest first."""
    query = (
        _SHOWN.add_columns(*_OF_ITS_RUN).join(runs, runs.c.id == plans.c.id).order_by(runs.c.number.desc())
    )
    query = query.where(plans.c.name == name) if name else query
    return database.rows((query.where(runs.c.number < before) if before else query).limit(limit))


def approved(database: Database, name: str | None = None) -> list[Record]:
    """The plan in force under this name, or under each, with its result."""
    query = _SHOWN.add_columns(runs.c.result).join(runs, runs.c.id == plans.c.id).order_by(plans.c.name)
    query = query.where(plans.c.approval.is_not(None), ~_IS_REPLACED)
    return database.rows(query.where(plans.c.name == name) if name else query)


def page_of_tasks(database: Database, plan_id: str, after: int, limit: int) -> list[Record]:
    return database.rows(_tasks(plan_id).where(plan_tasks.c.row > after).limit(limit))


def every_task(database: Database, plan_id: str) -> Iterator[dict[str, Any]]:
    return (row["task"] for row in database.stream(_tasks(plan_id)))


def _tasks(plan_id: str) -> Query:
    return select(*plan_tasks.c["row", "task"]).filter_by(plan_id=plan_id).order_by(plan_tasks.c.row)


def approve(database: Database, plan_id: str, by: str | None, note: str | None) -> None:
    """One that has succeeded and has a name. Raises `CannotApproveError`. One that is approved stays so."""
    rows = [in_force.row_of(plan_id, each["row"], each["task"]) for each in database.stream(_tasks(plan_id))]
    with database.write() as connection:
        plan = connection.execute(
            select(*plans.c["name", "follows", "approval"]).filter_by(id=plan_id)
        ).first()
        if plan is None:
            raise CannotApproveError("This plan is old, and has just been pruned. Make it again.")
        if plan.approval:
            return
        last = select(plans.c.id).where(plans.c.name == plan.name, plans.c.approval.is_not(None))
        if connection.scalar(last.order_by(plans.c.approval.desc()).limit(1)) != plan.follows:
            raise CannotApproveError(
                "Another plan of this name was approved after this one was made. Make it again."
            )
        if taken := in_force.replace(connection, plan.name, rows):
            (asset_id, *_), holder = taken[0]
            raise CannotApproveError(
                f"Other plans hold {len(taken):,} of these tasks: {holder!r} has that of {asset_id!r}. "
                "Leave them out here, or approve those plans without them."
            )
        number = (connection.scalar(select(func.max(plans.c.approval))) or 0) + 1
        said = {"approval": number, "approved_at": NOW, "approved_by": by, "note": note}
        connection.execute(update(plans).filter_by(id=plan_id).values(said))
