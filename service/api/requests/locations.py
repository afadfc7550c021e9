"""The `Location` of what a POST has stored."""

from fastapi import Request

LOCATION = {"Location": {"description": "The path to fetch it from.", "schema": {"type": "string"}}}
"""The `headers` of such a response in the OpenAPI document."""


def location(request: Request, path: str) -> dict[str, str]:
    """The header for a route's path, below where the app is mounted."""
    return {"Location": request.scope.get("root_path", "") + path}
