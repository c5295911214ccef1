"""The advice that is in force for each asset, and the feed of its changes.

Every change gets a number inside a transaction that runs in turn, so numbers rise in the order of commits:
whoever has seen number n can never later find a new one below it. The number is the database's time in
microseconds, wherever that rises. So it also dates the change, and keeps rising after a backup is restored.
"""

from collections.abc import Iterator, Mapping, Sequence
from datetime import UTC, date, datetime, timedelta
from functools import cache

from sqlalchemy import Connection, Executable, Select, bindparam, func, select, tuple_, update

from maintopt.store.clock import NOW
from maintopt.store.database import Database, upsert
from maintopt.store.runs import Record, fetch, matching, still_unfinished
from maintopt.store.tables import recommendations, runs

Key = tuple[str, str, str]
KEY_NAMES = ("asset_id", "site", "failure_mode")

_KEY = [recommendations.c[name] for name in KEY_NAMES]
_REPLACED = [column.name for column in recommendations.c if not column.primary_key]
_EPOCH, _MICROSECOND = datetime(1970, 1, 1, tzinfo=UTC), timedelta(microseconds=1)
_LATEST: Select[int] = select(func.coalesce(func.max(recommendations.c.change), 0))
_LATEST_AND_NOW = _LATEST.add_columns(NOW)
_NUMBER = select(runs.c.number).where(runs.c.id == bindparam("id"))
WITH_ADVICE = select(recommendations, runs.c.id.label("optimization_id"), runs.c.input, runs.c.result).join(
    runs
)


def key_of(record: Record) -> Key:
    return record["asset_id"], record["site"] or "", record["failure_mode"] or ""


def time_of(change: int) -> datetime:
    return _EPOCH + change * _MICROSECOND


def change_before(moment: datetime) -> int:
    return (moment - _EPOCH) // _MICROSECOND - 1


def headline(scenario: Record, result: Record) -> Record:
    """What the fleet page sorts by and adds up, from the JSON of both."""
    schedule = result.get("schedule", {})
    due = [day for name in ("next_inspection_on", "next_replacement_on") if (day := schedule.get(name))]
    return {
        "needs_review": schedule.get("status") == "needs_review",
        "due_on": date.fromisoformat(min(due)) if due else None,
        "currency": scenario.get("currency"),
        "cost_per_year": result.get("cost_per_year"),
        "saving_per_year": (result.get("current") or {}).get("saving_per_year"),
    }


def publish(connection: Connection, submission_id: str, succeeded: Sequence[Record]) -> None:
    """Recommend what the runs of one submission found, except where a later submission got there first.

    Each comes with its key, its `number` and its `headline`.
    """
    if not succeeded:
        return
    submission = connection.scalar(_NUMBER, {"id": submission_id})
    values = [
        dict(zip(KEY_NAMES, key_of(run), strict=True))
        | {"run_number": run["number"], "submission": submission, "change": change, "withdrawn": False}
        | {"search_text": "\n".join(key_of(run)).casefold(), **run["headline"]}
        for change, run in enumerate(succeeded, _next_change(connection))
    ]
    connection.execute(_replacing(connection.dialect.name), values)


@cache
def _replacing(dialect: str) -> Executable:
    insert = upsert(dialect, recommendations)
    return insert.on_conflict_do_update(
        index_elements=_KEY,
        set_={name: insert.excluded[name] for name in _REPLACED},
        where=recommendations.c.submission < insert.excluded.submission,
    )


def withdraw(database: Database, key: Key) -> bool:
    """Whether there was anything to withdraw: a recommendation, or a run on its way to becoming one."""
    same_asset = matching(runs, {n: part or None for n, part in zip(KEY_NAMES, key, strict=True)}, KEY_NAMES)
    pending = update(runs).where(*same_asset, runs.c.publishes, still_unfinished).values(publishes=False)
    in_force = update(recommendations).where(tuple_(*_KEY) == key, ~recommendations.c.withdrawn)
    with database.write() as connection:
        stopped = connection.execute(pending).rowcount
        withdrawing = in_force.values(withdrawn=True, change=_next_change(connection))
        return bool(connection.execute(withdrawing).rowcount or stopped)


def latest_change(database: Database) -> int:
    with database.read() as connection:
        return connection.execute(_LATEST).scalar_one()


def changes(
    database: Database, filters: Mapping[str, str], after: int, up_to: int, limit: int
) -> list[Record]:
    """Those whose last change lies in that stretch, withdrawn ones too, in the order of the changes."""
    change = recommendations.c.change
    wanted = matching(recommendations, filters, ["asset_id"])
    query = WITH_ADVICE.where(*wanted, change > after, change <= up_to).order_by(change)
    return fetch(database, query.limit(limit))


def in_force(database: Database, filters: Mapping[str, str], after: Key | None, limit: int) -> list[Record]:
    """In the order of their keys."""
    wanted = matching(recommendations, filters, KEY_NAMES)
    query = WITH_ADVICE.where(*wanted, ~recommendations.c.withdrawn).order_by(*_KEY)
    if after:
        query = query.where(tuple_(*_KEY) > after)
    return fetch(database, query.limit(limit))


def every(database: Database, filters: Mapping[str, str], changed_after: int | None) -> Iterator[Record]:
    """All of `in_force`, or of `changes`, fetched a few at a time."""
    if changed_after is None:
        key = None
        while some := in_force(database, filters, key, 500):
            yield from some
            key = key_of(some[-1])
    else:
        up_to = latest_change(database)
        while some := changes(database, filters, changed_after, up_to, 500):
            yield from some
            changed_after = some[-1]["change"]


def _next_change(connection: Connection) -> int:
    latest, now = connection.execute(_LATEST_AND_NOW).one()
    return int(max(latest, change_before(now))) + 1
