"""Bounds what a batch stores. A file's size does not: a workbook can reuse one long text in every row."""

import json
from collections.abc import Iterable, Iterator

from maintopt.settings import Settings, variable_of
from maintopt.store.batches import NewRow
from maintopt.store.runs import NewRun
from maintopt.validation import InvalidInputError

EXTRA_BYTES_A_ROW = 10_000
"""What is no scenario: own columns, and rejected rows. An asset list with 200 columns takes about 8,000."""
FULL_ROWS_TO_SPARE = 5
"""On top of that, so that a small batch may have some very long notes."""


def within_limits(batch: NewRun, rows: Iterable[NewRow], settings: Settings) -> Iterator[NewRow]:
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
