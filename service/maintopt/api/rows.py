"""A batch's rows on their way into the store, and out of it into an export."""

import json
from itertools import islice

from maintopt.api.scenarios import new_optimization
from maintopt.fleet import FleetRow, Rejection, RowOutcome
from maintopt.settings import Settings, variable_of
from maintopt.store.batches import NewRow
from maintopt.store.database import Record
from maintopt.store.runs import NewRun
from maintopt.validation import FieldError, InvalidInputError

_CELLS_KEPT, _CHARACTERS_KEPT = 40, 100
"""This much is kept of a row that is too large, which is enough to recognise it in the export."""


def new_row(row: FleetRow, settings: Settings) -> NewRow:
    """All that is stored of it counts towards the limit on a scenario's size."""
    run, most = None, settings.max_scenario_bytes
    if row.scenario:
        try:
            run = new_optimization(row.scenario, settings)
        except InvalidInputError as error:
            row = row.refused(error.errors)
    lengths = {name: len(name) + len(str(cell)) for name, cell in row.cells.items()}
    if sum(lengths.values()) <= most:  # Else the JSON alone could fill the memory.
        stored = _stored(row, run)
        if len(stored.cells) + len(stored.faults or "") + (len(run.input.encode()) if run else 0) <= most:
            return stored
    message = (
        f"With its own columns, a row must not be larger than {most:,} bytes, which "
        f"{variable_of('max_scenario_bytes')} sets. The export has only the start of it."
    )
    fault = FieldError(field=_start_of(max(lengths, key=lengths.__getitem__, default="")), message=message)
    cells = {
        _start_of(name): _start_of(cell) if isinstance(cell, str) else cell
        for name, cell in islice(row.refused([]).cells.items(), _CELLS_KEPT)
    }
    return _stored(FleetRow.rejected(row.row, [fault], cells), None)


def _stored(row: FleetRow, run: NewRun | None) -> NewRow:
    faults = None if run else json.dumps([rejection.model_dump() for rejection in row.rejections])
    return NewRow(row.row, json.dumps(row.cells), run, faults)


def _start_of(text: str) -> str:
    return text if len(text) <= _CHARACTERS_KEPT else f"{text[:_CHARACTERS_KEPT]}…"


def outcome_of(row: Record) -> RowOutcome:
    if "faults" in row:
        return RowOutcome(
            row["row"], "rejected", cells=row["cells"], errors=[Rejection(**f) for f in row["faults"]]
        )
    errors = [FieldError(field="", message=row["error"]["message"])] if row["error"] else []
    return RowOutcome(
        row["row"], row["status"], row["input"], row["cells"] or {}, row["result"], errors, row["id"]
    )
