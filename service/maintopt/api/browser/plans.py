"""The steps of a plan: choose and say the terms, read it, pin tasks, approve."""

from collections.abc import Mapping, Sequence
from datetime import date, timedelta
from typing import Any

from fastapi import HTTPException, Request, Response

from maintopt.api.browser.answers import SentForm, html_page, json_file, page_router, see, viewer_of
from maintopt.api.plans import PLANS, ApprovalRequest, Plan, approve, submit, succeeded, tasks_of, terms_in
from maintopt.api.service import Service, TheService, slow
from maintopt.forms.plan import AdvisedAsset, PinForm, PlanForm, with_pin
from maintopt.jobs.intake import QueueFullError
from maintopt.pages.plan import WORK, plan_context
from maintopt.plans.sheets import at_their_lines
from maintopt.plans.visits import visits_of
from maintopt.sheets import ReadOptions
from maintopt.store import overview, plans
from maintopt.validation import InvalidInputError, parse

_LISTED, _SUGGESTED = 10, 2000
_WEEKS_PRINTED = 4

router = page_router("/plans")


@router.get("")
@slow
def show_plan_form(
    request: Request, service: TheService, after: str = "", study: str = "", site: str = ""
) -> Response:
    """`after` is the plan whose answers to start from."""
    chosen = {name: value for name, value in (("study", study), ("site", site)) if value}
    earlier = _options(service, after) if after else {"select": chosen, "unit": "week"}
    return _form_page(request, service, _form(service, {}, earlier), after)


@router.post("")
@slow
def take_plan_form(request: Request, service: TheService, sent: SentForm) -> Response:
    after, faults = sent.first("after"), []
    form = _form(service, sent.values, _options(service, after) if after else {})
    if form.is_sound:
        options, entries = form.options(), {}
        try:
            entries = terms_in(service, sent.files[0][1], options, ReadOptions()) if sent.files else {}
            plan_id = submit(service, options | {"tasks": [*options["tasks"], *entries.values()]})
            return see(f"plans/{plan_id}")
        except InvalidInputError as error:
            faults = form.place(at_their_lines(error, len(options["tasks"]), list(entries)).errors)
        except QueueFullError as error:
            faults = [f"{error} Try again later."]
    faults += ["Choose the sheet again."] * bool(sent.files)
    return _form_page(request, service, form, after, faults, 422)


@router.get("/{id}")
@slow
def show_plan(id: str, request: Request, service: TheService) -> Response:
    return _plan_page(request, service, id)


@router.post("/{id}")
@slow
def act_on_plan(id: str, request: Request, service: TheService, sent: SentForm) -> Response:
    """Approves it, or makes it again with a pin."""
    try:
        if sent.first("do") == "approve":
            approval = parse(ApprovalRequest, {"note": sent.first("note") or None})
            approve(service, request, id, approval.note)
            return see(id)
        if pin := PinForm(sent.values, "", []).pin:
            return see(submit(service, with_pin(_options(service, id), pin)))
        status, fault = 422, ""
    except (InvalidInputError, QueueFullError) as error:
        errors = error.errors if isinstance(error, InvalidInputError) else []
        status, fault = 422, " ".join(each.message for each in errors) or str(error)
    except HTTPException as error:
        status, fault = error.status_code, error.detail
    return _plan_page(
        request, service, id, {} if sent.first("do") == "approve" else sent.values, fault, status
    )


@router.get("/{id}/visits")
@slow
def show_work_list(id: str, request: Request, service: TheService, day: str = "") -> Response:
    plan, result = succeeded(service, id)
    try:
        start = date.fromisoformat(day) if day else result.starts_on
        end = start + timedelta(weeks=_WEEKS_PRINTED)
    except (ValueError, OverflowError):
        raise HTTPException(422, "The day must be written as in 2027-03-31.") from None
    visits = visits_of(result, tasks_of(service, id), start, end)
    days = {"start": start, "end": end, "last": end - timedelta(1)}
    return html_page(request, "work_list.html", 200, plan=plan, visits=visits, work=WORK, **days)


@router.get("/{id}/options.json")
def download_options_of_plan(id: str, service: TheService) -> Response:
    return json_file("plan.json", _options(service, id))


def _options(service: Service, plan_id: str) -> dict[str, Any]:
    return plans.options_of(service.database, PLANS.find(service.database, plan_id)["id"]) or {}


def _form(service: Service, answers: Mapping[str, Sequence[str]], earlier: Mapping[str, Any]) -> PlanForm:
    return PlanForm(answers, earlier, list(map(AdvisedAsset._make, overview.names(service.database))))


def _form_page(
    request: Request,
    service: Service,
    form: PlanForm,
    after: str,
    faults: Sequence[str] = (),
    status: int = 200,
) -> Response:
    approved, latest = plans.approved(service.database), plans.history(service.database, None, None, _LISTED)
    shown = {"form": form, "after": after, "faults": faults, "approved": approved, "latest": latest}
    return html_page(request, "plan_form.html", status, **shown)


def _plan_page(
    request: Request,
    service: Service,
    plan_id: str,
    answers: Mapping[str, Sequence[str]] | None = None,
    fault: str = "",
    status: int = 200,
) -> Response:
    plan: Plan = PLANS.load(service.database, plan_id)
    tasks = tasks_of(service, plan_id)
    assets = sorted({task.asset_id for task in tasks})[:_SUGGESTED]
    pins = PinForm(answers or {}, plan.result.unit if plan.result else "", assets)
    shown = plan_context(dict(plan), tasks, viewer_of(request).root)
    return html_page(request, "plan_steps.html", status, pins=pins, fault=fault, **shown)
