"""From a study's JSON, or its files and options, to its layout."""

import re
from collections.abc import Sequence
from functools import cache
from typing import Any, get_args

from pydantic import model_validator
from pydantic.dataclasses import dataclass

from maintopt import jsontext
from maintopt.assets import FITTED, ModelType
from maintopt.fitting import read_files
from maintopt.fitting.reading.layouts import REGISTER, Layout
from maintopt.fitting.request import LONG_LISTS
from maintopt.fleet.fields import fields_of
from maintopt.schema import INPUT, NamedFile
from maintopt.sheets import Column, Limits, keyword
from maintopt.studies.layout import StudyLayout
from maintopt.studies.request import StudyAsset, StudyOptions, StudyRequest, Terms
from maintopt.studies.scenario import further_fields
from maintopt.validation import FieldError, InvalidInputError


def load_study(text: str, max_nesting: int) -> dict[str, object]:
    """A request's JSON, for `parse`. Its records are counted, and left as text until then."""
    return jsontext.load_long(text, max_nesting, {"records": LONG_LISTS})


def lay_out(request: StudyRequest) -> StudyLayout:
    return StudyLayout(request, request.records)


def lay_out_files(
    files: Sequence[NamedFile], options: StudyOptions, limits: Limits | None = None
) -> StudyLayout:
    """Raises `InvalidInputError` about `file` or one of the `options`."""
    reading = options.records
    try:
        sourced = read_files(files, reading, limits, _register())
    except InvalidInputError as error:
        raise error.at(lambda field: re.sub(r"^options\.", "options.records.", field)) from None
    asked = (each.modes_by_words for each in (reading, *reading.files.values()))
    try:
        return StudyLayout(
            options, sourced, frozenset(mode.casefold() for words in asked if words for mode in words.modes)
        )
    except InvalidInputError as error:
        in_files = len(sourced.assets or ()) - len(reading.assets or ())
        raise InvalidInputError([_of_upload(fault, in_files) for fault in error.errors]) from None


def _of_upload(fault: FieldError, assets_in_files: int) -> FieldError:
    if asset := re.fullmatch(r"records\.assets\.(\d+)\.(.+)", fault.field):
        if (place := int(asset[1]) - assets_in_files) < 0:
            return FieldError(field="file", message=f"The register's column {asset[2]!r}: {fault.message}")
        return FieldError(field=f"options.records.assets.{place}.{asset[2]}", message=fault.message)
    return FieldError(
        field="file" if fault.field == "records" else f"options.{fault.field}", message=fault.message
    )


@dataclass(config=INPUT, slots=True, kw_only=True)
class _RegisterRow(StudyAsset):
    @model_validator(mode="before")
    @classmethod
    def _from_cells(cls, cells: dict[str, Any]) -> dict[str, Any]:
        values = dict(cells)
        # In a list of assets, "Type" is more often a pump than a model.
        if (model_type := keyword(values.pop("type", ""))) in get_args(ModelType):
            values["type"] = model_type
        if "accept" in values:
            values["accept"] = re.findall(r"[^\s,;]+", values["accept"].casefold())
        return values


@cache
def _register() -> Layout:
    terms = fields_of(Terms)
    fields = {path: terms.at(path) for path in terms.leaves()}
    fields |= {f"model.{name}": field for kind in FITTED for name, (_, field) in further_fields(kind).items()}
    columns = [
        Column(path, "number" if field.types & {"number", "integer"} else "text")
        for path, field in fields.items()
        if field and field.types & {"number", "integer", "string"} and not path.endswith(".0")
    ]
    return REGISTER._replace(record=_RegisterRow, further=(*columns, Column("accept")))
