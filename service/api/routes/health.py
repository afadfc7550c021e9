"""`GET /healthz` and `GET /readyz`."""

from typing import Literal

from fastapi import APIRouter

from dwell.prediction import ResultModel
from service.api.requests import problems
from service.api.requests.context import AppContext
from service.store import activations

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
    responses=problems.documented({503: "The database does not answer."}),
)
def readiness(context: AppContext) -> Readiness:
    """The database answers. Nothing is answered before a trial prediction has succeeded."""
    with context.database.read() as connection:
        activations.active_id(connection)
    return Readiness(status="ready")
