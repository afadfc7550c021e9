"""The application factory."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib.metadata import version

from fastapi import FastAPI

from dwell.formats.limits import MAX_DOCUMENT_BYTES
from dwell.parameters import DEFAULTS, Parameters
from dwell.scenario import Scenario
from service.api import health, metrics, predictions, problems
from service.api.bodies import publish_schemas
from service.api.context import Context


def create_app(
    parameters: Parameters = DEFAULTS, *, max_body_bytes: int = MAX_DOCUMENT_BYTES
) -> FastAPI:
    """A service that predicts with `parameters`. Apps share no state."""

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        predictions.warm_up(parameters)
        yield

    app = FastAPI(
        title="Dwell",
        summary="Predict how long trains stand at stops, as distributions.",
        version=version("dwell"),
        lifespan=lifespan,
        # FastAPI's own pages load their scripts from the internet.
        docs_url=None,
        redoc_url=None,
    )
    app.state.context = Context(parameters, max_body_bytes)
    for router in (predictions.router, health.router):
        app.include_router(router)
    problems.install(app)
    metrics.install(app)
    publish_schemas(app, Scenario, problems.ProblemDetails)
    return app
