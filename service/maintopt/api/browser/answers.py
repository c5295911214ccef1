"""What the routes for people share: a page for every refusal, forms, and redirects."""

import json
from collections.abc import Callable, Coroutine
from typing import Any

from fastapi import HTTPException, Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse
from fastapi.routing import APIRoute

from maintopt.api.access import is_from_another_site
from maintopt.api.bodies import BrowserForm, read_form
from maintopt.api.service import Service
from maintopt.fitting import MAX_FILES
from maintopt.pages import CONTENT_SECURITY_POLICY
from maintopt.pages.rendering import render
from maintopt.pages.steps import Viewer
from maintopt.store.drafts import KEPT_DAYS, DraftGoneError

# No other site may show these pages in a frame, where it could trick a user into a click (clickjacking).
_HEADERS = {
    "Content-Security-Policy": f"{CONTENT_SECURITY_POLICY}; frame-ancestors 'none'",
    "Cache-Control": "no-cache, private",
}


class PageRoute(APIRoute):
    """Answers with a page even where it refuses."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()

        async def answer(request: Request) -> Response:
            try:
                # This holds for every kind of key, since a proxy may add one unasked, as a browser does.
                if request.method == "POST" and is_from_another_site(request):
                    raise HTTPException(403, "A page of another site may not send this form.")
                return await handle(request)
            except DraftGoneError:
                status, why = 404, f"This draft was discarded, or left alone for over {KEPT_DAYS} days."
            except HTTPException as error:
                status, why = error.status_code, error.detail
            return html_page(request, "refusal.html", status, why=why)

        return answer


async def with_form(request: Request, service: Service, act: Callable[[BrowserForm], Response]) -> Response:
    async with read_form(request, service.settings, MAX_FILES) as sent:
        return await service.slowly(lambda: act(sent))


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
