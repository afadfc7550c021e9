"""Files for jobs to read."""

from typing import Annotated

from fastapi import Query, Request, Response

from dwell.errors import InputError
from service.api.requests import problems
from service.api.requests.bodies import LargeBody, file_body
from service.api.requests.context import AppContext
from service.api.requests.locations import LOCATION, location
from service.api.requests.queries import Id, Paging, strict_router
from service.api.routes import examples
from service.store import uploads
from service.store.pages import Page
from service.store.uploads import Upload

router = strict_router("uploads")


@router.post(
    "/v1/uploads",
    operation_id="add_upload",
    status_code=201,
    responses={
        200: {"description": "The same file is there under that name.", "model": Upload},
        201: {"description": "Created.", "headers": LOCATION},
        **problems.documented({409: "The room for uploads is used up."}),
    },
    openapi_extra=file_body("A table, timetable or archive, as it is.", examples.UPLOAD),
)
async def add_upload(
    request: Request,
    context: AppContext,
    body: LargeBody,
    response: Response,
    name: Annotated[
        str,
        Query(min_length=1, max_length=200, description="The file's name.", examples=["may.csv"]),
    ] = "upload",
) -> Upload:
    """Store a file. Its content is checked by the job that reads it."""
    if not body:
        raise InputError("the body is empty; send the file as the body")
    room = context.settings.max_total_upload_bytes
    upload, new = await context.store(uploads.add, context.database, name, body, room_bytes=room)
    response.status_code = 201 if new else 200
    response.headers.update(location(request, f"/v1/uploads/{upload.id}"))
    return upload


@router.get("/v1/uploads", operation_id="list_uploads")
async def list_uploads(context: AppContext, window: Paging) -> Page[Upload]:
    """Newest first."""
    return await context.read(uploads.listed, window)


@router.get("/v1/uploads/{upload_id}", operation_id="get_upload")
async def get_upload(context: AppContext, upload_id: Id) -> Upload:
    """A file's name, size and digest."""
    return await context.read(uploads.get, upload_id)


@router.delete("/v1/uploads/{upload_id}", operation_id="delete_upload", status_code=204)
async def delete_upload(context: AppContext, upload_id: Id) -> None:
    """Delete a file. A job that has yet to read it will fail."""
    await context.store(uploads.remove, context.database, upload_id)
