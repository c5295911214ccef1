"""The OpenAPI document: FastAPI's, completed and made plain for client generators."""

import json
from typing import Any

from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi
from pydantic.json_schema import models_json_schema

from maintopt.advice import Scenario
from maintopt.api.batches import BatchRequest, BatchUpload
from maintopt.api.fits import FitUpload
from maintopt.api.plans import ApprovalRequest, PlanUpload
from maintopt.api.previews import PreviewUpload
from maintopt.api.problems import Problem, ValidationProblem
from maintopt.api.studies import StudyUpload
from maintopt.fitting import FitOptions, FitRequest
from maintopt.plans import PlanRequest
from maintopt.studies import StudyOptions, StudyRequest

BODIES = (
    Scenario,
    BatchRequest,
    BatchUpload,
    FitRequest,
    FitUpload,
    FitOptions,
    PreviewUpload,
    StudyRequest,
    StudyUpload,
    StudyOptions,
    PlanRequest,
    PlanUpload,
    ApprovalRequest,
)

_UPLOADS: dict[str, dict[str, Any]] = {
    "BatchUpload": {},
    "FitUpload": {"time_unit": "day"},
    "PreviewUpload": {},
    "PlanUpload": {},
    "StudyUpload": {
        "records": {"time_unit": "day"},
        "costs": {"inspection": 60, "planned": 900, "failure": 12000},
    },
}
"""With the `options` that /docs offers."""
_KEY = "A key from `maintopt keys create`. None is needed on this machine until the first is made."
_SECURITY_SCHEMES = {
    "bearer": {"type": "http", "scheme": "bearer", "description": _KEY},
    "apiKey": {"type": "apiKey", "in": "header", "name": "X-API-Key", "description": _KEY},
}


def build_spec(app: FastAPI) -> dict[str, Any]:
    spec = get_openapi(title=app.title, version=app.version, description=app.description, routes=app.routes)
    _, ours = models_json_schema(
        [
            *((body, "validation") for body in BODIES),
            (Problem, "serialization"),
            (ValidationProblem, "serialization"),
        ],
        ref_template="#/components/schemas/{model}",
    )
    schemas = spec["components"]["schemas"] | ours["$defs"]
    for schema in schemas.values():
        for field in schema.get("properties", {}).values():
            field.pop("title", None)  # Generators would name classes after these.
    for name, options in _UPLOADS.items():
        for title, field in schemas[name]["properties"].items():
            _never_null(field)
            if title != "file":  # With no example, /docs would fill it in with "string".
                field["example"] = json.dumps(options) if title == "options" else ""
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
