"""Fits: from a plant's records to the distributions that a scenario needs."""

from typing import Annotated

from fastapi import APIRouter, Query, Response

from maintopt import jsontext
from maintopt.api.bodies import SheetFile, Upload
from maintopt.api.files import SHEET, ModelSheetQuery, sheet
from maintopt.api.idempotency import idempotency
from maintopt.api.runs import NO_RESULT, Resource, Run, RunId, required
from maintopt.api.service import Service, TheService, slow
from maintopt.fitting import (
    MAX_FILES,
    MAX_RECORDS,
    FitOptions,
    FitRequest,
    FitResult,
    load_request,
    read_files,
)
from maintopt.fleet import write_fitted
from maintopt.schema import Input, Notice
from maintopt.sheets import Limits
from maintopt.store.runs import NewRun
from maintopt.validation import parse

router = APIRouter(prefix="/v1/fits", tags=["fits"])


class Fit(Run):
    """A fit, and what became of it."""

    result: FitResult | None
    """Null until it has succeeded."""
    error: Notice | None
    """Why it failed. Where the data allow no estimate, the fit succeeds and its group has the error."""


class FitUpload(Input):
    """A life table or an event history, as a sheet."""

    file: SheetFile
    """A sheet: CSV, XLSX or another export. The field may be sent up to 50 times."""
    options: str
    """`FitOptions` as JSON text, at least `{"time_unit": "day"}`."""


class _FitForm(Input):
    options: FitOptions
    """JSON text, at least {"time_unit": "day"}."""


class _FitExportQuery(ModelSheetQuery):
    uncertainty: bool = False
    """Whether each row gets its group's `plausible` cases, so that the advice allows for doubt."""


FITS = Resource("fit", router.prefix, Fit)


@FITS.takes_json(router, FitRequest)
def create_fit(service: Service, text: str, key: str | None) -> str:
    """Store lifetimes or events, queue them, and wait a moment for the distributions that fit them best."""
    given = load_request(text, service.settings.max_nesting)
    run = NewRun("fit", parse(FitRequest, given).stored())
    return service.queue.submit(run, idempotency(key, "fit", [given]))


@FITS.takes_upload(router, FitUpload, MAX_FILES)
def upload_fit(service: Service, upload: Upload, key: str | None) -> str:
    """The same from one or more sheets, such as an export of work orders and a register of assets."""
    settings, given = service.settings, dict(upload.fields)
    if "options" in given:
        given["options"] = jsontext.load(given["options"], settings.max_nesting, "options")
    options = parse(_FitForm, given).options
    repeatable = idempotency(key, "fit", [given], *(file for _, file in upload.files))
    sourced = read_files(upload.files, options, Limits(MAX_RECORDS, settings.max_unpacked_bytes))
    return service.queue.submit(NewRun("fit", sourced.stored()), repeatable)


FITS.add_routes(router)


@router.get("/{id}/export", response_class=Response, responses=SHEET | NO_RESULT)
@slow
def export_fit(id: RunId, service: TheService, query: Annotated[_FitExportQuery, Query()]) -> Response:
    """A batch sheet with each asset's distributions filled in. Type the costs, and upload it."""
    fit = FITS.load(service.database, id)
    result = required(fit, fit.result)
    return sheet(
        "fleet", query.format, write_fitted, query.type, result, fit_id=id, uncertain=query.uncertainty
    )
