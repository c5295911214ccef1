"""What the routes work with."""

from collections import Counter
from collections.abc import Awaitable, Callable
from functools import partial, wraps
from typing import Annotated, Any, TypeVar

from anyio import CapacityLimiter, to_thread
from fastapi import Depends, Request

from maintopt.jobs.queue import Queue
from maintopt.settings import Settings
from maintopt.store.database import Database
from maintopt.store.probe import WriteProbe
from maintopt.validation import InvalidInputError

Returned = TypeVar("Returned")


class Service:
    def __init__(self, settings: Settings, database: Database) -> None:
        self.settings, self.database = settings, database
        self.queue = Queue(database, settings)
        self.write_probe = WriteProbe(database)
        self.closing = False
        """Once true, requests that wait for a run answer at once."""
        self._slow_threads = CapacityLimiter(4)

    async def slowly(self, work: Callable[[], Returned]) -> Returned:
        """Work that may take seconds gets a few threads of its own, and cannot crowd out quick requests."""
        return await to_thread.run_sync(work, limiter=self._slow_threads)


async def _service(request: Request) -> Service:
    service: Service = request.app.state.service
    return service


TheService = Annotated[Service, Depends(_service)]


def slow(route: Callable[..., Returned]) -> Callable[..., Awaitable[Returned]]:
    """Has a whole route run by `Service.slowly`. The route must take the `service`."""

    @wraps(route)
    async def run(service: Service, **arguments: Any) -> Returned:
        return await service.slowly(partial(route, service=service, **arguments))

    return run


async def no_query(request: Request) -> None:
    for name in request.query_params:
        raise InvalidInputError.about(name, "This route takes no query parameters.")


async def no_repeats(request: Request) -> None:
    for name, times in Counter(name for name, _ in request.query_params.multi_items()).items():
        if times > 1:
            raise InvalidInputError.about(name, "Give this parameter only once.")
