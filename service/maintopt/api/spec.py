"""The OpenAPI document: FastAPI's, completed and made plain for client generators."""

import json
from typing import Any

from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi
from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from maintopt.api.bodies import BODIES, MULTIPART
from maintopt.api.problems import Problem, ValidationProblem
from maintopt.fitting import FitOptions
from maintopt.studies import StudyOptions

_SENT_AS_TEXT: tuple[type[BaseModel], ...] = (FitOptions, StudyOptions)
"""An upload has these as JSON in a field of text, so no other schema refers to them."""
_OPTIONS_OFFERED: dict[str, dict[str, Any]] = {
    "FitUpload": {"time_unit": "day"},
    "StudyUpload": {
        "records": {"time_unit": "day"},
        "costs": {"inspection": 60, "planned": 900, "failure": 12000},
    },
}
"""What /docs fills in as the `options` of an upload that needs some."""
_KEY = "A key from `maintopt keys create`. None is needed on this machine until the first is made."
_SECURITY_SCHEMES = {
    "bearer": {"type": "http", "scheme": "bearer", "description": _KEY},
    "apiKey": {"type": "apiKey", "in": "header", "name": "X-API-Key", "description": _KEY},
}


def build_spec(app: FastAPI) -> dict[str, Any]:
    spec = get_openapi(title=app.title, version=app.version, description=app.description, routes=app.routes)
    _, ours = models_json_schema(
        [
            *((body, "validation") for body in (*BODIES, *_SENT_AS_TEXT)),
            (Problem, "serialization"),
            (ValidationProblem, "serialization"),
        ],
        ref_template="#/components/schemas/{model}",
    )
    schemas = spec["components"]["schemas"] | ours["$defs"]
    for schema in schemas.values():
        for field in schema.get("properties", {}).values():
            field.pop("title", None)  # Generators would name classes after these.
    for name in (body.__name__ for body, media_type in BODIES.items() if media_type == MULTIPART):
        for title, field in schemas[name]["properties"].items():
            _never_null(field)
            if title != "file":  # With no example, /docs would fill it in with "string".
                field["example"] = json.dumps(_OPTIONS_OFFERED.get(name, {})) if title == "options" else ""
    for operations in spec["paths"].values():
        for operation in operations.values():
            operation["responses"] = dict(sorted(operation["responses"].items()))
            for parameter in operation.get("parameters", []):
                _never_null(parameter["schema"])
                for repeated in ("title", "description"):
                    parameter["schema"].pop(repeated, None)
    spec["components"] = {"schemas": dict(sorted(schemas.items())), "securitySchemes": _SECURITY_SCHEMES}
    spec["security"] = [*({name: []} for name in _SECURITY_SCHEMES), {}]
    return spec


def _never_null(schema: dict[str, Any]) -> None:
    """A parameter or a form's field can be left out, but there is no way to write null in it."""
    if {"type": "null"} in schema.get("anyOf", []):
        [other] = [choice for choice in schema.pop("anyOf") if choice != {"type": "null"}]
        schema |= other
        schema.pop("default", None)
