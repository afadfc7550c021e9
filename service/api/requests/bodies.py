"""Request bodies. Routes parse them with our own readers, whose messages name the place."""

from collections.abc import AsyncIterator
from typing import Annotated, Any, TypeVar

from fastapi import Depends, HTTPException, Request
from pydantic import BaseModel

from dwell.formats.documents.reading import parse_json
from dwell.validation import validate
from service.api.requests.admission import BODY_LIMIT
from service.api.requests.context import AppContext
from service.api.requests.references import schema_reference

Model = TypeVar("Model", bound=BaseModel)


async def _read(request: Request) -> bytes:
    if request.headers.get("content-type", "").lower().startswith("multipart/"):
        hint = "with curl, use --data-binary @FILE"
        raise HTTPException(415, f"send the content itself as the body, not a form; {hint}")
    return await request.body()


async def _read_large(request: Request, context: AppContext) -> AsyncIterator[bytes]:
    request.scope[BODY_LIMIT] = context.settings.max_upload_bytes
    with context.transfers:
        yield await _read(request)


LimitedBody = Annotated[bytes, Depends(_read)]
"""Up to `max_body_bytes`."""
LargeBody = Annotated[bytes, Depends(_read_large)]
"""Up to `max_upload_bytes`, and only a few at a time."""


def parsed(model: type[Model], body: bytes) -> Model:
    """A JSON body as a model. Raises `InputError`."""
    return validate(model, parse_json(body))


def json_body(model: type[BaseModel], example: object) -> dict[str, Any]:
    """The `openapi_extra` of a route that parses its body into `model`."""
    content = {"application/json": {"schema": schema_reference(model), "example": example}}
    return {"requestBody": {"required": True, "content": content}}


def file_body(description: str, example: str | None = None) -> dict[str, Any]:
    """The `openapi_extra` of a route whose body is a file."""
    media: dict[str, Any] = {"schema": {"type": "string", "format": "binary"}}
    content = {"application/octet-stream": media | ({"example": example} if example else {})}
    return {"requestBody": {"required": True, "description": description, "content": content}}
