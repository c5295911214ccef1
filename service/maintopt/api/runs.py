"""What all kinds of run share: they are submitted, waited for and cancelled."""

import logging
import re
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from typing import Annotated, Any, Generic, TypeVar

import anyio
from fastapi import APIRouter, Depends, HTTPException, Path, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import BaseModel, Field

from maintopt import jsontext
from maintopt.api.bodies import MULTIPART, Upload, read_json, read_upload, takes
from maintopt.api.idempotency import IdempotencyKey
from maintopt.api.problems import declared
from maintopt.api.service import Returned, Service, TheService, no_query
from maintopt.logs import logging_with
from maintopt.schema import Input, Output
from maintopt.store import runs
from maintopt.store.database import UNAVAILABLE, Database, Record
from maintopt.store.runs import UNFINISHED, Kind, Status

_QUICKEST_SECONDS = 0.015
_CANCEL = "Stop it. One that has ended stays as it is, so look at the `status` in the answer."
_BY_ID_ALONE: dict[str, Any] = {"responses": declared(404), "dependencies": [Depends(no_query)]}

log = logging.getLogger(__name__)


class Run(Output):
    id: str
    """Names the run in every route."""
    status: Status
    """It has ended once this is `succeeded`, `failed` or `cancelled`."""
    submitted_at: datetime
    """When it was accepted, in UTC."""
    finished_at: datetime | None
    """When it ended, in UTC."""


class _SubmitQuery(Input):
    wait: float = Field(default=5, ge=0, le=60)
    """The most seconds to wait for the run to end."""


class _GetQuery(Input):
    wait: float = Field(default=0, ge=0, le=60)
    """The most seconds to wait for the run to end."""


_Wait = Annotated[_SubmitQuery, Query()]
RunId = Annotated[str, Path(description="The `id` in the answer to its submission.")]
Shown = TypeVar("Shown", bound=Run)
Sent = TypeVar("Sent")
Accept = Callable[[Service, Sent, str | None], str]
"""Queues a run, given what was sent and any idempotency key, and gives the run's id. It may block."""


@dataclass(frozen=True)
class Resource(Generic[Shown]):
    """One kind of run, as the API shows it."""

    kind: Kind
    path: str
    model: type[Shown]
    details: Callable[[Database, Record], Record] = lambda _, record: record
    """From the stored run, the fields of `model`."""
    stop: Callable[[Database, str], None] = runs.cancel

    def takes_json(
        self, router: APIRouter, body: type[BaseModel], *, is_small: bool = False
    ) -> Callable[[Accept[str]], None]:
        """Makes a route of a function that accepts JSON text. A body that `is_small` has a lower limit, and
        does not wait behind large ones."""

        def add_route(accept: Accept[str]) -> None:
            @router.post("", openapi_extra=takes(body), **self._described(accept))
            async def submit(
                request: Request,
                response: Response,
                service: TheService,
                query: _Wait,
                key: IdempotencyKey = None,
            ) -> Run:
                limit = "max_scenario_bytes" if is_small else "max_upload_bytes"
                data = await read_json(request, service.settings, limit)
                in_a_thread = run_in_threadpool if is_small else service.slowly
                run_id = await in_a_thread(lambda: accept(service, jsontext.decode(data), key))
                return await self._submitted(service, run_id, query.wait, response)

        return add_route

    def takes_upload(
        self, router: APIRouter, body: type[BaseModel], most_files: int = 1
    ) -> Callable[[Accept[Upload]], None]:
        """Makes the route `/upload` of a function that accepts files."""

        def add_route(accept: Accept[Upload]) -> None:
            @router.post("/upload", openapi_extra=takes(body, MULTIPART), **self._described(accept))
            async def submit(
                request: Request,
                response: Response,
                service: TheService,
                query: _Wait,
                key: IdempotencyKey = None,
            ) -> Run:
                async with read_upload(request, service.settings, most_files) as upload:
                    run_id = await service.slowly(lambda: accept(service, upload, key))
                return await self._submitted(service, run_id, query.wait, response)

        return add_route

    def _described(self, accept: Accept[Any]) -> dict[str, Any]:
        """The arguments of a route that submits a run. The spec gets the function's name and docstring."""
        location = {"Location": {"description": "Where to get the run.", "schema": {"type": "string"}}}
        return {
            "name": accept.__name__,
            "description": accept.__doc__,
            "status_code": 201,
            "response_model": self.model,
            "response_model_exclude_unset": True,
            "responses": {
                201: {"description": "It is stored, and has ended.", "headers": location},
                202: {"description": "It is stored, and will end.", "headers": location, "model": self.model},
                **declared(409, 413, 415, 429),
            },
        }

    def add_routes(
        self, router: APIRouter, *, get: str = "", cancel: str = _CANCEL, as_stored: bool = False
    ) -> None:
        """Adds the routes that get a run and cancel it, which `get` and `cancel` describe in the spec. With
        `as_stored`, an answer leaves out the fields that were never set."""
        get = get or f"One {self.kind}, with its result once it has succeeded."
        shared: dict[str, Any] = {"response_model": self.model, "response_model_exclude_unset": as_stored}

        @router.get("/{id}", name=f"get_{self.kind}", description=get, responses=declared(404), **shared)
        async def get_one(id: RunId, service: TheService, query: Annotated[_GetQuery, Query()]) -> Run:
            return await self.get(service, id, query.wait)

        @router.post("/{id}/cancel", name=f"cancel_{self.kind}", description=cancel, **shared, **_BY_ID_ALONE)
        async def cancel_one(id: RunId, service: TheService) -> Run:
            await run_in_threadpool(self.find, service.database, id)
            await run_in_threadpool(self.stop, service.database, id)
            return await self.get(service, id)

    async def _submitted(self, service: Service, run_id: str, wait: float, response: Response) -> Shown:
        with logging_with(run_id=run_id):
            log.info("The %s is accepted", self.kind)
        run = await self.get(service, run_id, wait)
        response.status_code = 202 if run.status in UNFINISHED else 201
        response.headers["Location"] = f"{self.path}/{run_id}"
        return run

    async def get(self, service: Service, run_id: str, wait: float = 0) -> Shown:
        run = await run_in_threadpool(self.load, service.database, run_id)
        if wait and run.status in UNFINISHED:
            # A run that was accepted must not look refused because an outage cut the wait short.
            with suppress(*UNAVAILABLE):
                await self._wait_for_end(service, run_id, wait)
                run = await run_in_threadpool(self.load, service.database, run_id)
        return run

    def find(self, database: Database, run_id: str) -> Record:
        if re.fullmatch(r"[0-9a-f-]{36}", run_id) and (record := runs.get(database, run_id, self.kind)):
            return record
        raise HTTPException(404, f"There is no {self.kind} with this id.")

    def show(self, database: Database, record: Record) -> Shown:
        return self.model.model_validate(dict(self.details(database, record)))

    def load(self, database: Database, run_id: str) -> Shown:
        return self.show(database, self.find(database, run_id))

    async def _wait_for_end(self, service: Service, run_id: str, wait: float) -> None:
        started = time.monotonic()
        while (waited := time.monotonic() - started) < wait and not service.closing:
            # Look first when the quickest run can have ended. Then pause for a tenth of the time so far.
            await anyio.sleep(min(max(_QUICKEST_SECONDS - waited, waited / 10), 0.25, wait - waited))
            if await run_in_threadpool(runs.status_of, service.database, run_id) not in UNFINISHED:
                return


NO_RESULT = declared(404) | declared(409, meaning="The run has not succeeded, so it has no result.")


def required(run: Run, result: Returned | None) -> Returned:
    """The run's result, for a route that cannot do without it and declares `NO_RESULT`."""
    if result is None:
        raise HTTPException(409, f"This needs a run that has succeeded, and its status is {run.status}.")
    return result
