"""A first look at an export, for whoever has to write a study's options."""

from fastapi import APIRouter, Depends, Request

from maintopt import jsontext
from maintopt.api.bodies import MULTIPART, SheetFile, read_upload, takes
from maintopt.api.problems import declared
from maintopt.api.service import TheService, no_query
from maintopt.fitting import MAX_FILES, MAX_RECORDS
from maintopt.preview import Preview, preview
from maintopt.schema import Input
from maintopt.sheets import Limits
from maintopt.validation import parse

router = APIRouter(prefix="/v1/studies", tags=["studies"])


class PreviewUpload(Input):
    """The files of a study, with any of its options or none."""

    file: SheetFile
    """A sheet: CSV, XLSX or another export. The field may be sent up to 50 times."""
    options: str | None = None
    """`StudyOptions` as JSON text. Here nothing in them is required."""


class _PreviewForm(Input):
    options: str = "{}"


@router.post(
    "/preview",
    openapi_extra=takes(PreviewUpload, MULTIPART),
    responses=declared(413, 415),
    dependencies=[Depends(no_query)],
)
async def preview_study(request: Request, service: TheService) -> Preview:
    """The files' columns and order types, and the options as far as they can be guessed. Nothing is kept."""
    settings = service.settings
    async with read_upload(request, settings, MAX_FILES) as upload:

        def look() -> Preview:
            options = jsontext.load(
                parse(_PreviewForm, upload.fields).options, settings.max_nesting, "options"
            )
            return preview(upload.files, options, Limits(MAX_RECORDS, settings.max_unpacked_bytes))

        return await service.slowly(look)
