"""What happens around every request: an id, a line in the log, a count, and an answer whatever goes wrong."""

import logging
import re
import secrets
import time

import anyio
from starlette.datastructures import Headers, MutableHeaders
from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from maintopt.api.metrics import Metrics
from maintopt.api.problems import problem, temporary_folder_is_unusable
from maintopt.logs import logging_with
from maintopt.store import temporary

DRAIN_SECONDS = 10
_POLLED = ("/healthz", "/readyz", "/metrics")

log = logging.getLogger(__name__)


class AroundRequests:
    def __init__(self, app: ASGIApp, metrics: Metrics) -> None:
        self._app, self._metrics = app, metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        exchange, started = _Exchange(scope, receive, send), time.monotonic()
        if (method := scope["method"]) == "HEAD":
            scope = {**scope, "method": "GET"}  # The server's own scope still makes it leave out the body.
        with logging_with(request_id=exchange.id):
            try:
                await self._app(scope, exchange.receive, exchange.send)
            except ClientDisconnect:
                pass
            except Exception as error:
                if fault := temporary.fault_behind(error):
                    answer = temporary_folder_is_unusable(fault)
                else:
                    log.exception("The request failed")
                    detail = f"This is a fault of ours. The service's log has it under {exchange.id}."
                    answer = problem(500, detail)
                if exchange.status is None:
                    await answer(scope, exchange.receive, exchange.send)
            return self._record(scope, method, exchange.status or 499, time.monotonic() - started)

    def _record(self, scope: Scope, method: str, status: int, seconds: float) -> None:
        path = scope["path"]
        # A route's pattern, not the path, or the number of series would have no bound.
        route = getattr(scope.get("route"), "path", None)
        self._metrics.count_request(method if route and status != 405 else "other", route, status, seconds)
        key = scope.get("state", {}).get("key_name")
        with logging_with(method=method, path=path, status=status, seconds=round(seconds, 4), key_name=key):
            level = logging.DEBUG if path in _POLLED and status == 200 else logging.INFO
            log.log(level, "%s %s %d", method, path, status)


class _Exchange:
    def __init__(self, scope: Scope, receive: Receive, send: Send) -> None:
        self._receive, self._send = receive, send
        headers = Headers(scope=scope)
        given = headers.get("x-request-id", "")
        self.id = given if re.fullmatch(r"[\w.-]{1,64}", given, re.ASCII) else secrets.token_hex(8)
        self.status: int | None = None
        self._body_left = headers.get("content-length", "0") != "0" or "transfer-encoding" in headers

    async def receive(self) -> Message:
        message = await self._receive()
        self._body_left = message.get("more_body", False)
        return message

    async def send(self, message: Message) -> None:
        if message["type"] == "http.response.start":
            self.status = message["status"]
            MutableHeaders(scope=message).update(
                {"X-Request-ID": self.id, "X-Content-Type-Options": "nosniff"}
            )
        elif self._body_left and not message.get("more_body"):
            # Many clients read no answer until they have sent all. Closing now would show them a broken pipe.
            await self._send({**message, "more_body": True})
            with anyio.move_on_after(DRAIN_SECONDS):
                while self._body_left:
                    await self.receive()
            message = {"type": "http.response.body"}
        await self._send(message)
