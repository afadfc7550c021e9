"""Watching, cancelling and fetching jobs of any kind."""

from typing import Annotated, Any

from fastapi import Path, Query, Request, Response
from pydantic import BaseModel

from service.api.requests import problems
from service.api.requests.context import AppContext, Context
from service.api.requests.downloads import TRANSFER, download
from service.api.requests.locations import location
from service.api.requests.queries import Id, Paging, strict_router
from service.api.requests.references import schema_reference
from service.jobs.kinds.registry import KINDS
from service.jobs.queue import records
from service.jobs.queue.kind import Input, JobKind
from service.jobs.queue.records import Job, JobEntry, State
from service.store.pages import Page
from service.store.schema import ID_PATTERN

router = strict_router("jobs")

SUBMITS: dict[str, Any] = {
    "status_code": 202,
    "response_model": Job,
    "response_description": "Queued. `Location` is where to watch it.",
    "responses": problems.documented(
        {429: "The queue is full. Repeat after `Retry-After` seconds."}
    ),
}
"""For the decorator of a route that ends in `submit`."""

_NOT_YET = problems.documented({409: "The job has not succeeded."})
_RESULTS: list[type[BaseModel]] = [kind.result for kind in KINDS if kind.result]
_ANY_RESULT = {"anyOf": [*map(schema_reference, _RESULTS), {"type": "object"}]}


async def submit(request: Request, kind: JobKind[Input], given: Input) -> Response:
    """Queue a job and answer 202, or 429 if the queue is full."""
    context: Context = request.app.state.context
    limit = context.settings.max_queued_jobs
    job = await context.store(records.submit, context.database, kind, given, max_queued=limit)
    context.runner.wake()
    headers = location(request, f"/v1/jobs/{job.id}")
    return Response(job.model_dump_json(), 202, headers, "application/json")


@router.get("/v1/jobs", operation_id="list_jobs")
async def list_jobs(
    context: AppContext,
    window: Paging,
    kind: Annotated[str | None, Query(pattern=ID_PATTERN, examples=["calibration"])] = None,
    state: State | None = None,
) -> Page[JobEntry]:
    """Newest first."""
    return await context.read(records.listed, window, kind=kind, state=state)


@router.get("/v1/jobs/{job_id}", operation_id="get_job")
async def get_job(context: AppContext, job_id: Id) -> Job:
    """A job's state and progress, and its error or files."""
    return await context.read(records.get, job_id)


@router.get(
    "/v1/jobs/{job_id}/result",
    operation_id="get_job_result",
    responses={200: {"content": {"application/json": {"schema": _ANY_RESULT}}}, **_NOT_YET},
)
async def get_job_result(context: AppContext, job_id: Id) -> Response:
    """What the job found. The form depends on its kind."""
    return Response(await context.read(records.result, job_id), media_type="application/json")


@router.get(
    "/v1/jobs/{job_id}/files/{name}",
    operation_id="get_job_file",
    response_class=Response,
    responses={200: {"content": {"*/*": {"schema": {"type": "string"}}}}, **_NOT_YET},
    dependencies=[TRANSFER],
)
async def get_job_file(
    context: AppContext,
    job_id: Id,
    name: Annotated[str, Path(pattern=ID_PATTERN, examples=["report.html"])],
) -> Response:
    """A file that the job left, such as a calibration's `report.html`."""
    return download(name, *await context.read(records.file, job_id, name))


@router.post(
    "/v1/jobs/{job_id}/cancel",
    operation_id="cancel_job",
    responses=problems.documented({409: "The job has already succeeded or failed."}),
)
async def cancel_job(context: AppContext, job_id: Id) -> Job:
    """Stop a queued or running job. It stores nothing. Safe to repeat."""
    return await context.store(records.cancel, context.database, job_id)


@router.delete(
    "/v1/jobs/{job_id}",
    operation_id="delete_job",
    status_code=204,
    responses=problems.documented({409: "The job has not ended."}),
)
async def delete_job(context: AppContext, job_id: Id) -> None:
    """Delete a job with its result and files. A set that it fitted stays."""
    await context.store(records.remove, context.database, job_id)
