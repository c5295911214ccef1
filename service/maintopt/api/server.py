"""Runs the app under uvicorn."""

import socket
from collections.abc import Callable
from types import FrameType

import uvicorn

from maintopt.api.app import create_app
from maintopt.settings import Settings
from maintopt.store.database import Database


def run_server(
    settings: Settings, database: Database, listener: socket.socket, on_start: Callable[[], None]
) -> None:
    app = create_app(settings, database)

    class Server(uvicorn.Server):
        async def startup(self, sockets: list[socket.socket] | None = None) -> None:
            await super().startup(sockets)
            on_start()

        def handle_exit(self, sig: int, frame: FrameType | None) -> None:
            app.state.service.closing = True
            super().handle_exit(sig, frame)

    config = uvicorn.Config(
        app,
        log_config=None,
        access_log=False,
        server_header=False,
        lifespan="off",
        ws="none",
        forwarded_allow_ips=settings.trusted_proxies,
        timeout_graceful_shutdown=10,
    )
    Server(config).run([listener])
