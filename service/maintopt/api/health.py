"""Routes for whatever watches the service."""

from typing import Literal

from fastapi import APIRouter, HTTPException, Request
from fastapi.responses import PlainTextResponse

from maintopt.api.problems import declared
from maintopt.api.service import TheService
from maintopt.schema import Output
from maintopt.store import workers

router = APIRouter(tags=["health"], responses=declared(403))


class Health(Output):
    """All is well."""

    status: Literal["ok"] = "ok"
    """Always `ok`. Anything else is answered as a problem."""


@router.get("/healthz", openapi_extra={"security": []})
async def check_alive() -> Health:
    """Whether this process answers. It does not ask the database."""
    return Health()


@router.get(
    "/readyz",
    openapi_extra={"security": []},
    responses=declared(503, meaning="The database cannot be reached or written, or no worker is alive."),
)
def check_ready(service: TheService) -> Health:
    """Whether the database answers and can be written, and a worker is alive."""
    alive = workers.alive(service.database)
    if not service.write_probe.succeeds():
        raise HTTPException(503, "The database cannot be written. Its disk may be full, or it is read-only.")
    if not alive:
        raise HTTPException(503, "No worker is alive, so runs wait. Start one with: maintopt worker")
    return Health()


@router.get("/metrics", response_class=PlainTextResponse, responses=declared(401, 503))
def get_metrics(request: Request) -> PlainTextResponse:
    """Requests, the queue's depth and age, run times and live workers, for Prometheus."""
    return PlainTextResponse(request.app.state.metrics.render(), media_type="text/plain; version=0.0.4")
