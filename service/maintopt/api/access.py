"""Who may ask what. Before the first key, only this machine; from then on, only holders of a key."""

import time
from base64 import b64decode
from ipaddress import ip_address
from urllib.parse import urlsplit

from fastapi import Request, Response
from fastapi.concurrency import run_in_threadpool
from starlette.types import ASGIApp, Receive, Scope, Send

from maintopt.api.problems import database_is_down, problem
from maintopt.store import keys
from maintopt.store.database import UNAVAILABLE, Database, Record

OPEN_PATHS = ("/healthz", "/readyz", "/docs", "/openapi.json")
DOCS_FILES = "/docs/static"
FRESH_SECONDS = 2
"""How long the list of keys is trusted, and so how late a new or revoked key takes effect."""
_SET_BY_PROXIES = (
    "forwarded",
    "x-forwarded-",
    "x-real-ip",
    "via",
    "x-client-ip",
    "true-client-ip",
    "cf-connecting-ip",
)
"""How the names of such headers start."""
_NEVER = -float("inf")


class Access:
    def __init__(self, app: ASGIApp, database: Database) -> None:
        self._app, self._database = app, database
        self._keys: dict[str, Record] = {}
        self._read_at = _NEVER

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        answer = (await self._refusal(Request(scope)) if scope["type"] == "http" else None) or self._app
        await answer(scope, receive, send)

    async def _refusal(self, request: Request) -> Response | None:
        path = request.scope["path"]
        is_open = path in OPEN_PATHS or path.startswith(f"{DOCS_FILES}/")
        if is_open and (self._keys or _is_local(request)):
            return None
        try:
            await self._read_keys()
        except UNAVAILABLE as error:
            # Go on with the keys as last read, so that /metrics can still report the outage.
            if self._read_at == _NEVER:
                return None if is_open else database_is_down(error)
        if self._keys:
            return None if is_open else self._refusal_by_key(request)
        if _is_local(request):
            return None
        return problem(
            403,
            "No key exists yet, so only requests from this machine to localhost are answered: "
            "none through a proxy, and none from a page of another origin. "
            "Make a key with: maintopt keys create NAME --role write",
        )

    async def _read_keys(self) -> None:
        if (now := time.monotonic()) - self._read_at > FRESH_SECONDS:
            found = await run_in_threadpool(keys.every, self._database)
            if now > self._read_at:  # A slow read must not overwrite a later one.
                self._keys, self._read_at = {key["digest"]: key for key in found}, now

    def _refusal_by_key(self, request: Request) -> Response | None:
        key = self._keys.get(keys.digest_of(_key_in(request)))
        if key is None or key["revoked_at"]:
            refusal = problem(401, "Send a valid key, as 'Authorization: Bearer KEY' or 'X-API-Key: KEY'.")
            refusal.headers.append("WWW-Authenticate", 'Basic realm="maintopt: your key is the password"')
            refusal.headers.append("WWW-Authenticate", "Bearer")
            return refusal
        request.state.key_name, request.state.key_role = key["name"], key["role"]
        if request.method in ("GET", "HEAD", "OPTIONS"):
            return None
        if key["role"] not in ("write", "approve"):
            return problem(403, "This key may only read. Use one with the role 'write'.")
        if _is_forged(request):
            return problem(403, "A page of another site may not write with the key that this browser holds.")
        return None


def _key_in(request: Request) -> str:
    if key := request.headers.get("x-api-key"):
        return key
    scheme, _, value = request.headers.get("authorization", "").partition(" ")
    try:
        if scheme.lower() == "basic":
            return b64decode(value).decode().partition(":")[2]
    except ValueError:
        return ""
    return value.strip() if scheme.lower() == "bearer" else ""


def _is_forged(request: Request) -> bool:
    """A browser adds a Basic password by itself, even to a form that another site posts."""
    headers = request.headers
    if "x-api-key" in headers or not headers.get("authorization", "").lower().startswith("basic"):
        return False
    return is_from_another_site(request)


def is_from_another_site(request: Request) -> bool:
    """Over HTTPS a browser says so itself, which also holds behind a proxy that changes `Host`."""
    headers = request.headers
    if "sec-fetch-site" in headers:
        return headers["sec-fetch-site"] not in ("same-origin", "none")
    return "origin" in headers and headers["origin"].partition("://")[2] != headers.get("host")


def _is_local(request: Request) -> bool:
    """Host and Origin count too, or any page open in a browser on this machine could reach the service."""
    headers = request.headers
    own_origin = f"http://{headers.get('host', '')}".lower()
    if headers.get("origin", own_origin).lower() != own_origin:
        return False
    if any(name.startswith(_SET_BY_PROXIES) for name in headers):
        return False
    try:
        host = urlsplit(own_origin).hostname
    except ValueError:
        return False
    return is_loopback(host) and is_loopback(request.client and request.client.host)


def is_loopback(name: str | None) -> bool:
    try:
        return name == "localhost" or ip_address(name or "").is_loopback
    except ValueError:
        return False
