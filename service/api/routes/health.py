"""`GET /healthz` and `GET /readyz`."""

import asyncio
from typing import Literal

from anyio import to_thread
from fastapi import APIRouter, HTTPException

from dwell.prediction import ResultModel
from service.api.requests import problems
from service.api.requests.admission import RETRY_SOON
from service.api.requests.context import AppContext

router = APIRouter(tags=["operation"])


class Health(ResultModel):
    """The process answers."""

    status: Literal["ok"]


class Readiness(ResultModel):
    """The service can work."""

    status: Literal["ready"]


@router.head("/healthz", include_in_schema=False)
@router.get("/healthz", operation_id="get_health")
async def health() -> Health:
    """The process answers, whatever the state of the database."""
    return Health(status="ok")


@router.head("/readyz", include_in_schema=False)
@router.get(
    "/readyz",
    operation_id="get_readiness",
    responses=problems.documented({503: "The database is down, stalled, read-only or full."}),
)
async def readiness(context: AppContext) -> Readiness:
    """The database can be read and written. After a start, this waits for a trial prediction."""
    if context.warming_up and not await asyncio.shield(context.warming_up):
        raise HTTPException(503, "the trial prediction failed; see the server's log", RETRY_SOON)
    if fault := (await to_thread.run_sync(context.health.check)).fault:
        raise HTTPException(503, fault, RETRY_SOON)
    return Readiness(status="ready")
