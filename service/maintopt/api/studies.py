"""Studies: from a plant's records and four plain costs to a recommendation for every asset."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any, cast

from fastapi import APIRouter, Depends, HTTPException, Query, Response
from fastapi.responses import HTMLResponse

from maintopt import jsontext, pages
from maintopt.api.bodies import SheetFile, Upload
from maintopt.api.files import SHEET, SheetQuery, report, sheet
from maintopt.api.idempotency import idempotency
from maintopt.api.paging import BY_NUMBER, NamedRunsQuery, Page
from maintopt.api.problems import declared
from maintopt.api.rows import outcome_of
from maintopt.api.runs import NO_RESULT, Resource, Run, RunId, required
from maintopt.api.service import Service, TheService, no_query, slow
from maintopt.fitting import MAX_FILES, MAX_RECORDS
from maintopt.jobs import publishing
from maintopt.jobs.studies import new_study
from maintopt.schema import Input, NamedFile, Notice, Output
from maintopt.settings import variable_of
from maintopt.sheets import Limits
from maintopt.store import batches, runs, studies
from maintopt.store.database import Database, Record
from maintopt.store.runs import Idempotency
from maintopt.studies import (
    StudyLayout,
    StudyOptions,
    StudyRequest,
    StudyResult,
    lay_out,
    lay_out_files,
    load_study,
    write_assets,
)
from maintopt.validation import InvalidInputError, parse

router = APIRouter(prefix="/v1/studies", tags=["studies"])


class StudyProgress(Output):
    """How far a study has got."""

    groups: int
    """How many groups and failure modes its records have."""
    ended: int
    """How many of them have their advice, or an error."""
    assets_advised: int = 0
    """How many optimizations it has stored so far. This moves within a large group too."""


class Study(Run):
    """A study, and what became of it."""

    name: str | None
    """Null for a what-if."""
    replaced: bool = False
    """Whether a later study of its name has been published."""
    progress: StudyProgress
    result: StudyResult | None
    """Null until it has succeeded."""
    error: Notice | None
    """Why it failed as a whole. If a group has no advice, the study succeeds and the group has the error."""


class StudyPage(Page):
    """A page of studies."""

    items: list[Study]
    """The studies on this page."""


class StudyUpload(Input):
    """An export of work orders or a life table, perhaps with a register of assets."""

    file: SheetFile
    """A sheet: CSV, XLSX or another export. The field may be sent up to 50 times."""
    options: str
    """`StudyOptions` as JSON text."""


class _Fields(Input):
    options: str
    """JSON text, such as {"records": {"time_unit": "day"}, "costs": {"planned": 900, "failure": 12000}}."""


def _details(database: Database, run: Record) -> Record:
    study = run if "name" in run else studies.get(database, run["id"])
    if study is None:
        raise HTTPException(404, "There is no study with this id.")
    return {**study, "progress": studies.progress(database, study)}


STUDIES = Resource("study", router.prefix, Study, _details, studies.abandon)


@STUDIES.takes_json(router, StudyRequest)
def create_study(service: Service, text: str, key: str | None) -> str:
    """Fit the records, advise every asset in service and, if the study has a name, publish the advice."""
    given = load_study(text, service.settings.max_nesting)
    repeatable = idempotency(key, "study", [given])
    earlier = runs.repeated(service.database, repeatable)
    return earlier or _submit(service, lay_out(parse(StudyRequest, given)), repeatable, "records")


@STUDIES.takes_upload(router, StudyUpload, MAX_FILES)
def upload_study(service: Service, upload: Upload, key: str | None) -> str:
    """The same from one or more sheets, such as an export of work orders and a register of assets."""
    options = jsontext.load(parse(_Fields, upload.fields).options, service.settings.max_nesting, "options")
    return submit_upload(service, upload.files, options, key)


@router.get("")
def list_studies(service: TheService, query: Annotated[NamedRunsQuery, Query()]) -> StudyPage:
    """The studies, newest first."""
    found = studies.history(service.database, query.name, BY_NUMBER.read(query.cursor), query.limit + 1)
    return StudyPage(
        items=[STUDIES.show(service.database, record) for record in found[: query.limit]],
        next_cursor=BY_NUMBER.after(found, query.limit, lambda last: last["number"]),
    )


STUDIES.add_routes(router, cancel="Stop it, so that it publishes nothing. One that has ended stays as it is.")


_TOO_LATE = declared(
    409, meaning="It has no name, has not succeeded, or a later study of its name is published."
)


@router.post("/{id}/publish", responses=declared(404) | _TOO_LATE, dependencies=[Depends(no_query)])
@slow
def publish_study(id: RunId, service: TheService) -> Study:
    """Publish one that has a name and was held back, without computing it again. A repeat does nothing."""
    publish(service, id)
    return STUDIES.load(service.database, id)


@router.get("/{id}/report", response_class=HTMLResponse, responses=declared(404))
def get_study_report(id: RunId, service: TheService) -> HTMLResponse:
    """The saving, the groups, what needs review and what changes, as a page for a manager."""
    study = STUDIES.load(service.database, id)
    return report(pages.study_report(pages.RunInfo.of(study), study.name, study.result, study.replaced))


@router.get("/{id}/export", response_class=Response, responses=SHEET | NO_RESULT)
@slow
def export_study(id: RunId, service: TheService, query: Annotated[SheetQuery, Query()]) -> Response:
    """A sheet with a row for each asset and failure mode: its advice, or why it has none."""
    study, database = STUDIES.load(service.database, id), service.database
    result = required(study, study.result)
    advised = map(outcome_of, batches.every_row(database, result.batch_id or "", whole=False))
    pruned = result.totals.assets - sum(batches.counts(database, result.batch_id or "").values())
    failed = publishing.failed_groups(database, id)
    return sheet("study", query.format, write_assets, advised, failed, pruned=pruned)


def submit_upload(
    service: Service,
    files: Sequence[NamedFile],
    options: object,
    key: str | None = None,
    remembered: Mapping[str, object] | None = None,
) -> str:
    """The id of the study. It blocks, and raises `InvalidInputError` about `file` or one of the `options`.

    What is to be `remembered` is stored beside the options, for the next study of the name.
    """
    asked = parse(StudyOptions, options, "options")
    repeatable = idempotency(key, "study", [options], *(file for _, file in files))
    limits = Limits(MAX_RECORDS, service.settings.max_unpacked_bytes)
    if earlier := runs.repeated(service.database, repeatable):
        return earlier
    layout = lay_out_files(files, asked, limits)
    layout.options = {
        name: value for name, value in cast(dict[str, Any], options).items() if name != "publish"
    }
    layout.options |= remembered or {}
    return _submit(service, layout, repeatable, "file")


def publish(service: Service, study_id: str) -> None:
    """It blocks, and raises `HTTPException`."""
    study = _details(service.database, STUDIES.find(service.database, study_id))
    try:
        publishing.publish(service.database, study)
    except publishing.CannotPublishError as error:
        raise HTTPException(409, str(error)) from None


def _submit(service: Service, layout: StudyLayout, repeatable: Idempotency | None, field: str) -> str:
    if layout.rows > (most := service.settings.max_batch_rows):
        raise InvalidInputError.about(
            field,
            f"This makes {layout.rows:,} optimizations, one for each asset and failure mode. The limit is "
            f"{most:,}, which {variable_of('max_batch_rows')} sets. Split the records by site.",
        )
    return service.queue.submit(new_study(layout), repeatable, layout)
