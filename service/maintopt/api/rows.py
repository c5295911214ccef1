"""A batch's rows on their way into the store, and out of it into an export."""

import json

from maintopt.api.scenarios import new_optimization
from maintopt.fleet import FleetRow, Outcome, Rejection
from maintopt.settings import Settings
from maintopt.store.batches import NewRow
from maintopt.store.runs import Record
from maintopt.validation import FieldError, InvalidInputError


def new_row(row: FleetRow, settings: Settings) -> NewRow:
    if row.scenario:
        try:
            return NewRow(row.row, json.dumps(row.cells), run=new_optimization(row.scenario, settings))
        except InvalidInputError as error:
            row = row.refused(error.errors)
    faults = [rejection.model_dump() for rejection in row.rejections]
    return NewRow(row.row, json.dumps(row.cells), faults=json.dumps(faults))


def outcome_of(row: Record) -> Outcome:
    if "faults" in row:
        return Outcome(
            row["row"], "rejected", cells=row["cells"], errors=[Rejection(**f) for f in row["faults"]]
        )
    errors = [FieldError(field="", message=row["error"]["message"])] if row["error"] else []
    return Outcome(row["row"], row["status"], row["input"], row["cells"], row["result"], errors, row["id"])
