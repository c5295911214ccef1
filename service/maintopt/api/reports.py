"""What shows the advice to people: the cost curve, the reports and the fleet page."""

import time
from collections.abc import Callable
from typing import Annotated

from fastapi import APIRouter, HTTPException, Query, Request
from fastapi.responses import HTMLResponse
from pydantic import Field, TypeAdapter

from maintopt import pages
from maintopt.advice import Curve, cost_curve
from maintopt.api.fits import FITS, Fit
from maintopt.api.optimizations import OPTIMIZATIONS, Optimization
from maintopt.api.paging import Cursors, KeyPart
from maintopt.api.recommendations import Recommendation
from maintopt.api.runs import BY_ID_ALONE, NO_RESULT, RunId, no_result
from maintopt.api.service import Returned, Service, TheService
from maintopt.interrupt import interruptible
from maintopt.models import Decision
from maintopt.schema import Input
from maintopt.store import clock, overview, recommendations
from maintopt.store.overview import Selection, Sort
from maintopt.store.recommendations import Key

ROWS_ON_A_PAGE = 50
SITES_LISTED = 1000
"""The fleet page's menu lists this many sites. The search finds the others."""
DRAWING_SECONDS = 60

router = APIRouter(tags=["reports"])


class _CurveQuery(Input):
    decision: Decision | None = None
    """The decision to vary. By default, the first that is in use."""


class _FleetQuery(Input):
    q: KeyPart = Field(default="", max_length=600)
    """Words to look for in the asset id, site and failure mode, in any letter case."""
    site: KeyPart = Field(default="", max_length=200)
    """Only this site."""
    overdue: bool = False
    """Only those whose next inspection or replacement was due before today, in UTC."""
    needs_review: bool = False
    """Only those whose schedule has this status."""
    sort: Sort = "asset"
    """By asset id; the largest saving first, within each currency; or the earliest due date first."""
    cursor: str | None = None
    """Where the page before ended."""


_CURSORS: Cursors[Key] = Cursors(TypeAdapter(tuple[KeyPart, KeyPart, KeyPart]))


@router.get("/", response_class=HTMLResponse)
def get_fleet_page(
    request: Request, service: TheService, query: Annotated[_FleetQuery, Query()]
) -> HTMLResponse:
    """The recommendations as a page, each linked to its report."""
    after = _CURSORS.read(query.cursor)
    database = service.database
    selection = Selection(clock.now(database).date(), query.q, query.site, query.overdue, query.needs_review)
    found = overview.page(database, selection, query.sort, after, ROWS_ON_A_PAGE + 1)
    html = pages.fleet_page(
        [Recommendation.of(record).model_dump(mode="json") for record in found[:ROWS_ON_A_PAGE]],
        asked=query.model_dump(exclude_defaults=True, exclude={"cursor"}),
        totals=overview.totals(database, selection),
        sites=overview.sites(database, SITES_LISTED),
        today=selection.today,
        next_cursor=_CURSORS.after(found, ROWS_ON_A_PAGE, recommendations.key_of),
        first=after is None,
        address=str(request.base_url).rstrip("/"),
    )
    return _page(html)


@router.get(OPTIMIZATIONS.path + "/{id}/curve", responses=NO_RESULT)
async def get_cost_curve(id: RunId, service: TheService, query: Annotated[_CurveQuery, Query()]) -> Curve:
    """The cost rate along one decision, the others held as recommended."""
    run = await OPTIMIZATIONS.get(service, id)
    if (result := run.result) is None:
        raise no_result(run)
    return await _draw(service, lambda: cost_curve(run.scenario, result, query.decision))


@router.get(OPTIMIZATIONS.path + "/{id}/report", response_class=HTMLResponse, **BY_ID_ALONE)
async def get_optimization_report(id: RunId, service: TheService) -> HTMLResponse:
    """The advice and its reasons, as a page that prints well."""
    run = await OPTIMIZATIONS.get(service, id)
    return _page(
        await _draw(service, lambda: pages.optimization_report(_info(run), run.scenario, run.result))
    )


@router.get(FITS.path + "/{id}/report", response_class=HTMLResponse, **BY_ID_ALONE)
async def get_fit_report(id: RunId, service: TheService) -> HTMLResponse:
    """The data against the fitted curves, and the JSON to paste into a scenario, as a page."""
    fit = await FITS.get(service, id)
    return _page(await _draw(service, lambda: pages.fit_report(_info(fit), fit.result)))


def _info(run: Optimization | Fit) -> pages.RunInfo:
    return pages.RunInfo(run.id, run.status, run.submitted_at, run.error)


def _page(html: str) -> HTMLResponse:
    return HTMLResponse(html, headers={"Content-Security-Policy": pages.CONTENT_SECURITY_POLICY})


async def _draw(service: Service, work: Callable[[], Returned]) -> Returned:
    """Curves are computed here, on demand: few runs are ever looked at, and a batch would pay for all."""
    deadline = time.monotonic() + DRAWING_SECONDS

    def check() -> None:
        if time.monotonic() > deadline or service.closing:
            raise HTTPException(503, "The curve could not be computed in time. Try again shortly.")

    def within_time() -> Returned:
        with interruptible(check):
            return work()

    return await service.slowly(within_time)
