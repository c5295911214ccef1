"""The tasks in force, from which a CMMS syncs."""

import json
from collections.abc import Sequence
from typing import Any

from sqlalchemy import Connection, bindparam, select, update

from maintopt.standing import KEY_NAMES, Key, key_of
from maintopt.store.database import Record, upsert
from maintopt.store.feeds import Feed
from maintopt.store.tables import plan_tasks, tasks

_SYNCED = ("status", "action", "every", "unit", "package", "next_on", "threshold", "replace_now")
_KEY = [tasks.c[name] for name in KEY_NAMES]
_WHOLE = select(tasks, plan_tasks.c.task).join(
    plan_tasks, (plan_tasks.c.plan_id == tasks.c.plan_id) & (plan_tasks.c.row == tasks.c.row)
)
FEED = Feed(tasks, _WHOLE)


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
    """Replaces the tasks of this name. If other plans hold any, it returns those and changes nothing."""
    query = select(*_KEY, *tasks.c["plan_name", "synced", "change"]).where(~tasks.c.withdrawn)
    before = {key_of(each): each for each in connection.execute(query).mappings()}
    keys = list(map(key_of, rows))
    if taken := [
        (key, before[key]["plan_name"]) for key in keys if key in before and before[key]["plan_name"] != name
    ]:
        return taken
    change, values = FEED.next_change(connection) - 1, []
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
