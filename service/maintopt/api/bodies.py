"""Reads requests' bodies, within their limits.

Routes read their own bodies, and declare them with `takes`. FastAPI's way would read any size, let a repeated
field pass, and check a million records on the event loop.
"""

from collections import defaultdict
from collections.abc import AsyncGenerator, AsyncIterator, Mapping, Sequence
from contextlib import asynccontextmanager
from dataclasses import dataclass
from typing import Annotated, Any

from fastapi import HTTPException, Request
from pydantic import BaseModel, WithJsonSchema
from python_multipart.exceptions import FormParserError
from starlette.datastructures import UploadFile
from starlette.formparsers import MultiPartException, MultiPartParser

from maintopt.schema import NamedFile
from maintopt.settings import MEGABYTE, Settings, variable_of
from maintopt.validation import InvalidInputError

JSON, MULTIPART = "application/json", "multipart/form-data"
FILE_SCHEMA = {"type": "string", "format": "binary"}
SheetFile = Annotated[bytes, WithJsonSchema(FILE_SCHEMA)]
_MOST_FIELDS = 20_000
"""A study's form has one for each order type, and for each value to keep."""
_TOO_LONG = (
    "A field of text may hold up to 1 MB. A sheet goes in the field 'file', and so does a register, which "
    "can hold each asset's own costs."
)


BODIES: dict[type[BaseModel], str] = {}
"""The model of each body that a route has declared, with its media type. The spec describes them all."""


def takes(model: type[BaseModel], media_type: str = JSON) -> dict[str, Any]:
    """A route's `openapi_extra`."""
    BODIES[model] = media_type
    schema = {"$ref": f"#/components/schemas/{model.__name__}"}
    return {"requestBody": {"required": True, "content": {media_type: {"schema": schema}}}}


async def read_json(request: Request, settings: Settings, limit: str) -> bytes:
    """`limit` names the setting that bounds the size."""
    if _media_type(request) != JSON:
        raise HTTPException(415, f"Send JSON, and say so. With curl, add: -H 'Content-Type: {JSON}'")
    return b"".join([chunk async for chunk in _within_limit(request, settings, limit)])


@dataclass(frozen=True)
class Upload:
    files: Sequence[NamedFile]
    fields: Mapping[str, str]
    """Without those left blank."""


@asynccontextmanager
async def read_upload(request: Request, settings: Settings, most_files: int = 1) -> AsyncIterator[Upload]:
    how = "With curl: -F file=@sheet.xlsx"
    allowed = "one file" if most_files == 1 else f"from 1 to {most_files} files"
    if _media_type(request) != MULTIPART:
        raise HTTPException(415, f"Send the file as {MULTIPART}, in the field 'file'. {how}")
    chunks = _within_limit(request, settings, "max_upload_bytes")
    try:
        form = await MultiPartParser(request.headers, chunks, max_files=most_files + 1, max_fields=20).parse()
    except (MultiPartException, FormParserError, ValueError) as error:
        if "maximum size" in str(error):  # Starlette has one kind of error for all its limits.
            raise InvalidInputError.about("options", _TOO_LONG) from None
        raise InvalidInputError.about("file", f"The form cannot be read. Send {allowed}. {how}") from None
    try:
        fields, files = {}, []
        for name, value in form.multi_items():
            if name == "file":
                files += [(value.filename or "", value.file)] if isinstance(value, UploadFile) else []
            elif name in fields:
                raise InvalidInputError.about(name, "Give this field only once.")
            else:
                fields[name] = value if isinstance(value, str) else await _text_of(name, value)
        if not 0 < len(files) == len(form.getlist("file")) <= most_files:
            raise InvalidInputError.about("file", f"This field is required, and must be {allowed}. {how}")
        yield Upload(files, {name: value for name, value in fields.items() if value})
    finally:
        await form.close()


@dataclass(frozen=True)
class BrowserForm:
    files: Sequence[NamedFile]
    values: Mapping[str, Sequence[str]]

    def first(self, name: str) -> str:
        return self.values.get(name, [""])[0]


@asynccontextmanager
async def read_form(request: Request, settings: Settings, most_files: int) -> AsyncIterator[BrowserForm]:
    """One of our own pages. Its fields may repeat or be blank, and it need not hold a file."""
    if _media_type(request) != MULTIPART:
        raise HTTPException(415, f"Send the form as {MULTIPART}.")
    chunks = _within_limit(request, settings, "max_upload_bytes")
    try:
        form = await MultiPartParser(
            request.headers, chunks, max_files=most_files, max_fields=_MOST_FIELDS
        ).parse()
    except (MultiPartException, FormParserError, ValueError):
        raise HTTPException(422, f"The form cannot be read. It may hold up to {most_files} files.") from None
    try:
        files, values = [], defaultdict(list)
        for name, value in form.multi_items():
            if isinstance(value, str):
                values[name].append(value)
            elif value.filename:  # A browser sends a nameless one where none was chosen.
                files.append((value.filename, value.file))
        if sum(len(name) + len(text) for name, texts in values.items() for text in texts) > MEGABYTE:
            raise HTTPException(413, "What was typed into the form is over the limit of 1 MB.")
        yield BrowserForm(files, dict(values))
    finally:
        await form.close()


async def _text_of(name: str, part: UploadFile) -> str:
    """A text field may come as a file, as from `-F options=@options.json`."""
    data = await part.read(MEGABYTE + 1)
    if len(data) > MEGABYTE:
        raise InvalidInputError.about(name, _TOO_LONG)
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        message = "Must be a text in UTF-8. The sheet goes in the field 'file'."
        raise InvalidInputError.about(name, message) from None


def _media_type(request: Request) -> str:
    return request.headers.get("content-type", "").partition(";")[0].strip().lower()


async def _within_limit(request: Request, settings: Settings, limit: str) -> AsyncGenerator[bytes, None]:
    most: int = getattr(settings, limit)
    size = f"{most / MEGABYTE:g} MB" if most % MEGABYTE == 0 else f"{most:,} bytes"
    too_large = HTTPException(413, f"The body is over the limit of {size}, which {variable_of(limit)} sets.")
    if int(request.headers.get("content-length", 0)) > most:
        raise too_large
    async for chunk in request.stream():
        most -= len(chunk)
        if most < 0:
            raise too_large
        yield chunk
