"""Plans: from the advice for each asset to one programme, and its approval."""

from collections.abc import Mapping
from datetime import date, datetime, timedelta
from itertools import dropwhile, islice
from typing import IO, Annotated, Any

from fastapi import APIRouter, Depends, HTTPException, Query, Request, Response
from fastapi.responses import HTMLResponse
from pydantic import Field, TypeAdapter

from maintopt import jsontext, pages
from maintopt.advice import check_workload
from maintopt.api.bodies import SheetFile, Upload, read_json, takes
from maintopt.api.files import SHEET, report, sheet
from maintopt.api.idempotency import idempotency
from maintopt.api.paging import BY_NUMBER, BY_ROW, Cursors, KeyPart, NamedRunsQuery, Page, PageQuery
from maintopt.api.problems import declared
from maintopt.api.runs import NO_RESULT, Resource, Run, RunId, required
from maintopt.api.service import Service, TheService, no_query, slow
from maintopt.jobs.plans import new_plan
from maintopt.plans import PlanRequest, PlanResult, Task, Visit
from maintopt.plans.request import MOST_TASKS, Remark
from maintopt.plans.sheets import at_their_lines, read_terms, write_plan
from maintopt.plans.visits import visits_of
from maintopt.schema import Day, Input, Notice, Output
from maintopt.sheets import Limits, ReadOptions, SheetFormat
from maintopt.store import plans, runs
from maintopt.store.database import Database, Record
from maintopt.store.runs import Idempotency
from maintopt.validation import InvalidInputError, parse

router = APIRouter(prefix="/v1/plans", tags=["plans"])


class Approval(Output):
    """Who put a plan in force, and why."""

    at: datetime
    """When, in UTC."""
    by: str | None
    """The name of the key. Null on a service with no keys."""
    note: str | None
    """As given."""


class Plan(Run):
    """A plan, and what became of it."""

    name: str | None
    """Null for a what-if."""
    approved: Approval | None
    replaced: bool
    """Whether a later plan of its name has been approved since it was."""
    result: PlanResult | None
    """Null until it has succeeded."""
    error: Notice | None
    """Why it failed. If no plan meets the limits, it succeeds, and its result is not `feasible`."""


class PlanPage(Page):
    """A page of plans."""

    items: list[Plan]
    """The plans on this page."""


class TaskPage(Page):
    """A page of a plan's tasks."""

    items: list[Task]
    """The tasks on this page."""


class VisitPage(Page):
    """A page of a plan's visits."""

    items: list[Visit]
    """The visits on this page."""


class PlanUpload(ReadOptions):
    """A sheet whose rows are entries of `tasks`, such as a plan's export after editing."""

    file: SheetFile
    """A sheet: CSV, XLSX or another export."""
    options: str | None = None
    """The rest of a `PlanRequest`, as JSON text."""


class ApprovalRequest(Input):
    """The body may be left out."""

    note: Remark | None = None
    """Why, for the record."""


class _VisitQuery(PageQuery):
    from_: Day | None = Field(default=None, alias="from")
    """The first day. By default the plan's."""
    to: Day | None = None
    """The last day. By default the plan's, but it may lie later."""


class _PlanExportQuery(Input):
    format: SheetFormat = "xlsx"
    """The kind of file. CSV has only the tasks."""


def _shown(plan: Record) -> dict[str, Any]:
    approval = {"at": plan["approved_at"], "by": plan["approved_by"], "note": plan["note"]}
    return {**plan, "approved": approval if approval["at"] else None}


def _details(database: Database, run: Record) -> Record:
    if not (plan := plans.get(database, run["id"])):  # It has just been pruned.
        raise HTTPException(404, "There is no plan with this id.")
    return {**run, **_shown(plan)}


PLANS = Resource("plan", router.prefix, Plan, _details)
_BY_DAY: Cursors[tuple[date, str]] = Cursors(TypeAdapter(tuple[date, KeyPart]))


def submit(service: Service, given: object, repeatable: Idempotency | None = None) -> str:
    """The id of the plan. It blocks, and raises `InvalidInputError`."""
    if earlier := runs.repeated(service.database, repeatable):
        return earlier
    request, seconds = parse(PlanRequest, given), service.settings.max_run_seconds
    for place, scenario in enumerate(request.scenarios or ()):
        try:
            check_workload(scenario, seconds)
        except InvalidInputError as error:
            raise error.within(f"scenarios.{place}") from None
    run, beside = new_plan(service.database, request, seconds)
    return service.queue.submit(run, repeatable, beside)


def terms_in(
    service: Service, file: IO[bytes], given: Mapping[str, Any], reading: ReadOptions
) -> dict[int, Any]:
    limits = Limits(2 * MOST_TASKS, service.settings.max_unpacked_bytes)
    return read_terms(file, given.get("unit", "day"), reading, limits)


@PLANS.takes_json(router, PlanRequest)
def create_plan(service: Service, text: str, key: str | None) -> str:
    """Take the advice as it stands, and wait a moment for the cheapest programme within the limits."""
    given = jsontext.load(text, service.settings.max_nesting)
    return submit(service, given, idempotency(key, "plan", [given]))


@PLANS.takes_upload(router, PlanUpload)
def upload_plan(service: Service, upload: Upload, key: str | None) -> str:
    """The same with a sheet of terms for the tasks. Its rows come after any `tasks` in the options."""
    fields, ((_, file),) = dict(upload.fields), upload.files
    given = jsontext.load(fields.pop("options", "{}"), service.settings.max_nesting, "options")
    repeatable, reading = idempotency(key, "plan", [given, fields], file), parse(ReadOptions, fields)
    own = parse(PlanRequest, given, "options").tasks or []
    entries = terms_in(service, file, given, reading)
    try:
        return submit(
            service, given | {"tasks": [*(given.get("tasks") or ()), *entries.values()]}, repeatable
        )
    except InvalidInputError as error:
        raise at_their_lines(error, len(own), list(entries), "options.") from None


@router.get("")
def list_plans(service: TheService, query: Annotated[NamedRunsQuery, Query()]) -> PlanPage:
    """The plans, newest first."""
    found = plans.history(service.database, query.name, BY_NUMBER.read(query.cursor), query.limit + 1)
    cursor = BY_NUMBER.after(found, query.limit, lambda last: last["number"])
    return PlanPage(
        items=[Plan.model_validate(_shown(each)) for each in found[: query.limit]], next_cursor=cursor
    )


PLANS.add_routes(router)


@router.get("/{id}/tasks", responses=NO_RESULT)
def list_plan_tasks(id: RunId, service: TheService, query: Annotated[PageQuery, Query()]) -> TaskPage:
    """Its tasks. A plan that is not feasible has none."""
    succeeded(service, id)
    found = plans.page_of_tasks(service.database, id, BY_ROW.read(query.cursor) or 0, query.limit + 1)
    cursor = BY_ROW.after(found, query.limit, lambda last: last["row"])
    return TaskPage(items=[each["task"] for each in found[: query.limit]], next_cursor=cursor)


@router.get("/{id}/visits", responses=NO_RESULT)
@slow
def list_visits(id: RunId, service: TheService, query: Annotated[_VisitQuery, Query()]) -> VisitPage:
    """The work of each package on each day. The tasks of a day that have no package form one visit."""
    result = succeeded(service, id)[1]
    after = _BY_DAY.read(query.cursor)
    first, last = after[0] if after else query.from_ or result.starts_on, query.to
    end = min(last, date.max - timedelta(1)) + timedelta(1) if last else result.ends_on
    every = visits_of(result, tasks_of(service, id), first, end)
    later = dropwhile(lambda visit: after and (visit.date, visit.package or "") <= after, every)
    found: list[Record] = [dict(visit) for visit in islice(later, query.limit + 1)]
    cursor = _BY_DAY.after(found, query.limit, lambda visit: (visit["date"], visit["package"] or ""))
    return VisitPage.model_validate({"items": found[: query.limit], "next_cursor": cursor})


@router.get("/{id}/report", response_class=HTMLResponse, responses=declared(404))
@slow
def get_plan_report(id: RunId, service: TheService) -> HTMLResponse:
    """The plan as a page for a manager."""
    plan = PLANS.load(service.database, id)
    return report(pages.plan_report(pages.RunInfo.of(plan), dict(plan), tasks_of(service, id)))


@router.get("/{id}/export", response_class=Response, responses=SHEET | NO_RESULT)
@slow
def export_plan(id: RunId, service: TheService, query: Annotated[_PlanExportQuery, Query()]) -> Response:
    """A workbook. Its first sheet can be edited, and uploaded as the terms of the next plan."""
    _, result = succeeded(service, id)
    return sheet("plan", query.format, write_plan, result, tasks_of(service, id))


@router.post(
    "/{id}/approve",
    openapi_extra={"requestBody": takes(ApprovalRequest)["requestBody"] | {"required": False}},
    responses=declared(404, 413, 415) | declared(409, meaning="It cannot be approved. The detail says why."),
    dependencies=[Depends(no_query)],
)
async def approve_plan(id: RunId, request: Request, service: TheService) -> Plan:
    """Put the whole plan in force. It is safe to repeat. Once keys exist, it takes the role `approve`."""
    has_body = request.headers.get("content-length", "0") != "0" or "transfer-encoding" in request.headers
    body = await read_json(request, service.settings, "max_scenario_bytes") if has_body else b"{}"
    note = parse(ApprovalRequest, jsontext.load(jsontext.decode(body), service.settings.max_nesting)).note
    await service.slowly(lambda: approve(service, request, id, note))
    return await PLANS.get(service, id)


def approve(service: Service, request: Request, plan_id: str, note: str | None) -> None:
    if getattr(request.state, "key_role", "approve") != "approve":
        raise HTTPException(403, "This key may not approve. Use one with the role 'approve'.")
    plan, result = succeeded(service, plan_id)
    if not plan.name:
        raise HTTPException(409, "A plan without a name is a what-if. Send it again with a name.")
    if not result.feasible:
        raise HTTPException(409, f"This plan is not feasible. {result.summary}")
    try:
        plans.approve(service.database, plan_id, getattr(request.state, "key_name", None), note)
    except plans.CannotApproveError as error:
        raise HTTPException(409, str(error)) from None


def succeeded(service: Service, plan_id: str) -> tuple[Plan, PlanResult]:
    plan = PLANS.load(service.database, plan_id)
    return plan, required(plan, plan.result)


def tasks_of(service: Service, plan_id: str) -> list[Task]:
    return list(map(Task.model_validate, plans.every_task(service.database, plan_id)))
