"""`POST /v1/predict`."""

from collections.abc import Sequence
from typing import Annotated

from anyio import to_thread
from fastapi import APIRouter, Query, Request, Response

import dwell
from dwell.errors import InputError
from dwell.formats.documents import parse_json
from dwell.parameters import Parameters
from dwell.prediction import DEFAULT_QUANTILES, LinePrediction, quantile_levels
from dwell.scenario import Scenario, parse_scenario
from dwell.validation import nearest_hint, shown
from service.api import problems
from service.api.bodies import LimitedBody, json_body
from service.api.context import AppContext
from service.results import result_json

router = APIRouter(tags=["predictions"])

_EXAMPLE = {
    "headway_s": 300,
    "vehicle": "tram",
    "stops": [
        {"id": "A", "boardings": 30, "alightings": 0},
        {"id": "B", "boardings": 0, "alightings": 30},
    ],
}
_ERRORS = {
    413: "The body is too large.",
    415: "The body is compressed.",
    422: "The scenario or a query parameter cannot be used.",
}


@router.post(
    "/v1/predict",
    operation_id="predict",
    response_model=LinePrediction,
    responses=problems.documented(_ERRORS),
    openapi_extra=json_body(Scenario, _EXAMPLE),
)
async def predict(
    request: Request,
    context: AppContext,
    body: LimitedBody,
    quantiles: Annotated[
        str, Query(description="Levels between 0 and 1, separated by commas.")
    ] = ",".join(map(str, DEFAULT_QUANTILES)),
) -> Response:
    """Predict the dwell at every stop of a line."""
    for key in request.query_params:
        if key != "quantiles":
            cause = f"unknown parameter {shown(key)}; {nearest_hint(key, ['quantiles'])}"
            raise InputError(cause, place="query")
    # Many clients send a list by repeating the parameter.
    listed = ",".join(request.query_params.getlist("quantiles") or [quantiles])
    levels = tuple(quantile_levels(listed.split(",")).values())
    text = await to_thread.run_sync(
        _answer, body, context.parameters, levels, limiter=context.computing
    )
    return Response(text, media_type="application/json")


def _answer(body: bytes, parameters: Parameters, levels: Sequence[float]) -> str:
    # Not `load_scenario`, which would open the stop table that a scenario names.
    scenario = parse_scenario(parse_json(body))
    return result_json(dwell.predict(scenario, parameters, quantiles=levels))


def warm_up(parameters: Parameters) -> None:
    """Load the engine, so that the first request does not wait for it."""
    dwell.predict(parse_scenario(_EXAMPLE), parameters)
