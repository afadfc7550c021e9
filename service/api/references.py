"""Models that the OpenAPI document needs although no route's signature names them."""

from typing import Any

from pydantic import BaseModel

TEMPLATE = "#/components/schemas/{model}"

REFERENCED: dict[type[BaseModel], None] = {}


def schema_reference(model: type[BaseModel]) -> dict[str, str]:
    """A pointer to a model, which the document then includes. Its name must be unique."""
    REFERENCED[model] = None
    return {"$ref": TEMPLATE.format(model=model.__name__)}


def json_response(model: type[BaseModel]) -> dict[int | str, dict[str, Any]]:
    """The `responses` of a route that answers with a model which requests use too."""
    return {200: {"content": {"application/json": {"schema": schema_reference(model)}}}}
