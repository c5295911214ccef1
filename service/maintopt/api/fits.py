"""Fits: from a plant's records to the distributions that a scenario needs."""

from typing import IO, Annotated

from fastapi import APIRouter, Query, Request, Response

from maintopt import jsontext
from maintopt.api.bodies import MULTIPART, SheetFile, read_json, read_upload, takes
from maintopt.api.files import SHEET, ModelSheetQuery, sheet
from maintopt.api.idempotency import IdempotencyKey, idempotency
from maintopt.api.runs import NO_RESULT, Resource, Run, RunId, SubmitQuery, no_result
from maintopt.api.service import TheService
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


@router.post("", openapi_extra=takes(FitRequest), **FITS.submission())
async def create_fit(
    request: Request, response: Response, service: TheService, query: SubmitQuery, key: IdempotencyKey = None
) -> Fit:
    """Store lifetimes or events, queue them, and wait a moment for the distributions that fit them best."""
    body = await read_json(request, service.settings, "max_upload_bytes")

    def submit() -> str:
        given = load_request(jsontext.decode(body), service.settings.max_nesting)
        return service.queue.submit(_new_fit(parse(FitRequest, given)), idempotency(key, "fit", [given]))

    return await FITS.submitted(service, await service.slowly(submit), query.wait, response)


@router.post("/upload", openapi_extra=takes(FitUpload, MULTIPART), **FITS.submission())
async def upload_fit(
    request: Request, response: Response, service: TheService, query: SubmitQuery, key: IdempotencyKey = None
) -> Fit:
    """The same from one or more sheets, such as an export of work orders and a register of assets."""
    settings = service.settings
    async with read_upload(request, settings, MAX_FILES) as upload:

        def submit() -> str:
            given = dict(upload.fields)
            if "options" in given:
                given["options"] = jsontext.load(given["options"], settings.max_nesting, "options")
            options = parse(_FitForm, given).options
            repeatable = idempotency(key, "fit", [given], *(file for _, file in upload.files))
            sourced = read_files(upload.files, options, Limits(MAX_RECORDS, settings.max_unpacked_bytes))
            return service.queue.submit(_new_fit(sourced), repeatable)

        fit_id = await service.slowly(submit)
    return await FITS.submitted(service, fit_id, query.wait, response)


FITS.add_routes(router)


@router.get("/{id}/export", response_class=Response, responses=SHEET | NO_RESULT)
async def export_fit(id: RunId, service: TheService, query: Annotated[_FitExportQuery, Query()]) -> Response:
    """A batch sheet with each asset's distributions filled in. Type the costs, and upload it."""
    fit = await FITS.get(service, id)
    if (result := fit.result) is None:
        raise no_result(fit)

    def write(file: IO[bytes]) -> None:
        write_fitted(file, query.format, query.type, result, fit_id=id, uncertain=query.uncertainty)

    return await sheet(service, "fleet", query.format, write)


def _new_fit(request: FitRequest) -> NewRun:
    return NewRun("fit", request.stored())
