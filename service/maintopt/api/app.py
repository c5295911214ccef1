"""Puts the routes together."""

from functools import cache

from fastapi import Depends, FastAPI
from fastapi_offline import FastAPIOffline

from maintopt.api import (
    batches,
    fits,
    health,
    optimizations,
    plans,
    previews,
    recommendations,
    reports,
    studies,
    tasks,
)
from maintopt.api.access import DOCS_FILES, Access
from maintopt.api.browser import plans as browser_plans
from maintopt.api.browser import routes as browser_studies
from maintopt.api.error_pages import ErrorPages
from maintopt.api.metrics import Metrics
from maintopt.api.problems import answer_errors, declared
from maintopt.api.requests import AroundRequests
from maintopt.api.service import Service, no_repeats
from maintopt.api.spec import build_spec
from maintopt.settings import Settings
from maintopt.store.database import Database
from maintopt.version import __version__

_DESCRIPTION = """\
How often to inspect an asset, when to replace it and how to order its spare, at the lowest long-run cost.

If you have records, such as an export of work orders, post them with your costs to `/v1/studies/upload`. If
you have distributions, post a scenario to `/v1/optimizations`, or a sheet of them to `/v1/batches/upload`.
The advice for each asset is then at `/v1/recommendations`.
"""


def create_app(settings: Settings, database: Database) -> FastAPI:
    app = FastAPIOffline(
        title="maintopt",
        version=__version__,
        description=_DESCRIPTION,
        redoc_url=None,
        static_url=DOCS_FILES,
        swagger_ui_parameters={"validatorUrl": None},
        generate_unique_id_function=lambda route: route.name,
        redirect_slashes=False,
    )
    app.state.service = Service(settings, database)
    app.state.metrics = Metrics(database, app.state.service.write_probe)
    for resource in (previews, studies, optimizations, recommendations, plans, tasks, batches, fits, reports):
        app.include_router(
            resource.router, dependencies=[Depends(no_repeats)], responses=declared(401, 403, 422, 503)
        )
    app.include_router(browser_studies.router)
    app.include_router(browser_plans.router)
    app.include_router(health.router)
    answer_errors(app)
    app.add_middleware(Access, database=database)
    app.add_middleware(AroundRequests, metrics=app.state.metrics)
    app.add_middleware(ErrorPages)
    app.openapi = cache(lambda: build_spec(app))  # type: ignore[method-assign]
    return app
