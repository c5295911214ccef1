"""What the routes for people share: their router, forms, pages and redirects."""

import json
from collections.abc import AsyncIterator
from typing import Annotated, Any

from fastapi import APIRouter, Depends, HTTPException, Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse

from maintopt.api.access import is_from_another_site
from maintopt.api.bodies import BrowserForm, read_form
from maintopt.api.service import TheService
from maintopt.fitting import MAX_FILES
from maintopt.pages import CONTENT_SECURITY_POLICY
from maintopt.pages.rendering import render
from maintopt.pages.steps import Viewer

# No other site may show these pages in a frame, where it could trick a user into a click (clickjacking).
_HEADERS = {
    "Content-Security-Policy": f"{CONTENT_SECURITY_POLICY}; frame-ancestors 'none'",
    "Cache-Control": "no-cache, private",
}


async def _for_people(request: Request) -> None:
    request.state.wants_a_page = True  # `ErrorPages` then words any refusal as one.
    # This holds for every kind of key, since a proxy may add one unasked, as a browser does.
    if request.method == "POST" and is_from_another_site(request):
        raise HTTPException(403, "A page of another site may not send this form.")


def page_router(prefix: str) -> APIRouter:
    return APIRouter(prefix=prefix, include_in_schema=False, dependencies=[Depends(_for_people)])


async def _sent_form(request: Request, service: TheService) -> AsyncIterator[BrowserForm]:
    async with read_form(request, service.settings, MAX_FILES) as sent:
        yield sent


SentForm = Annotated[BrowserForm, Depends(_sent_form)]


def viewer_of(request: Request) -> Viewer:
    return Viewer(
        root="../" * (request.scope["route"].path.count("/") - 1) or "./",
        address=str(request.base_url).rstrip("/"),
        role=getattr(request.state, "key_role", None),
    )


def html_page(request: Request, template: str, status: int = 200, **values: Any) -> Response:
    return HTMLResponse(render(template, viewer=viewer_of(request), **values), status, _HEADERS)


def json_file(name: str, content: dict[str, Any]) -> Response:
    text = json.dumps(content, indent=2, ensure_ascii=False)
    headers = {"Content-Disposition": f'attachment; filename="{name}"'}
    return Response(f"{text}\n", headers=headers, media_type="application/json")


def see(place: str) -> Response:
    """Relative, as all links are, so that a proxy may serve us under a path."""
    return RedirectResponse(place, 303)
