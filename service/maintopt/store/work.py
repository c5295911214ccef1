"""Runs as workers see them: claimed, then finished or handed back.

Any of this may happen twice, after a crash or when a worker was wrongly taken for dead. Only a run that has
not ended can end, so each ends exactly once.
"""

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from sqlalchemy import Connection, bindparam, select, update

from maintopt.store import recommendations, statistics
from maintopt.store.clock import NOW
from maintopt.store.database import Database, Record
from maintopt.store.runs import Status, close_batch_if_done, still_unfinished
from maintopt.store.tables import runs

LARGEST_CHUNK, SMALL_CHUNK = 600, 32
"""The largest chunk of a batch has 600 rows, about a second's work. One of under 32 is not worth dividing."""

_LEFT = select(*runs.c["id", "kind", "attempts"]).where(still_unfinished)
_LEFT_OF_RUN = _LEFT.where(runs.c.id == bindparam("run_id"))
_LEFT_OF_CHUNK = (
    _LEFT.where(runs.c.batch_id == bindparam("run_id"))
    .where(runs.c.row.between(bindparam("first_row"), bindparam("last_row")))
    .order_by(runs.c.row)
    .limit(bindparam("most"))
)
_START_BATCH = update(runs).filter_by(id=bindparam("run_id"), status="queued").values(status="running")
# By id: SQLite may give the number of a run that was cancelled and pruned to another.
_CHOSEN = runs.c.id.in_(bindparam("ids", expanding=True))
_START = update(runs).where(_CHOSEN).values(status="running", attempts=runs.c.attempts + 1)
_INPUTS = select(runs.c.id, runs.c.input).where(_CHOSEN)
_STILL_OPEN = select(*runs.c["number", "id", "asset_id", "site", "failure_mode", "publishes"]).where(
    _CHOSEN, still_unfinished
)
_END = update(runs).where(runs.c.id == bindparam("run")).values(finished_at=NOW)
_HAND_BACK = (
    update(runs)
    .where(_CHOSEN, still_unfinished, runs.c.attempts > 0)
    .values(status="queued", attempts=runs.c.attempts - 1)
)


class Job(NamedTuple):
    """What one worker takes on: a run, or a stretch of a batch's rows or of a study's groups."""

    run_id: str
    first_row: int | None = None
    last_row: int | None = None

    @property
    def is_chunk(self) -> bool:
        return self.first_row is not None

    def divided(self) -> list["Job"]:
        """Its halves, unless it is small. They depend on nothing else, so a replay finds the same."""
        if self.first_row is None or self.last_row is None or self.last_row - self.first_row < SMALL_CHUNK:
            return [self]
        middle = (self.first_row + self.last_row) // 2
        return [self._replace(last_row=middle), self._replace(first_row=middle + 1)]


@dataclass(frozen=True)
class EndedRun:
    run: Record
    """As it was claimed."""
    seconds: float
    result: str | None = None
    """JSON."""
    error: str | None = None
    """JSON, where there is no `result`."""
    beside: Callable[[Connection], object] | None = None
    """Stores what the run gives besides its result, in the same transaction."""

    @property
    def status(self) -> Status:
        return "failed" if self.error else "succeeded"


def claim(database: Database, job: Job, most: int) -> list[Record]:
    """Mark the job's next runs as running, and return them with the `attempts` that were made before.

    A run that was under way in a crash comes alone. If it is the cause, it then takes no others along.
    """
    # A claim that a power cut undoes is simply made again.
    with database.write(durable=False) as connection:
        claimed = _left_of(connection, job, most)
        if any(run["attempts"] for run in claimed):
            claimed = claimed[:1]
        if not claimed:
            return []
        connection.execute(_START, _choosing(claimed))
        if job.is_chunk:
            connection.execute(_START_BATCH, {"run_id": job.run_id})
    return claimed


def with_inputs(database: Database, claimed: Sequence[Record]) -> list[Record]:
    """Not before the attempt is counted, since a huge input may itself be what kills workers."""
    inputs = {run["id"]: run["input"] for run in database.rows(_INPUTS, **_choosing(claimed))}
    return [{**run, "input": inputs[run["id"]]} for run in claimed if run["id"] in inputs]


def finish(database: Database, job: Job, endings: Sequence[EndedRun], handed_back: Sequence[Record]) -> bool:
    """Store and publish the `endings`. True if nothing is left of the job.

    Runs that are `handed_back` wait again, with no attempt counted.
    """
    headlines = {
        ending.run["id"]: recommendations.headline(ending.run.get("input", {}), json.loads(ending.result))
        for ending in endings
        if ending.result and ending.run["kind"] == "optimization"
    }
    with database.write() as connection:
        found = connection.execute(_STILL_OPEN, _choosing([ending.run for ending in endings]))
        still_open = {run["id"]: run for run in found.mappings()}
        if endings := [ending for ending in endings if ending.run["id"] in still_open]:
            connection.execute(
                _END,
                [
                    {"run": e.run["id"], "status": e.status, "result": e.result, "error": e.error}
                    for e in endings
                ],
            )
            for store in filter(None, (ending.beside for ending in endings)):
                store(connection)
            succeeded = [still_open[ending.run["id"]] for ending in endings if ending.result]
            published = [{**run, "headline": headlines[run["id"]]} for run in succeeded if run["publishes"]]
            recommendations.publish(connection, job.run_id, published)
            statistics.add_run_times(connection, [(e.run["kind"], e.status, e.seconds) for e in endings])
        if handed_back:
            connection.execute(_HAND_BACK, _choosing(handed_back))
        if not job.is_chunk:
            return not handed_back
        if done := not _left_of(connection, job, 1):
            close_batch_if_done(connection, job.run_id)
        return done


def hand_back(database: Database, claimed: Sequence[Record]) -> None:
    """They wait again, with no attempt counted."""
    with database.write() as connection:
        connection.execute(_HAND_BACK, _choosing(claimed))


def _left_of(connection: Connection, job: Job, most: int) -> list[Record]:
    query = _LEFT_OF_CHUNK if job.is_chunk else _LEFT_OF_RUN
    return list(connection.execute(query, {**job._asdict(), "most": most}).mappings())


def _choosing(records: Sequence[Record]) -> dict[str, list[str]]:
    return {"ids": [record["id"] for record in records]}
