"""`GET /healthz` and `GET /readyz`."""

from fastapi import APIRouter

from service.api.context import AppContext

router = APIRouter(tags=["operation"])


@router.get("/healthz", operation_id="health")
async def health() -> dict[str, str]:
    """The process answers."""
    return {"status": "ok"}


@router.get("/readyz", operation_id="readiness")
async def readiness(context: AppContext) -> dict[str, str]:
    """The service can predict. It answers nothing before a trial prediction has succeeded."""
    return {"status": "ready", "parameter_set": context.parameters.name}
