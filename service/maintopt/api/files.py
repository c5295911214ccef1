"""Answers that are sheets or reports."""

from collections.abc import Callable, Iterator
from tempfile import TemporaryFile
from typing import IO, Annotated, Any, Concatenate, ParamSpec

from fastapi import Response
from fastapi.responses import HTMLResponse, StreamingResponse
from pydantic import Field

from maintopt.api.bodies import FILE_SCHEMA
from maintopt.models import MODELS
from maintopt.pages import CONTENT_SECURITY_POLICY
from maintopt.schema import Input
from maintopt.sheets import MEDIA_TYPES, SheetFormat

Contents = ParamSpec("Contents")
SHEET: dict[int | str, dict[str, Any]] = {
    200: {
        "description": "The sheet.",
        "content": {"text/csv": {"schema": {"type": "string"}}, MEDIA_TYPES["xlsx"]: {"schema": FILE_SCHEMA}},
    }
}
"""For the `responses` of a route that answers with `sheet`."""


class SheetQuery(Input):
    format: SheetFormat = "csv"
    """The kind of file."""


class ModelSheetQuery(Input):
    type: Annotated[str, Field(json_schema_extra={"enum": [*MODELS]})] | None = None
    """The model that the sheet is for."""
    format: SheetFormat = "xlsx"
    """The kind of file."""


def report(html: str) -> HTMLResponse:
    return HTMLResponse(html, headers={"Content-Security-Policy": CONTENT_SECURITY_POLICY})


def sheet(
    name: str,
    sheet_format: SheetFormat,
    write: Callable[Concatenate[IO[bytes], SheetFormat, Contents], None],
    *contents: Contents.args,
    **options: Contents.kwargs,
) -> Response:
    """The file is written whole before any of it is sent, so that an error cannot pass for a short sheet."""
    file = TemporaryFile()  # noqa: SIM115 (it outlives this call)
    try:
        write(file, sheet_format, *contents, **options)
        file.flush()
    except BaseException:
        file.close()
        raise
    headers = {
        "Content-Disposition": f'attachment; filename="{name}.{sheet_format}"',
        "Content-Length": str(file.seek(0, 2)),
    }
    return StreamingResponse(_chunks(file), headers=headers, media_type=MEDIA_TYPES[sheet_format])


def _chunks(file: IO[bytes]) -> Iterator[bytes]:
    with file:
        file.seek(0)
        yield from iter(lambda: file.read(2**18), b"")
