"""Studies: accepted, looked up, listed and ended.

Workers store each group's optimizations as they go. Nothing is recommended until the study has ended, and a
study that does not succeed leaves none of them behind.
"""

import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Literal

from sqlalchemy import Connection, bindparam, delete, exists, func, insert, select, update

from maintopt.store.clock import NOW
from maintopt.store.database import Database, Record
from maintopt.store.runs import AT_FIRST, Status, new_id, still_unfinished
from maintopt.store.tables import runs, studies, study_groups, study_parts

_LATER = studies.alias()
is_replaced = exists().where(
    _LATER.c.name == studies.c.name, _LATER.c.number > studies.c.number, _LATER.c.publication == "published"
)
_WITH_RUN = select(
    *(column for column in studies.c if column.name not in ("options", "extent")),
    *runs.c["status", "submitted_at", "finished_at", "publishes", "input", "result", "error"],
    is_replaced.label("replaced"),
).join(runs, runs.c.id == studies.c.id)
_BY_ID = _WITH_RUN.where(studies.c.id == bindparam("id"))


def add(
    connection: Connection,
    study_id: str,
    about: Mapping[str, str | None],
    records: Sequence[tuple[int, str]],
    briefs: Sequence[tuple[int, str]],
) -> None:
    """`about` has its `name`, and its `options` and `extent` as JSON. Each portion of the `records` and each
    group's brief is JSON too, and comes with the portion's number."""
    number = select(runs.c.number).filter_by(id=study_id).scalar_subquery()
    ids = {"id": study_id, "fit_id": new_id(), "batch_id": new_id()}
    connection.execute(insert(studies).values(**ids, **about, number=number, publication="held"))
    for portion, text in records:
        connection.execute(insert(study_parts), {"study_id": study_id, "part": portion, "records": text})
    groups = [
        {"study_id": study_id, "row": row, "id": new_id(), "part": portion, "plan": brief, **AT_FIRST}
        for row, (portion, brief) in enumerate(briefs, 1)
    ]
    connection.execute(insert(study_groups), groups)


def get(database: Database, study_id: str) -> Record | None:
    return database.first(_BY_ID, id=study_id)


def look_up(connection: Connection, study_id: str) -> Record | None:
    return connection.execute(_BY_ID, {"id": study_id}).mappings().first()


def history(database: Database, name: str | None, before: int | None, limit: int) -> list[Record]:
    """Newest first."""
    query = _WITH_RUN.order_by(studies.c.number.desc()).limit(limit)
    if name is not None:
        query = query.where(studies.c.name == name)
    return database.rows(query if before is None else query.where(studies.c.number < before))


def detail(database: Database, study_id: str, column: Literal["options", "extent"]) -> Any:
    """None for a study that version 0.2 stored."""
    return database.scalar(select(studies.c[column]).filter_by(id=study_id))


def latest_of_each_name(database: Database) -> list[Record]:
    """The published study of each name, and any later one that meant to publish and `is_waiting` instead."""
    is_waiting = (studies.c.publication == "held") & runs.c.publishes & (runs.c.status == "succeeded")
    query = select(*studies.c["id", "name"], runs.c.submitted_at, is_waiting.label("is_waiting"))
    query = query.join(runs, runs.c.id == studies.c.id).where(~is_replaced)
    query = query.where((studies.c.publication == "published") | is_waiting)
    found = database.rows(query.order_by(studies.c.name, studies.c.number))
    return list({(each["name"], each["is_waiting"]): each for each in found}.values())


def progress(database: Database, study: Record) -> dict[str, int]:
    """How many groups it has, and how many of them have ended."""
    query = (
        select(study_groups.c.status, func.count())
        .filter_by(study_id=study["id"])
        .group_by(study_groups.c.status)
    )
    with database.read() as connection:
        counts = dict(connection.execute(query).all())
        rows = connection.scalar(select(func.count()).where(runs.c.batch_id == study["batch_id"])) or 0
    groups = sum(counts.values())
    return {"groups": groups, "ended": groups - counts.get("queued", 0), "assets_advised": rows}


def groups(
    database: Database,
    study_id: str,
    *columns: Literal["outcome", "fit", "plan"],
    status: Status | None = None,
) -> Iterator[Record]:
    query = select(*study_groups.c[columns]).filter_by(study_id=study_id)
    return database.stream(query.filter_by(status=status) if status else query, at_once=20)


def succeed(connection: Connection, study: Record, result: str, fit: str) -> None:
    """End it, and store its fit and its batch as runs. One that has ended stays as it is."""
    if not _end(connection, study["id"], status="succeeded", result=result):
        return
    finished_at = connection.scalar(select(runs.c.finished_at).filter_by(id=study["id"]))
    ended = {"status": "succeeded", "submitted_at": study["submitted_at"], "finished_at": finished_at}
    # They are read, exported and pruned like any fit or batch. What they were made from is the study.
    ended |= {"input": json.dumps({"study_id": study["id"]}), "attempts": 1, "publishes": False}
    connection.execute(insert(runs), {"id": study["fit_id"], "kind": "fit", "result": fit, **ended})
    connection.execute(insert(runs), {"id": study["batch_id"], "kind": "batch", **ended})
    done = update(study_groups).filter_by(study_id=study["id"])
    connection.execute(done.filter_by(status="succeeded").values(fit=None, plan=None, outcome=None))
    connection.execute(done.filter_by(status="failed").values(fit=None))


def abandon(database: Database, study_id: str, error: str | None = None) -> None:
    """Fail it with this error, which is JSON, or else cancel it. One that has ended stays as it is."""
    with database.write() as connection:
        if _end(connection, study_id, status="failed" if error else "cancelled", error=error):
            batch_id = connection.scalar(select(studies.c.batch_id).filter_by(id=study_id))
            connection.execute(delete(runs).filter_by(batch_id=batch_id))
            own = select(study_groups.c.id).filter_by(study_id=study_id)
            connection.execute(delete(runs).where(runs.c.id.in_(own)))
            emptied = dict.fromkeys(("cases", "outcome", "fit", "plan"))
            connection.execute(update(study_groups).filter_by(study_id=study_id).values(emptied))


def _end(connection: Connection, study_id: str, **values: str | None) -> bool:
    ending = update(runs).where(runs.c.id == study_id, still_unfinished).values(finished_at=NOW, **values)
    connection.execute(delete(study_parts).filter_by(study_id=study_id))
    return bool(connection.execute(ending).rowcount)


def revise(connection: Connection, study_id: str, result: str) -> None:
    connection.execute(update(runs).filter_by(id=study_id).values(result=result))
