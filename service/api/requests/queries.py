"""Path and query parameters that several routes share."""

from collections.abc import Iterator
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Path, Query, Request
from fastapi.dependencies.models import Dependant

from dwell.errors import InputError
from dwell.prediction import DEFAULT_QUANTILES, quantile_levels
from dwell.validation import nearest_hint, shown
from service.store.pages import Window
from service.store.parameter_sets import REFERENCE_PATTERN
from service.store.schema import ID_PATTERN

SET_MEANING = "`NAME@VERSION`, a name for its newest version, `active` or `defaults`."

Id = Annotated[str, Path(pattern=ID_PATTERN)]
SetInPath = Annotated[
    str, Path(pattern=REFERENCE_PATTERN, description=SET_MEANING, examples=["active"])
]
SetInQuery = Annotated[str, Query(description=SET_MEANING)]


async def _window(
    limit: Annotated[int, Query(ge=1, le=1_000, description="Most entries to give.")] = 100,
    offset: Annotated[int, Query(ge=0, le=10**9, description="Entries to skip.")] = 0,
) -> Window:
    return Window(limit, offset)


async def _levels(
    request: Request,
    quantiles: Annotated[
        str, Query(description="Levels between 0 and 1, separated by commas.")
    ] = ",".join(map(str, DEFAULT_QUANTILES)),
) -> tuple[float, ...]:
    # Many clients send a list by repeating the parameter.
    listed = ",".join(request.query_params.getlist("quantiles") or [quantiles])
    return tuple(quantile_levels(listed.split(",")).values())


Paging = Annotated[Window, Depends(_window)]
Levels = Annotated[tuple[float, ...], Depends(_levels)]


async def _refuse_unknown(request: Request) -> None:
    known = list(_names(request.scope["route"].dependant))
    for key in request.query_params:
        if key not in known:
            hint = nearest_hint(key, known) if known else "this route takes none"
            raise InputError(f"unknown parameter {shown(key)}; {hint}", place="query")
        if key != "quantiles" and len(request.query_params.getlist(key)) > 1:
            raise InputError("is given twice", place=key)


def _names(dependant: Dependant) -> Iterator[str]:
    yield from (field.alias for field in dependant.query_params)
    for inner in dependant.dependencies:
        yield from _names(inner)


def strict_router(tag: str, **options: Any) -> APIRouter:
    """A router that refuses an unknown or repeated query parameter rather than ignoring it."""
    return APIRouter(tags=[tag], dependencies=[Depends(_refuse_unknown)], **options)
