"""Batches: a whole fleet in one request, from JSON or a sheet."""

import json
from collections.abc import Iterable, Sequence
from typing import Annotated, get_args

from fastapi import APIRouter, Query, Response
from pydantic import Field

from maintopt import jsontext
from maintopt.advice import Scenario
from maintopt.api.bodies import SheetFile, Upload
from maintopt.api.files import SHEET, ModelSheetQuery, SheetQuery, sheet
from maintopt.api.idempotency import idempotency
from maintopt.api.optimizations import OPTIMIZATIONS, OptimizationPage
from maintopt.api.paging import BY_ROW, PageQuery
from maintopt.api.problems import declared
from maintopt.api.rows import new_row, outcome_of
from maintopt.api.runs import Resource, Run, RunId
from maintopt.api.service import Service, TheService, slow
from maintopt.fleet import (
    FleetRow,
    Rejection,
    check_scenarios,
    read_fleet,
    write_outcomes,
    write_template,
)
from maintopt.schema import Input, Notice, Output
from maintopt.settings import variable_of
from maintopt.sheets import Limits, ReadOptions
from maintopt.store import batches, runs
from maintopt.store.database import Database, Record
from maintopt.store.runs import Idempotency, NewRun
from maintopt.validation import parse

MOST_REJECTED_ROWS = 10_000

router = APIRouter(prefix="/v1/batches", tags=["batches"])


class BatchRequest(Input):
    """Many scenarios. A bad one is rejected, and the others run."""

    scenarios: list[Scenario] = Field(min_length=1)
    """The rows, which count from 1."""


class BatchUpload(ReadOptions):
    """A sheet with one asset a row, and a column for each dotted path, such as `model.costs.inspection`."""

    file: SheetFile
    """A sheet: CSV, XLSX or another export."""


class BatchCounts(Output):
    """How many rows have each status."""

    queued: int
    """Waiting for a worker."""
    running: int
    """Taken by a worker."""
    succeeded: int
    """Ended with a result."""
    failed: int
    """Ended with an error."""
    cancelled: int
    """Ended by a cancel."""
    rejected: int
    """Not valid, and never run."""


class Batch(Run):
    """Many optimizations. It has `succeeded` once every row has ended, in whatever way."""

    counts: BatchCounts
    """The progress."""
    rejected: list[Rejection]
    """An entry for each fault in the first 10,000 rejected rows. The export has them all."""
    warnings: list[Notice]
    """What was assumed or left out in reading the file."""


def _details(database: Database, batch: Record) -> Record:
    return {
        **batch,
        "counts": dict.fromkeys(get_args(runs.Status), 0) | batches.counts(database, batch["id"]),
        "rejected": batches.faults(database, batch["id"], MOST_REJECTED_ROWS),
        "warnings": batch["input"].get("warnings", []),
    }


BATCHES = Resource("batch", router.prefix, Batch, _details)


@BATCHES.takes_json(router, BatchRequest)
def create_batch(service: Service, text: str, key: str | None) -> str:
    """Store and queue many scenarios. A second row that would publish the same recommendation is rejected."""
    settings = service.settings
    limit = f"{settings.max_batch_rows:,} rows, which {variable_of('max_batch_rows')} sets"
    most = jsontext.Most(settings.max_batch_rows, f"A batch takes at most {limit}. Split it.")
    scenarios = jsontext.items(text, "scenarios", settings.max_nesting, most, 2 * settings.max_scenario_bytes)
    return _submit(service, check_scenarios(scenarios), [], idempotency(key, "batch", scenarios))


@BATCHES.takes_upload(router, BatchUpload)
def upload_batch(service: Service, upload: Upload, key: str | None) -> str:
    """The same from a sheet. A `row` is then the line that a spreadsheet shows."""
    [(_, file)], options = upload.files, parse(ReadOptions, upload.fields)
    repeatable = idempotency(key, "batch", [upload.fields], file)
    limits = Limits(service.settings.max_batch_rows, service.settings.max_unpacked_bytes)
    with read_fleet(file, options, limits) as fleet:
        return _submit(service, fleet, fleet.warnings, repeatable)


@router.get("/template", response_class=Response, responses=SHEET)
@slow
def get_batch_template(service: TheService, query: Annotated[ModelSheetQuery, Query()]) -> Response:
    """A sheet to start from, with an example row for the model; with no `type`, one for every model."""
    return sheet("template", query.format, write_template, query.type)


BATCHES.add_routes(
    router,
    get="A batch's progress.",
    cancel="Stop the rows that have not ended. The others keep their results and recommendations.",
)


@router.get("/{id}/results", response_model_exclude_unset=True, responses=declared(404))
def list_batch_results(
    id: RunId, service: TheService, query: Annotated[PageQuery, Query()]
) -> OptimizationPage:
    """A batch's optimizations, in the order of the input."""
    BATCHES.find(service.database, id)
    found = batches.page(service.database, id, BY_ROW.read(query.cursor) or 0, query.limit + 1)
    return OptimizationPage(
        items=[OPTIMIZATIONS.show(service.database, record) for record in found[: query.limit]],
        next_cursor=BY_ROW.after(found, query.limit, lambda last: last["row"]),
    )


@router.get("/{id}/export", response_class=Response, responses=SHEET | declared(404))
@slow
def export_batch(id: RunId, service: TheService, query: Annotated[SheetQuery, Query()]) -> Response:
    """A sheet with every row of the input and its outcome, rejected ones too."""
    BATCHES.find(service.database, id)
    outcomes = map(outcome_of, batches.every_row(service.database, id))
    return sheet("results", query.format, write_outcomes, outcomes)


def _submit(
    service: Service, rows: Iterable[FleetRow], warnings: Sequence[Notice], repeatable: Idempotency | None
) -> str:
    batch = NewRun("batch", json.dumps({"warnings": [warning.model_dump() for warning in warnings]}))
    return service.queue.submit(batch, repeatable, (new_row(row, service.settings) for row in rows))
