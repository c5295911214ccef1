"""Every error as an RFC 9457 problem."""

import logging
from collections.abc import Mapping, Sequence
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.routing import iter_route_contexts
from starlette.exceptions import HTTPException

from maintopt.jobs.intake import QueueFullError
from maintopt.schema import MOST_ERRORS, Output
from maintopt.store import temporary
from maintopt.store.database import UNAVAILABLE, reason_of, sqlite_is_full
from maintopt.store.drafts import KEPT_DAYS, DraftGoneError
from maintopt.store.runs import KeyReusedError, RunPrunedError
from maintopt.validation import FieldError, InvalidInputError, explain

MEDIA_TYPE = "application/problem+json"
RETRY_SECONDS = {429: 30, 503: 5}

_MEANINGS = {
    401: "No key was sent, or it is not valid.",
    403: "The key may only read; or no key exists yet, and the request is not a local one.",
    404: "There is no such thing.",
    409: "The `Idempotency-Key` was used before: with other content, or for a run that has been pruned.",
    413: "The body is over its limit.",
    415: "The `Content-Type` is not the one that this route takes.",
    422: "The input was refused. `errors` names each field, and says what would be right.",
    429: "Too much work is waiting. Nothing was stored.",
    503: "The database is not available, a disk is full, or the service is too busy.",
}

log = logging.getLogger(__name__)


class Problem(Output):
    """Why a request was not carried out (RFC 9457)."""

    type: str = "about:blank"
    """Always `about:blank`: the status says what kind of problem it is."""
    title: str
    """The name of the status."""
    status: int
    """The HTTP status."""
    detail: str
    """What happened, and what to do about it."""


class ValidationProblem(Problem):
    """Why the input was refused."""

    errors: list[FieldError]
    """The faults; the first 100, if there are more."""


def problem(
    status: int, detail: str, headers: Mapping[str, str] | None = None, errors: Sequence[FieldError] = ()
) -> Response:
    fields: dict[str, Any] = {"title": HTTPStatus(status).phrase, "status": status, "detail": detail}
    body = ValidationProblem(**fields, errors=list(errors)) if status == 422 else Problem(**fields)
    retry = {"Retry-After": str(RETRY_SECONDS[status])} if status in RETRY_SECONDS else {}
    return Response(body.model_dump_json(), status, {**retry, **(headers or {})}, MEDIA_TYPE)


def declared(*statuses: int, meaning: str | None = None) -> dict[int | str, dict[str, Any]]:
    """These problems, for a route's `responses`."""
    seconds = {"description": "Seconds to wait before the next try.", "schema": {"type": "integer"}}
    responses: dict[int | str, dict[str, Any]] = {}
    for status in statuses:
        name = (ValidationProblem if status == 422 else Problem).__name__
        responses[status] = {
            "description": meaning or _MEANINGS[status],
            "content": {MEDIA_TYPE: {"schema": {"$ref": f"#/components/schemas/{name}"}}},
            **({"headers": {"Retry-After": seconds}} if status in RETRY_SECONDS else {}),
        }
    return responses


def database_is_down(error: Exception) -> Response:
    log.warning("The database is not available: %s", reason_of(error))
    cause = "The database is not available."
    if sqlite_is_full(error):
        cause = (
            f"The disk of the database, or of the temporary folder {temporary.folder_of_sqlite()}, is full."
        )
    return problem(503, f"{cause} Nothing that was accepted is lost. Try again shortly.")


def temporary_folder_is_unusable(fault: OSError) -> Response:
    cause = f"The service cannot write to its temporary folder {temporary.folder()}: {fault.strerror}."
    log.warning(cause)
    return problem(503, f"{cause} Try again once there is room in it, or TMPDIR names another.")


def answer_errors(app: FastAPI) -> None:
    ours = (InvalidInputError, KeyReusedError, RunPrunedError, QueueFullError, DraftGoneError)
    for kind in (HTTPException, RequestValidationError, *ours, *UNAVAILABLE):
        app.add_exception_handler(kind, _answer)


async def _answer(request: Request, error: Exception) -> Response:
    match error:
        case HTTPException(status_code=404, detail="Not Found"):
            return problem(404, "There is no such route. /docs lists them all.")
        case HTTPException(status_code=405):
            allowed = ", ".join(_methods_of_the_path(request))
            return problem(405, f"This path takes only {allowed}.", {"Allow": allowed})
        case HTTPException():
            return problem(error.status_code, error.detail, error.headers)
        case RequestValidationError():
            # The first part of a location says whether it is in the query or a header.
            return _refusal(explain([{**each, "loc": each["loc"][1:]} for each in error.errors()], {}))
        case InvalidInputError():
            return _refusal(error.errors)
        case KeyReusedError():
            return problem(409, "This Idempotency-Key was used for other content. Use a new key for it.")
        case RunPrunedError():
            detail = "This was accepted before, and its run has since been pruned."
            return problem(409, f"{detail} To run it again, use a new Idempotency-Key.")
        case DraftGoneError():
            return problem(404, f"This draft was discarded, or left alone for over {KEPT_DAYS} days.")
        case QueueFullError():
            return problem(429, f"{error} Try again later.")
    return database_is_down(error)


def _methods_of_the_path(request: Request) -> list[str]:
    """The router names only those of the first route that has the path. The docs' files have no route."""
    path = getattr(request.scope.get("route"), "path", None)
    routes = [route for route in iter_route_contexts(request.app.routes) if route.path == path]
    methods = {method for route in routes for method in route.methods or ()} or {"GET"}
    return sorted(methods | {"HEAD"} if "GET" in methods else methods)


def _refusal(errors: list[FieldError]) -> Response:
    at_least = "at least " if len(errors) >= MOST_ERRORS else ""  # Checking stops there.
    more = f" (and {at_least}{len(errors) - 1:,} more)" if len(errors) > 1 else ""
    return problem(422, f"{InvalidInputError(errors[:1])}{more}", errors=errors[:MOST_ERRORS])
