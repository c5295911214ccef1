"""A study's groups as workers see them: claimed, filled with optimizations, and ended.

As with runs, any of this may happen twice. An optimization's id follows from its row, so it is stored once.
"""

from collections.abc import Sequence
from typing import NamedTuple
from uuid import UUID

from sqlalchemy import ColumnElement, Executable, delete, exists, select, update

from maintopt.store import statistics
from maintopt.store.clock import NOW
from maintopt.store.database import Database, Record, upsert
from maintopt.store.runs import NewRun, Status, still_unfinished
from maintopt.store.tables import runs, studies, study_groups, study_parts
from maintopt.store.work import Job


class Computed(NamedTuple):
    row: int | None
    """In the study's batch. None for the group's own optimization."""
    run: NewRun
    result: str
    """JSON."""


def id_of_row(study: Record, row: int) -> str:
    return str(UUID(int=UUID(study["batch_id"]).int ^ row))


def left_of(database: Database, job: Job) -> list[Record]:
    """The job's groups that have not ended, each with its brief as `plan`."""
    query = select(*study_groups.c["row", "id", "part", "plan"]).order_by(study_groups.c.row)
    in_the_job = study_groups.c.row.between(job.first_row, job.last_row)
    return database.rows(query.where(*_open(job.run_id), in_the_job))


def claim(database: Database, job: Job, row: int | None) -> int | None:
    """Count an attempt at a group, or with no `row` at the study's end, and give the number made before.

    None if there is nothing to do.
    """
    with database.write(durable=False) as connection:
        connection.execute(update(runs).filter_by(id=job.run_id, status="queued").values(status="running"))
        attempts: int | None = connection.scalar(_counting(job, row, +1))
    return attempts and attempts - 1


def hand_back(database: Database, job: Job, row: int | None) -> None:
    """Take back the attempt that `claim` has counted."""
    with database.write() as connection:
        connection.scalar(_counting(job, row, -1))


def _counting(job: Job, row: int | None, change: int) -> Executable:
    """Ending the study falls to the one job that holds the group that ended last."""
    is_last = exists().where(
        studies.c.id == job.run_id, studies.c.last_group.between(job.first_row, job.last_row)
    )
    its_end = [runs.c.id == job.run_id, still_unfinished, is_last]
    table, chosen = (study_groups, _open(job.run_id, row)) if row else (runs, its_end)
    attempts = table.c.attempts + change
    return update(table).where(*chosen, attempts >= 0).values(attempts=attempts).returning(table.c.attempts)


def records(database: Database, study_id: str, part: int) -> str | None:
    """None once the study has ended."""
    return database.scalar(select(study_parts.c.records).filter_by(study_id=study_id, part=part))


def add_optimizations(
    database: Database, study: Record, group: Record, computed: Sequence[Computed], cases: str | None
) -> bool:
    """`cases` must come with the first of them. False if the group has ended, and nothing was stored."""
    fixed = {"status": "succeeded", "attempts": 1, "submitted_at": study["submitted_at"]}
    values = [
        vars(run)
        | fixed
        | {"row": row, "result": result}
        | (
            {"id": id_of_row(study, row), "batch_id": study["batch_id"]}
            if row
            else {"id": group["id"], "batch_id": None}
        )
        for row, run, result in computed
    ]
    is_open = _open(study["id"], group["row"])
    # Durable, since a worker can outlive a crash of PostgreSQL, and would end the group without these.
    with database.write() as connection:
        if not connection.scalar(select(study_groups.c.row).where(*is_open)):
            return False
        if cases:
            connection.execute(update(study_groups).where(*is_open).values(cases=cases))
        adding = upsert(connection.dialect.name, runs).values(finished_at=NOW).on_conflict_do_nothing()
        connection.execute(adding, values)
    return True


def end(
    database: Database,
    study: Record,
    group: Record,
    outcome: str,
    fit: str,
    seconds: float,
    *,
    lost: range | None,
) -> None:
    """`outcome` and `fit` are JSON. `lost` are the rows of a group that has failed."""
    status: Status = "succeeded" if lost is None else "failed"
    ending = update(study_groups).where(*_open(study["id"], group["row"]))
    with database.write() as connection:
        if not connection.execute(ending.values(status=status, outcome=outcome, fit=fit)).rowcount:
            return
        if lost is not None:
            rows = delete(runs).filter_by(batch_id=study["batch_id"])
            connection.execute(rows.where(runs.c.row >= lost.start, runs.c.row < lost.stop))
            connection.execute(delete(runs).filter_by(id=group["id"]))
        if not connection.scalar(select(study_groups.c.row).where(*_open(study["id"])).limit(1)):
            connection.execute(update(studies).filter_by(id=study["id"]).values(last_group=group["row"]))
        statistics.add_run_times(connection, [("study_group", status, seconds)])


def _open(study_id: str, row: int | None = None) -> list[ColumnElement[bool]]:
    is_running = exists().where(runs.c.id == study_id, still_unfinished)
    conditions = [study_groups.c.study_id == study_id, study_groups.c.status == "queued", is_running]
    return conditions if row is None else [*conditions, study_groups.c.row == row]
