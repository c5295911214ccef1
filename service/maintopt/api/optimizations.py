"""Optimizations: a scenario goes in, and the best policy is stored."""

from typing import Annotated

from fastapi import APIRouter, Query

from maintopt import jsontext
from maintopt.advice import Result, Scenario
from maintopt.api.idempotency import idempotency
from maintopt.api.paging import BY_NUMBER, Page, PageQuery
from maintopt.api.runs import Resource, Run
from maintopt.api.scenarios import new_optimization
from maintopt.api.service import Service, TheService
from maintopt.schema import Input, Label, Notice
from maintopt.store import runs
from maintopt.store.runs import Status
from maintopt.validation import parse

router = APIRouter(prefix="/v1/optimizations", tags=["optimizations"])


class Optimization(Run):
    """A scenario, and what became of it."""

    batch_id: str | None
    """The batch that it is a row of."""
    row: int | None
    """Its row in that batch."""
    scenario: Scenario
    """As it was sent."""
    result: Result | None
    """Null until it has succeeded."""
    error: Notice | None
    """Why it failed: `time_limit`, `worker_crashed`, `invalid_input` or `internal_error`."""


class OptimizationPage(Page):
    """A page of optimizations."""

    items: list[Optimization]
    """The optimizations on this page."""


class AssetFilters(Input):
    asset_id: Label | None = None
    """Only those with exactly this asset id."""
    site: Label | None = None
    """Only those with exactly this site."""
    failure_mode: Label | None = None
    """Only those with exactly this failure mode."""


class _OptimizationsQuery(PageQuery, AssetFilters):
    status: Status | None = None
    """Only those with this status."""
    batch_id: Label | None = None
    """Only the rows of this batch."""


OPTIMIZATIONS = Resource(
    "optimization", router.prefix, Optimization, lambda _, record: {**record, "scenario": record["input"]}
)


@OPTIMIZATIONS.takes_json(router, Scenario, is_small=True)
def create_optimization(service: Service, text: str, key: str | None) -> str:
    """Store a scenario, queue it, and wait a moment for the best policy."""
    given = jsontext.load(text, service.settings.max_nesting)
    run = new_optimization(parse(Scenario, given), service.settings)
    return service.queue.submit(run, idempotency(key, run.kind, [given]))


@router.get("", response_model_exclude_unset=True)
def list_optimizations(
    service: TheService, query: Annotated[_OptimizationsQuery, Query()]
) -> OptimizationPage:
    """The history, newest first."""
    filters = query.model_dump(exclude_none=True, exclude=set(PageQuery.model_fields))
    found = runs.history(service.database, filters, BY_NUMBER.read(query.cursor), query.limit + 1)
    return OptimizationPage(
        items=[OPTIMIZATIONS.show(service.database, record) for record in found[: query.limit]],
        next_cursor=BY_NUMBER.after(found, query.limit, lambda last: last["number"]),
    )


OPTIMIZATIONS.add_routes(router, as_stored=True)
