"""A browser gets a page for an error, where a program gets the problem's JSON."""

import json

from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from maintopt.api.problems import MEDIA_TYPE
from maintopt.pages import CONTENT_SECURITY_POLICY
from maintopt.pages.rendering import render
from maintopt.pages.steps import Viewer

_SIGN_IN = (
    "This service needs a key. Reload the page, "
    "and in the browser's box type the key as the password. The user "
    "name may be anything. Whoever runs the service can make a key."
)


class ErrorPages:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        held: list[Message] = []

        async def send_page(message: Message) -> None:
            if message["type"] == "http.response.start" and _should_be_a_page(scope, message):
                held.append(message)
            elif not held:
                await send(message)
            else:  # A problem's body comes in one piece.
                start, root = held.pop(), "../" * (scope["path"].count("/") - 1) or "./"
                detail = json.loads(message["body"] or "{}").get("detail", "")
                why = _SIGN_IN if start["status"] == 401 else detail
                page = render("refusal.html", viewer=Viewer(root, "", None), why=why).encode()
                MutableHeaders(scope=start).update(
                    {
                        "content-type": "text/html; charset=utf-8",
                        "content-length": str(len(page)),
                        "content-security-policy": CONTENT_SECURITY_POLICY,
                    }
                )
                await send(start)
                await send({**message, "body": page} if message["body"] else message)

        await self._app(scope, receive, send_page)


def _should_be_a_page(scope: Scope, start: Message) -> bool:
    if Headers(raw=start["headers"]).get("content-type") != MEDIA_TYPE:
        return False
    is_a_browser = Headers(scope=scope).get("accept", "").startswith("text/html")
    return is_a_browser or "wants_a_page" in scope.get("state", ())
