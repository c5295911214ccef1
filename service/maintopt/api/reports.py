"""What shows the advice to people: the cost curve, the reports and the fleet page."""

import math
import time
from contextlib import AbstractContextManager
from dataclasses import replace
from typing import Annotated

from fastapi import APIRouter, HTTPException, Query, Request
from fastapi.responses import HTMLResponse
from pydantic import ConfigDict, Field

from maintopt import pages
from maintopt.advice import Curve, cost_curve
from maintopt.api.files import report
from maintopt.api.fits import FITS
from maintopt.api.optimizations import OPTIMIZATIONS
from maintopt.api.paging import KeyPart
from maintopt.api.problems import declared
from maintopt.api.recommendations import PageFilters, for_people
from maintopt.api.runs import NO_RESULT, RunId, required
from maintopt.api.service import Service, TheService, slow
from maintopt.interrupt import interruptible
from maintopt.models import Decision
from maintopt.pages.fleet import Position
from maintopt.schema import Input
from maintopt.store import clock, overview, studies

ROWS_ON_A_PAGE = 50
SITES_LISTED = 1000
"""The fleet page's menu lists this many sites. The search finds the others."""
DRAWING_SECONDS = 60

router = APIRouter(tags=["reports"])


class _CurveQuery(Input):
    decision: Decision | None = None
    """The decision to vary. By default, the first that is in use."""


class _FleetQuery(PageFilters):
    model_config = ConfigDict(extra="ignore")  # A link in a mail may have gained a `utm_source`.

    site: KeyPart = Field(default="", max_length=200)
    """Only this site."""
    study: KeyPart = Field(default="", max_length=200)
    """Only those that a study of this name published."""
    page: int = Field(default=1, ge=1, le=10**9)
    """Which page of 50 to show. Past the last, it is the last."""
    all: bool = False
    """All rows on one page, to print them."""
    cursor: str | None = None
    """No longer used. A link that has one shows the first page."""


@router.get("/", response_class=HTMLResponse)
def get_fleet_page(
    request: Request, service: TheService, query: Annotated[_FleetQuery, Query()]
) -> HTMLResponse:
    """The recommendations as a page, each linked to its report."""
    database, equal = service.database, {"site": query.site, "study_name": query.study}
    selection = query.selection(database, {name: value for name, value in equal.items() if value})
    totals = overview.totals(database, selection)
    count = sum(total["count"] for total in totals)
    size = max(count, 1) if query.all else ROWS_ON_A_PAGE
    page = max(min(query.page, math.ceil(count / size)), 1)
    html = pages.fleet_page(
        map(for_people, overview.page(database, selection, (page - 1) * size, size)),
        asked=query.model_dump(exclude_defaults=True, exclude={"cursor", "page", "all"}),
        totals=totals,
        sites=overview.sites(database, SITES_LISTED),
        studies=studies.latest_of_each_name(database),
        today=selection.today,
        position=Position(page, size, count),
        address=str(request.base_url).rstrip("/"),
    )
    return report(html)


@router.get(OPTIMIZATIONS.path + "/{id}/curve", responses=NO_RESULT)
@slow
def get_cost_curve(id: RunId, service: TheService, query: Annotated[_CurveQuery, Query()]) -> Curve:
    """The cost rate along one decision, the others held as recommended."""
    run = OPTIMIZATIONS.load(service.database, id)
    with _drawing(service):
        return cost_curve(run.scenario, required(run, run.result), query.decision)


@router.get(OPTIMIZATIONS.path + "/{id}/report", response_class=HTMLResponse, responses=declared(404))
@slow
def get_optimization_report(id: RunId, service: TheService) -> HTMLResponse:
    """The advice and its reasons, as a page that prints well."""
    database = service.database
    stored = OPTIMIZATIONS.find(database, id)
    run = OPTIMIZATIONS.show(database, stored)
    info, now = pages.RunInfo.of(run), overview.standing_of(database, stored) if stored["asset_id"] else None
    if now and now["run_number"] > stored["number"]:
        info = replace(info, replaced_by=now["optimization_id"])
    elif now and now["run_number"] == stored["number"]:
        info = replace(info, is_withdrawn=now["withdrawn"])
    with _drawing(service):
        return report(pages.optimization_report(info, run.scenario, run.result, clock.now(database).date()))


@router.get(FITS.path + "/{id}/report", response_class=HTMLResponse, responses=declared(404))
@slow
def get_fit_report(id: RunId, service: TheService) -> HTMLResponse:
    """The data against the fitted curves, and the JSON to paste into a scenario, as a page."""
    fit = FITS.load(service.database, id)
    with _drawing(service):
        return report(pages.fit_report(pages.RunInfo.of(fit), fit.result))


def _drawing(service: Service) -> AbstractContextManager[None]:
    """Curves are computed here, on demand: few runs are ever looked at, and a batch would pay for all."""
    deadline = time.monotonic() + DRAWING_SECONDS

    def check() -> None:
        if time.monotonic() > deadline or service.closing:
            raise HTTPException(503, "The curve could not be computed in time. Try again shortly.")

    return interruptible(check)
