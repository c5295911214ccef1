"""The advice that is in force for each asset, and the feed of its changes.

Every change gets a number inside a transaction that runs in turn, so numbers rise in the order of commits:
whoever has seen number n can never later find a new one below it. The number is the database's time in
microseconds, wherever that rises. So it also dates the change, and keeps rising after a backup is restored.
"""

from collections.abc import Iterator, Mapping, Sequence
from datetime import UTC, date, datetime, timedelta
from functools import cache
from typing import Any

from sqlalchemy import Connection, Executable, Select, bindparam, case, func, select, tuple_, update
from sqlalchemy.dialects import postgresql, sqlite

from maintopt.standing import Advised, Key
from maintopt.store.clock import NOW
from maintopt.store.database import Database, upsert
from maintopt.store.runs import Record, fetch, matching, still_unfinished
from maintopt.store.tables import recommendations, runs, studies
from maintopt.units import currency_code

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
    schedule, evidence = result.get("schedule", {}), scenario.get("evidence") or {}
    due = [day for name in ("next_inspection_on", "next_replacement_on") if (day := schedule.get(name))]
    return {
        "needs_review": schedule.get("status") == "needs_review",
        "due_on": date.fromisoformat(min(due)) if due else None,
        "currency": currency_code(scenario.get("currency")),
        **yearly_figures(result),
        "replace_now": Advised.of(result).replace_now,
        "group_name": evidence.get("group"),
        "failures_next_year": (evidence.get("asset") or {}).get("failures_next_year"),
        "study_name": None,
    }


def yearly_figures(result: Record) -> dict[str, float | None]:
    """Those of the schedule. Results of version 0.2 have only those of the unrounded policy, and its rate."""
    schedule = result.get("schedule", {})
    if "cost_per_year" in schedule:
        return {name: schedule[name] for name in ("cost_per_year", "saving_per_year")}
    cost, saving = result.get("cost_per_year"), (result.get("current") or {}).get("saving_per_year")
    if cost and schedule.get("cost_rate") is not None:
        dearer = cost * (schedule["cost_rate"] / result["cost_rate"] - 1)
        cost, saving = cost + dearer, None if saving is None else saving - dearer
    return {"cost_per_year": cost, "saving_per_year": saving}


def publish(connection: Connection, submission_id: str, succeeded: Sequence[Record]) -> None:
    """Recommend what the runs of one submission found, except where a later submission got there first.

    Each comes with its key, its `number` and its `headline`.
    """
    if not succeeded:
        return
    submission = connection.scalar(_NUMBER, {"id": submission_id})
    values = [
        columns_of(run) | {"submission": submission, "change": change, "withdrawn": False}
        for change, run in enumerate(succeeded, next_change(connection))
    ]
    connection.execute(_replacing(connection.dialect.name), values)


def columns_of(run: Record) -> dict[str, object]:
    """Those of a recommendation that follow from its run."""
    key = key_of(run)
    named = dict(zip(KEY_NAMES, key, strict=True))
    return {**named, "run_number": run["number"], "search_text": "\n".join(key).casefold(), **run["headline"]}


@cache
def _replacing(dialect: str) -> Executable:
    return replacing_earlier(upsert(dialect, recommendations))


def replacing_earlier(insert: sqlite.Insert | postgresql.Insert) -> Executable:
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
    # A study's rows may not exist yet. To keep them out, the withdrawal ranks with the latest study.
    latest, own = select(func.max(studies.c.number)).scalar_subquery(), recommendations.c.submission
    in_force = in_force.values(submission=case((latest > own, latest), else_=own))
    with database.write() as connection:
        stopped = connection.execute(pending).rowcount
        withdrawing = in_force.values(withdrawn=True, change=next_change(connection))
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
    """All of `in_force`, or of `changes`."""
    if changed_after is None:
        wanted = matching(recommendations, filters, KEY_NAMES)
        return streamed(database, WITH_ADVICE.where(*wanted, ~recommendations.c.withdrawn).order_by(*_KEY))
    wanted, change = matching(recommendations, filters, ["asset_id"]), recommendations.c.change
    return streamed(database, WITH_ADVICE.where(*wanted, change > changed_after).order_by(change))


def streamed(database: Database, query: Select[*tuple[Any, ...]]) -> Iterator[Record]:
    """It is one query, so it has all of a study's recommendations or none."""
    with database.engine.connect() as connection:
        yield from connection.execute(query.execution_options(yield_per=500)).mappings()


def next_change(connection: Connection) -> int:
    latest, now = connection.execute(_LATEST_AND_NOW).one()
    return int(max(latest, change_before(now))) + 1
