"""Request bodies.

Routes take the bytes and parse them as a file is parsed. FastAPI's own parsing has no size limit,
runs on the event loop, and lets NaN and repeated keys through.
"""

from http import HTTPStatus
from typing import Annotated, Any

from fastapi import Depends, FastAPI, HTTPException, Request
from pydantic import BaseModel
from pydantic.json_schema import models_json_schema
from starlette.requests import ClientDisconnect

from service.api.context import AppContext

_REFERENCE = "#/components/schemas/{model}"
_BOUNDS = {"ge": "minimum", "le": "maximum", "gt": "exclusiveMinimum", "lt": "exclusiveMaximum"}


async def _read(request: Request, context: AppContext) -> bytes:
    limit = context.max_body_bytes
    too_large = HTTPException(413, f"the body is larger than the limit of {limit} bytes")
    declared = request.headers.get("content-length", "")
    if declared.isdecimal() and float(declared) > limit:
        raise too_large
    if request.headers.get("content-encoding", "identity").lower() != "identity":
        raise HTTPException(HTTPStatus.UNSUPPORTED_MEDIA_TYPE, "send the body uncompressed")
    body = bytearray()
    try:
        async for chunk in request.stream():
            body += chunk
            if len(body) > limit:
                raise too_large
    except ClientDisconnect:
        raise HTTPException(HTTPStatus.BAD_REQUEST, "the body ends too early") from None
    return bytes(body)


LimitedBody = Annotated[bytes, Depends(_read)]


def schema_reference(model: type[BaseModel]) -> dict[str, str]:
    """A pointer to a model that `publish_schemas` adds."""
    return {"$ref": _REFERENCE.format(model=model.__name__)}


def json_body(model: type[BaseModel], example: object) -> dict[str, Any]:
    """The `openapi_extra` of a route that parses a `LimitedBody` into `model`."""
    content = {"application/json": {"schema": schema_reference(model), "example": example}}
    return {"requestBody": {"required": True, "content": content}}


def _standard_bounds(schema: Any) -> Any:
    """Pydantic leaves bounds that follow a validator under its own names, which no client knows."""
    if isinstance(schema, dict):
        return {_BOUNDS.get(key, key): _standard_bounds(value) for key, value in schema.items()}
    return list(map(_standard_bounds, schema)) if isinstance(schema, list) else schema


def publish_schemas(app: FastAPI, *models: type[BaseModel]) -> None:
    """Add models that FastAPI does not see to the OpenAPI document."""
    generate = app.openapi

    def openapi() -> dict[str, Any]:
        document = generate()
        schemas = document.setdefault("components", {}).setdefault("schemas", {})
        if any(model.__name__ not in schemas for model in models):
            _, found = models_json_schema(
                [(model, "validation") for model in models], ref_template=_REFERENCE
            )
            schemas |= _standard_bounds(found["$defs"])
        return document

    app.openapi = openapi  # type: ignore[method-assign]
