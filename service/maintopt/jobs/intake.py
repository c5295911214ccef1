"""What a kind of run needs in order to split a submission into jobs."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from sqlalchemy import Connection

from maintopt.settings import Settings
from maintopt.store import statistics
from maintopt.store.database import Database, Record
from maintopt.store.runs import NewRun
from maintopt.store.work import Job


class QueueFullError(Exception):
    """Too much work is waiting."""


class Intake(NamedTuple):
    database: Database
    settings: Settings
    run: NewRun

    def check_room(self, more: int, *, batch_rows: bool) -> None:
        limit = self.settings.max_queued_rows if batch_rows else self.settings.max_queued_runs
        waiting = statistics.unfinished(self.database, batch_rows=batch_rows)
        # An empty queue takes any batch, or its sender would be told to try again for ever.
        if waiting and waiting + more > limit:
            what = "rows of batches" if batch_rows else "runs"
            raise QueueFullError(f"{waiting:,} {what} have not ended yet, and the limit is {limit:,}.")


class Pieces(NamedTuple):
    store: Callable[[Connection, Record], Iterable[Job]]
    """Stores them beside the new run, in the transaction that accepts it, and gives their jobs."""
    staged_on: Connection | None = None
    """The connection that holds them already, if they were too many to keep in memory."""


@contextmanager
def in_one_job(_: Intake, __: None) -> Iterator[Pieces]:
    yield Pieces(lambda _, run: [Job(run["id"])])
