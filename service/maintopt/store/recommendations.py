"""The advice that is in force for each asset."""

from collections.abc import Sequence
from datetime import date
from functools import cache

from sqlalchemy import Connection, Executable, bindparam, case, func, select, tuple_, update
from sqlalchemy.dialects import postgresql, sqlite

from maintopt.standing import KEY_NAMES, Advised, Key, key_of
from maintopt.store.database import Database, Record, upsert
from maintopt.store.feeds import Feed
from maintopt.store.runs import matching, still_unfinished
from maintopt.store.tables import recommendations, runs, studies
from maintopt.units import currency_code

_KEY = [recommendations.c[name] for name in KEY_NAMES]
_REPLACED = [column.name for column in recommendations.c if not column.primary_key]
_NUMBER = select(runs.c.number).where(runs.c.id == bindparam("id"))
WITH_ADVICE = select(recommendations, runs.c.id.label("optimization_id"), runs.c.input, runs.c.result).join(
    runs
)
FEED = Feed(recommendations, WITH_ADVICE)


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
    """The schedule's cost and saving a year. Version 0.2 stored them only for the unrounded policy."""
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
        for change, run in enumerate(succeeded, FEED.next_change(connection))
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
        withdrawing = in_force.values(withdrawn=True, change=FEED.next_change(connection))
        return bool(connection.execute(withdrawing).rowcount or stopped)
