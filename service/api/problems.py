"""Every error as a problem document (RFC 9457)."""

from collections.abc import Mapping, Sequence
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, ConfigDict
from starlette.exceptions import HTTPException

from dwell.errors import InputError, Problem
from dwell.validation import dotted
from service.api.bodies import schema_reference

MEDIA_TYPE = "application/problem+json"
_FAULTS_LISTED = 100
# Python's own phrases for these differ between versions.
_TITLES = {413: "Content Too Large", 422: "Unprocessable Content"}


class Fault(BaseModel):
    """One fault in a request."""

    model_config = ConfigDict(use_attribute_docstrings=True)

    place: str
    """Such as `stops[2].boardings`. Empty if it concerns the whole request."""
    cause: str


class ProblemDetails(BaseModel):
    """An error, after RFC 9457."""

    type: str = "about:blank"
    title: str
    status: int
    detail: str
    errors: list[Fault]


def documented(descriptions: Mapping[int, str]) -> dict[int | str, dict[str, Any]]:
    """The `responses` of a route that can fail with these statuses."""
    content = {MEDIA_TYPE: {"schema": schema_reference(ProblemDetails)}}
    return {code: {"description": text, "content": content} for code, text in descriptions.items()}


def install(app: FastAPI) -> None:
    """Answer every error in this format."""

    @app.exception_handler(InputError)
    async def bad_input(_: Request, error: InputError) -> Response:
        return _response(422, str(error), error.problems)

    @app.exception_handler(RequestValidationError)
    async def bad_parameter(_: Request, error: RequestValidationError) -> Response:
        found = [Problem(dotted(fault["loc"][1:]), fault["msg"]) for fault in error.errors()]
        return _response(422, str(found[0]), found)

    @app.exception_handler(HTTPException)
    async def refused(_: Request, error: HTTPException) -> Response:
        return _response(error.status_code, error.detail, headers=error.headers)

    @app.exception_handler(Exception)
    async def defect(_: Request, error: Exception) -> Response:
        return _response(500, "this is a defect in dwell; the server's log has the details")


def _response(
    status: int,
    detail: str,
    faults: Sequence[Problem] = (),
    headers: Mapping[str, str] | None = None,
) -> Response:
    listed = faults[:_FAULTS_LISTED] or [Problem("", detail)]
    problem = ProblemDetails(
        title=_TITLES.get(status) or HTTPStatus(status).phrase,
        status=status,
        detail=detail,
        errors=[Fault(place=place, cause=cause) for place, cause in listed],
    )
    return Response(problem.model_dump_json(), status, headers, MEDIA_TYPE)
