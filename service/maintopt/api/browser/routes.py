"""The steps: upload, say what it means, read the result, publish."""

import json
from collections.abc import Callable, Coroutine
from typing import Any

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse
from fastapi.routing import APIRoute

from maintopt import forms
from maintopt.api.access import is_from_another_site
from maintopt.api.bodies import BrowserForm, read_form
from maintopt.api.browser.draft import OpenDraft
from maintopt.api.service import Service, TheService
from maintopt.api.studies import publish
from maintopt.fitting import MAX_FILES
from maintopt.forms.fields import token
from maintopt.jobs.intake import QueueFullError
from maintopt.pages import CONTENT_SECURITY_POLICY, steps
from maintopt.pages.steps import Viewer
from maintopt.store import drafts, studies
from maintopt.store.drafts import KEPT_DAYS, DraftGoneError, FilesRefusedError
from maintopt.validation import InvalidInputError

STUDIES_LISTED = 10
# In another site's frame, a click on a button of ours could be had by a trick.
_HEADERS = {
    "Content-Security-Policy": f"{CONTENT_SECURITY_POLICY}; frame-ancestors 'none'",
    "Cache-Control": "no-cache, private",
}


class _PageRoute(APIRoute):
    """Answers with a page even where it refuses."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()

        async def answer(request: Request) -> Response:
            try:
                # Whatever brought the key: a proxy may add one by itself, as a browser does.
                if request.method == "POST" and is_from_another_site(request):
                    raise HTTPException(403, "A page of another site may not send this form.")
                return await handle(request)
            except DraftGoneError:
                status, why = 404, f"This draft was discarded, or left alone for over {KEPT_DAYS} days."
            except HTTPException as error:
                status, why = error.status_code, error.detail
            return _page(steps.refusal_page(_viewer(request), why), status)

        return answer


router = APIRouter(prefix="/drafts", include_in_schema=False, route_class=_PageRoute)


@router.get("")
def show_upload(request: Request, service: TheService) -> Response:
    return _upload_page(request, service)


@router.post("")
async def start_draft(request: Request, service: TheService) -> Response:
    def start(sent: BrowserForm) -> Response:
        if discarded := sent.first("discard"):
            drafts.discard(service.database, drafts.get(service.database, discarded)[0].id)
            return _see("drafts")
        try:
            return _see(f"drafts/{OpenDraft.create(service, sent.files).id}")
        except FilesRefusedError as error:
            return _upload_page(request, service, str(error))

    return await _with_form(request, service, start)


@router.get("/{id}")
async def show_questions(id: str, request: Request, service: TheService) -> Response:
    def show() -> Response:
        draft = OpenDraft(service, id)
        return _page(steps.questions_page(_viewer(request), id, draft.form(), draft.result))

    return await service.slowly(show)


@router.post("/{id}")
async def take_answers(id: str, request: Request, service: TheService) -> Response:
    """Whatever else happens, what was typed is kept."""

    def take(sent: BrowserForm) -> Response:
        draft, faults = OpenDraft(service, id), []
        removed = [name for name in draft.files if token(name) in sent.values.get("remove", ())]
        if sent.files or removed:
            try:
                draft.change_files(sent.files, removed)
            except FilesRefusedError as error:
                faults.append(str(error))
        draft.answer(sent.values)
        if not faults and sent.first("do") != "run":
            return _see(id)
        form = draft.form()
        if form.has_unseen_guesses:
            faults.append("There are new guesses below. Check them, and run it again.")
        if not faults and form.is_sound:
            try:
                draft.run(form)
                return _see(f"{id}/result")
            except InvalidInputError as error:
                faults += form.place(error.errors)
            except QueueFullError as error:
                faults.append(f"{error} Try again later.")
        return _page(steps.questions_page(_viewer(request), id, form, draft.result, faults), 422)

    return await _with_form(request, service, take)


@router.get("/{id}/result")
def show_result(id: str, request: Request, service: TheService) -> Response:
    return _result_page(request, OpenDraft(service, id))


@router.post("/{id}/result")
async def act_on_result(id: str, request: Request, service: TheService) -> Response:
    def act(sent: BrowserForm) -> Response:
        draft = OpenDraft(service, id)
        if not draft.study or draft.study.id not in (sent.first("publish"), sent.first("cancel")):
            return _result_page(request, draft, "It has been run again since. This is the new result.")
        if sent.first("cancel"):
            draft.cancel()
            return _see(f"../{id}")
        try:
            publish(service, draft.study.id)
        except HTTPException as error:
            return _result_page(request, draft, error.detail)
        return _see("result")

    return await _with_form(request, service, act)


@router.get("/{id}/options.json")
def download_options(id: str, service: TheService) -> Response:
    draft = OpenDraft(service, id)
    if not draft.study:
        raise HTTPException(404, "There are no options until the study has been run.")
    text = json.dumps(forms.nightly_options(draft.options, draft.study.result), indent=2, ensure_ascii=False)
    headers = {"Content-Disposition": 'attachment; filename="options.json"'}
    return Response(f"{text}\n", headers=headers, media_type="application/json")


async def _with_form(request: Request, service: Service, act: Callable[[BrowserForm], Response]) -> Response:
    async with read_form(request, service.settings, MAX_FILES) as sent:
        return await service.slowly(lambda: act(sent))


def _upload_page(request: Request, service: Service, error: str = "") -> Response:
    waiting = [(draft.id, draft.saved_at, list(draft.files)) for draft in drafts.every(service.database)]
    latest = studies.history(service.database, None, None, STUDIES_LISTED)
    most_bytes = service.settings.max_upload_bytes
    html = steps.upload_page(
        _viewer(request), waiting, latest, most_bytes=most_bytes, days=KEPT_DAYS, error=error
    )
    return _page(html, 422 if error else 200)


def _result_page(request: Request, draft: OpenDraft, conflict: str = "") -> Response:
    if not (study := draft.study):
        return _see(f"../{draft.id}")
    html = steps.result_page(
        _viewer(request),
        draft.id,
        dict(study),
        options=draft.options,
        files=draft.files_of_run,
        accepted=draft.accepted,
        conflict=conflict,
    )
    return _page(html, 409 if conflict else 200)


def _viewer(request: Request) -> Viewer:
    return Viewer(
        root="../" * (request.scope["route"].path.count("/") - 1) or "./",
        address=str(request.base_url).rstrip("/"),
        role=getattr(request.state, "key_role", None),
    )


def _page(html: str, status: int = 200) -> Response:
    return HTMLResponse(html, status, _HEADERS)


def _see(place: str) -> Response:
    """Relative, as all links are, so that a proxy may serve us under a path."""
    return RedirectResponse(place, 303)
