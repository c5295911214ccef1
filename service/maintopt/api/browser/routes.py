"""The steps: upload, say what it means, read the result, publish."""

from typing import Any

from fastapi import HTTPException, Request, Response

from maintopt import forms
from maintopt.api.browser.answers import SentForm, html_page, json_file, page_router, see, viewer_of
from maintopt.api.browser.draft import VALUES_SEEN, OpenDraft, options_of
from maintopt.api.service import Service, TheService, slow
from maintopt.api.studies import STUDIES, Study, publish
from maintopt.forms.fields import token
from maintopt.jobs.intake import QueueFullError
from maintopt.pages import steps
from maintopt.settings import MEGABYTE
from maintopt.store import drafts, studies
from maintopt.store.drafts import KEPT_DAYS, FilesRefusedError
from maintopt.validation import InvalidInputError

STUDIES_LISTED = 10
router = page_router("/drafts")


@router.get("")
def show_upload(request: Request, service: TheService) -> Response:
    return _upload_page(request, service)


@router.post("")
@slow
def start_draft(request: Request, service: TheService, sent: SentForm) -> Response:
    if discarded := sent.first("discard"):
        drafts.discard(service.database, drafts.get(service.database, discarded)[0].id)
        return see("drafts")
    try:
        return see(f"drafts/{OpenDraft.create(service, sent.files, sent.first('study')).id}")
    except FilesRefusedError as error:
        return _upload_page(request, service, str(error), sent.first("study"))


@router.get("/of/{id}")
def show_next_study(id: str, request: Request, service: TheService) -> Response:
    """A stored study, to run again with a new export, or to publish if it waits."""
    return _upload_page(request, service, study_id=id)


@router.post("/of/{id}")
@slow
def publish_waiting_study(id: str, service: TheService) -> Response:
    publish(service, id)
    return see("../../")


@router.get("/of/{id}/options.json")
def download_options_of_study(id: str, service: TheService) -> Response:
    return json_file("options.json", _nightly(service, id)[1])


@router.get("/{id}/discard")
def ask_to_discard(id: str, request: Request, service: TheService) -> Response:
    return html_page(request, "discard.html", draft_id=id, files=OpenDraft(service, id).files)


@router.get("/{id}")
@slow
def show_questions(id: str, request: Request, service: TheService) -> Response:
    draft = OpenDraft(service, id)
    questions = steps.questions_context(draft.form(), draft.result)
    return html_page(request, "questions.html", draft_id=id, **questions)


@router.post("/{id}")
@slow
def take_answers(id: str, request: Request, service: TheService, sent: SentForm) -> Response:
    """Whatever else happens, what was typed is kept."""
    draft, faults = OpenDraft(service, id), []
    removed = [name for name in draft.files if token(name) in sent.values.get("remove", ())]
    draft.answer(sent.values)
    if sent.files or removed:
        try:
            draft.change_files(sent.files, removed)
        except FilesRefusedError as error:
            faults.append(str(error))
    if not faults and sent.first("do") != "run":
        return see(id)
    form = draft.form()
    if form.has_unseen_guesses:
        faults.append("There are new guesses below. Check them, and run it again.")
    if not faults and form.is_sound:
        try:
            draft.run(form)
            return see(f"{id}/result")
        except InvalidInputError as error:
            faults += form.place(error.errors)
        except QueueFullError as error:
            faults.append(f"{error} Try again later.")
    questions = steps.questions_context(form, draft.result, faults)
    return html_page(request, "questions.html", 422, draft_id=id, **questions)


@router.get("/{id}/result")
def show_result(id: str, request: Request, service: TheService) -> Response:
    return _result_page(request, OpenDraft(service, id))


@router.post("/{id}/result")
@slow
def act_on_result(id: str, request: Request, service: TheService, sent: SentForm) -> Response:
    draft = OpenDraft(service, id)
    if not draft.study or draft.study.id not in (sent.first("publish"), sent.first("cancel")):
        return _result_page(request, draft, "It has been run again since. This is the new result.")
    if sent.first("cancel"):
        draft.cancel()
        return see(f"../{id}")
    if draft.is_stale:
        return _result_page(request, draft, "It was not published.")
    try:
        publish(service, draft.study.id)
    except HTTPException as error:
        return _result_page(request, draft, error.detail)
    return see("result")


@router.get("/{id}/options.json")
def download_options(id: str, service: TheService) -> Response:
    draft = OpenDraft(service, id)
    if not draft.study:
        raise HTTPException(404, "There are no options until the study has been run.")
    return json_file("options.json", forms.nightly_options(draft.options, draft.study.result))


def _nightly(service: Service, study_id: str) -> tuple[Study, dict[str, Any]]:
    study = STUDIES.load(service.database, study_id)
    options = {
        name: value for name, value in options_of(service.database, study_id).items() if name != VALUES_SEEN
    }
    return study, forms.nightly_options(options, study.result) if "records" in options else options


def _upload_page(request: Request, service: Service, error: str = "", study_id: str = "") -> Response:
    study, options = _nightly(service, study_id) if study_id else (None, {})
    return html_page(
        request,
        "upload.html",
        422 if error else 200,
        drafts=drafts.every(service.database),
        studies=studies.history(service.database, None, None, STUDIES_LISTED),
        megabytes=f"{service.settings.max_upload_bytes / MEGABYTE:.4g}",
        days=KEPT_DAYS,
        error=error,
        study=study,
        **steps.upload_context(viewer_of(request), study.result if study else None, options),
    )


def _result_page(request: Request, draft: OpenDraft, conflict: str = "") -> Response:
    if not (study := draft.study):
        return see(f"../{draft.id}")
    shown = steps.result_context(viewer_of(request), draft.id, dict(study), draft.options, draft.files_of_run)
    shown |= {"conflict": conflict, "is_stale": bool(study.result) and draft.is_stale}
    return html_page(request, "result.html", 409 if conflict else 200, draft_id=draft.id, **shown)
