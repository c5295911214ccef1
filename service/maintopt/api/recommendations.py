"""Recommendations: the advice in force for each asset, as ERP and CMMS systems read it."""

from collections.abc import Mapping
from datetime import datetime
from typing import Annotated, Any

from fastapi import APIRouter, HTTPException, Query, Response
from pydantic import Field

from maintopt.advice.result import Action, Current, Doubt, NextYear, Outlook, Policy, Schedule
from maintopt.api.files import SHEET, SheetQuery, sheet
from maintopt.api.paging import KeyPart, Page
from maintopt.api.problems import declared
from maintopt.api.service import TheService, slow
from maintopt.api.syncing import SyncFilters, SyncQuery, page_of
from maintopt.asset_risk import Ends
from maintopt.fleet import write_recommendations
from maintopt.schema import Input, Label, Notice, Output
from maintopt.standing import KEY_NAMES, key_of
from maintopt.store import clock, overview
from maintopt.store import recommendations as store
from maintopt.store.database import Database, Record
from maintopt.store.feeds import time_of
from maintopt.store.overview import Selection, Sort
from maintopt.units import TimeUnit

router = APIRouter(prefix="/v1/recommendations", tags=["recommendations"])


class Recommendation(Output):
    """The result of the most recently submitted run that succeeded and was published for an asset."""

    asset_id: str
    """With `site` and `failure_mode`, it names the recommendation."""
    site: str | None
    """As in the scenario."""
    failure_mode: str | None
    """As in the scenario."""
    optimization_id: str
    """The optimization that it comes from."""
    updated_at: datetime
    """When it was last replaced or withdrawn, in UTC."""
    withdrawn: bool
    """If true, it no longer holds, and the other fields are as they last were."""
    time_unit: TimeUnit
    """The unit of `policy` and of the rates."""
    currency: str | None
    """As in the scenario."""
    action: Action
    """What to do."""
    summary: str
    """The advice in plain words."""
    policy: Policy | None
    """The best decisions, unrounded. Null if no policy is feasible."""
    cost_rate: float | None
    """The long-run cost of `policy` for each unit of time."""
    cost_per_year: float | None
    """The same for a year. Null for a usage unit without `usage_per_day`."""
    availability: float | None
    """The share of time that the asset works under `policy`."""
    unavailability: float | None = None
    """The share of time that it does not, with all its digits."""
    schedule: Schedule
    """What to type into a CMMS. Go by its `status`."""
    current: Current | None
    """How today's policy compares, if the scenario gave one."""
    uncertainty: Doubt | None = None
    """How sure the advice is, if the scenario gave its uncertainty."""
    outlook: Outlook | None = None
    """What the asset's last reading of wear means, if the scenario gave one."""
    warnings: list[Notice]
    """What to know before acting on it."""
    group: str | None = None
    """The group of the fit that it rests on."""
    study: str | None = None
    """The name of the study that published it."""
    next_year: NextYear | None = None
    """For periodic replacement: what to expect in the next year."""
    is_trial: bool = False
    """Whether it lengthens today's plan beyond the ages on record."""
    relative_risk: float | None = None
    """Where its group's assets differ: its hazard at any given age, over their mean."""
    relative_risk_range: Ends | None = None
    failures_next_year: float | None = None
    """How many to expect in a year from the end of its records, if nothing is planned."""
    failures_next_year_range: Ends | None = None

    @classmethod
    def of(cls, record: Record) -> "Recommendation":
        names = {name: record[name] or None for name in KEY_NAMES}
        labels = {name: record["input"].get(name) for name in ("time_unit", "currency")}
        labels |= {"group": record["group_name"], "study": record["study_name"]}
        labels |= (record["input"].get("evidence") or {}).get("asset") or {}
        result = record["result"]
        figures = {
            "schedule": result["schedule"] | store.yearly_figures(result),
            "outlook": result.get("outlook") and result["outlook"] | {"replace_now": record["replace_now"]},
            "cost_per_year": result["cost_per_year"],
            "updated_at": time_of(record["change"]),
        }
        return cls.model_validate({**result, **record, **names, **labels, **figures})


def for_people(record: Record) -> dict[str, Any]:
    """A recommendation's JSON, with the `model` that pages and sheets need to put it into words."""
    item = Recommendation.of(record).model_dump(mode="json")
    return item | {"model": record["input"]["model"], "currency": record["currency"]}


class RecommendationPage(Page):
    """A page of recommendations."""

    items: list[Recommendation]
    """The recommendations on this page."""
    as_of: str
    """The same on all pages. After the last, keep it and pass it as `changed_since` to miss no change."""


class PageFilters(Input):
    """Those of the fleet page, which its downloads share."""

    q: KeyPart = Field(default="", max_length=600)
    """Words to look for in the asset id, site and failure mode, in any letter case."""
    overdue: bool = False
    """Only those to be replaced now, or whose next inspection or replacement was due before today, in UTC."""
    needs_review: bool = False
    """Only those whose schedule has this status."""
    sort: Sort = "asset"
    """By asset id; the largest saving first, within each currency; the earliest due date first; or the
    most failures next year first."""

    def selection(self, database: Database, equal: Mapping[str, str]) -> Selection:
        return Selection(
            clock.now(database).date(), self.q, equal, self.overdue, self.needs_review, self.sort
        )


class _RecommendationsExportQuery(SheetQuery, SyncFilters, PageFilters):
    pass


class _Name(Input):
    asset_id: Label
    """The asset whose recommendation to withdraw."""
    site: Label | None = None
    """Left out, it matches only a recommendation with no site."""
    failure_mode: Label | None = None
    """Left out, it matches only a recommendation with no failure mode."""


@router.get("")
def list_recommendations(service: TheService, query: Annotated[SyncQuery, Query()]) -> RecommendationPage:
    """The recommendations in force, by asset; or with `changed_since` the changes, oldest first."""
    found, cursor, as_of = page_of(store.FEED, service.database, query)
    return RecommendationPage(items=list(map(Recommendation.of, found)), next_cursor=cursor, as_of=as_of)


@router.get("/export", response_class=Response, responses=SHEET)
@slow
def export_recommendations(
    service: TheService, query: Annotated[_RecommendationsExportQuery, Query()]
) -> Response:
    """The whole list as a sheet. With `changed_since` it has every change, oldest first, so that none is
    missed: `q`, `overdue`, `needs_review` and `sort` then have no effect."""
    database, since = service.database, query.changed_after()
    if since is None:
        found = overview.every(database, query.selection(database, query.asset()))
    else:
        found = store.FEED.every(database, query.asset(), since)
    return sheet("recommendations", query.format, write_recommendations, map(for_people, found))


@router.delete("", status_code=204, response_description="It is withdrawn.", responses=declared(404))
def withdraw_recommendation(service: TheService, name: Annotated[_Name, Query()]) -> None:
    """Withdraw one. Runs that were submitted before cannot bring it back, and the history stays."""
    if not store.withdraw(service.database, key_of(name.model_dump())):
        raise HTTPException(
            404, "No recommendation in force has exactly this asset_id, site and failure_mode."
        )
