"""The tasks in force, from which a CMMS syncs."""

import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from sqlalchemy import Connection, Select, bindparam, func, select, tuple_, update

from maintopt.standing import Key
from maintopt.store.clock import NOW
from maintopt.store.database import Database, upsert
from maintopt.store.recommendations import KEY_NAMES, change_before, key_of, streamed
from maintopt.store.runs import Record, fetch, matching
from maintopt.store.tables import plan_tasks, tasks

_SYNCED = ("status", "action", "every", "unit", "package", "next_on", "threshold", "replace_now")
_KEY = [tasks.c[name] for name in KEY_NAMES]
_LATEST: Select[int] = select(func.coalesce(func.max(tasks.c.change), 0))
_WHOLE = select(tasks, plan_tasks.c.task).join(
    plan_tasks, (plan_tasks.c.plan_id == tasks.c.plan_id) & (plan_tasks.c.row == tasks.c.row)
)


def row_of(plan_id: str, row: int, task: Record) -> dict[str, Any]:
    policy = task["policy"] or {}
    synced = [*map(task.get, _SYNCED), *map(policy.get, ("max_inspections", "shortening"))]
    synced += [policy.get("replacement_age")] * bool(policy.get("interval"))
    return dict(zip(KEY_NAMES, key_of(task), strict=True)) | {
        "plan_id": plan_id,
        "row": row,
        "synced": json.dumps(synced),
        "group_name": task["group"],
        "study_name": task["study"],
        "withdrawn": False,
    }


def replace(connection: Connection, name: str, rows: Sequence[dict[str, Any]]) -> list[tuple[Key, str]]:
    """Puts these in place of the name's tasks, unless other names hold some. It then gives those."""
    query = select(*_KEY, *tasks.c["plan_name", "synced", "change"]).where(~tasks.c.withdrawn)
    before = {key_of(each): each for each in connection.execute(query).mappings()}
    keys = list(map(key_of, rows))
    if taken := [
        (key, before[key]["plan_name"]) for key in keys if key in before and before[key]["plan_name"] != name
    ]:
        return taken
    latest, now = connection.execute(_LATEST.add_columns(NOW)).one()
    change, values = max(latest, change_before(now)), []
    for key, row in zip(keys, rows, strict=True):
        old = before.pop(key, None)
        is_same = old is not None and old["synced"] == row["synced"]
        change += not is_same
        values.append(row | {"plan_name": name, "change": old["change"] if old and is_same else change})
    if values:
        adding = upsert(connection.dialect.name, tasks)
        replaced = {column.name: adding.excluded[column.name] for column in tasks.c if not column.primary_key}
        connection.execute(adding.on_conflict_do_update(index_elements=_KEY, set_=replaced), values)
    if dropped := [old["change"] for old in before.values() if old["plan_name"] == name]:
        withdrawing = update(tasks).where(tasks.c.change == bindparam("was")).values(withdrawn=True)
        connection.execute(
            withdrawing, [{"was": was, "change": new} for new, was in enumerate(dropped, change + 1)]
        )
    return []


def latest_change(database: Database) -> int:
    with database.read() as connection:
        return connection.execute(_LATEST).scalar_one()


def changes(
    database: Database, filters: Mapping[str, str], after: int, up_to: int, limit: int
) -> list[Record]:
    """Those whose last change lies in that stretch, withdrawn ones too, in the order of the changes."""
    return fetch(database, _listed(filters, after).where(tasks.c.change <= up_to).limit(limit))


def in_force(database: Database, filters: Mapping[str, str], after: Key | None, limit: int) -> list[Record]:
    """In the order of their keys."""
    query = _listed(filters, None)
    return fetch(database, (query.where(tuple_(*_KEY) > after) if after else query).limit(limit))


def every(database: Database, filters: Mapping[str, str], changed_after: int | None) -> Iterator[Record]:
    return streamed(database, _listed(filters, changed_after))


def _listed(filters: Mapping[str, str], changed_after: int | None) -> Select[*tuple[Any, ...]]:
    query = _WHOLE.where(*matching(tasks, filters, ["asset_id"]))
    if changed_after is None:
        return query.where(~tasks.c.withdrawn).order_by(*_KEY)
    return query.where(tasks.c.change > changed_after).order_by(tasks.c.change)
