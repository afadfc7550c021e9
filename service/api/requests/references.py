"""Models that the OpenAPI document needs although no route's signature names them."""

from typing import Any

from pydantic import BaseModel

REFERENCED: dict[str, type[BaseModel]] = {}
"""By the placeholder that stands for each until the document is put together."""


def schema_reference(model: type[BaseModel]) -> dict[str, str]:
    """A pointer to a model, which the document then includes."""
    placeholder = f"model:{model.__module__}.{model.__qualname__}"
    REFERENCED[placeholder] = model
    return {"$ref": placeholder}


def json_response(model: type[BaseModel]) -> dict[int | str, dict[str, Any]]:
    """The `responses` of a route that answers with a model which requests use too."""
    return {200: {"content": {"application/json": {"schema": schema_reference(model)}}}}
