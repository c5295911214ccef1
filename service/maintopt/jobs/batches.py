"""Splits a batch into jobs, and bounds what it stores."""

import json
import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

from sqlalchemy import Connection

from maintopt.jobs.intake import Intake, Pieces
from maintopt.settings import Settings, variable_of
from maintopt.store import batches
from maintopt.store.batches import NewRow
from maintopt.store.database import Record
from maintopt.store.runs import NewRun
from maintopt.store.work import LARGEST_CHUNK, Job
from maintopt.validation import InvalidInputError

EXTRA_BYTES_A_ROW = 10_000
"""The room for the user's own columns and for rejected rows. A list with 200 columns takes about 8,000."""
FULL_ROWS_TO_SPARE = 5
"""A batch may also use the room of this many largest rows, so that a small one may have some long notes."""


@contextmanager
def in_chunks(intake: Intake, rows: Iterable[NewRow]) -> Iterator[Pieces]:
    intake.check_room(1, batch_rows=True)
    checked = _within_limits(intake.run, rows, intake.settings)
    with batches.staged(intake.database, checked) as (staging, good):
        intake.check_room(len(good), batch_rows=True)

        def store(connection: Connection, batch: Record) -> list[Job]:
            batches.add_staged_rows(connection, batch["id"], batch["submitted_at"])
            return _chunks(batch["id"], good)

        yield Pieces(store, staging)


def _chunks(batch_id: str, rows: Sequence[int]) -> list[Job]:
    """Large ones first, since a job costs as much as ten quick rows. Small ones let workers end together."""
    chunks, start, smallest = [], 0, math.isqrt(len(rows))
    while left := len(rows) - start:
        size = min(max(left // 8, smallest), LARGEST_CHUNK, left)
        chunks.append(Job(batch_id, rows[start], rows[start + size - 1]))
        start += size
    return chunks


def _within_limits(batch: NewRun, rows: Iterable[NewRow], settings: Settings) -> Iterator[NewRow]:
    """A file's size is no bound, since a workbook can reuse one long text in every row."""
    scenarios, extra, first_faults = 0, len(batch.input), None
    allowed = FULL_ROWS_TO_SPARE * settings.max_scenario_bytes
    for row in rows:
        scenarios += len(row.run.input.encode()) if row.run else 0
        extra += len(row.cells) + len(row.faults or "")
        allowed += EXTRA_BYTES_A_ROW
        first_faults = first_faults or row.faults
        if scenarios + extra > settings.max_batch_bytes:
            raise InvalidInputError.about(
                "",
                f"By row {row.row} the batch takes over {settings.max_batch_bytes:,} bytes, the limit that "
                f"{variable_of('max_batch_bytes')} sets. Split it, or remove long texts that rows repeat.",
            )
        yield row
    if extra > allowed:
        message = (
            f"Columns of your own and rejected rows take {extra:,} bytes, and a batch of this length may "
            f"have {allowed:,}. Remove the columns with long texts."
        )
        for fault in json.loads(first_faults or "[]")[:1]:
            message += " The first rejected row is {row}, at '{field}': {message}".format(**fault)
        raise InvalidInputError.about("", message)
