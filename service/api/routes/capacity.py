"""The capacity analyses. Each route is named after its command."""

from collections.abc import Callable
from typing import Any

from fastapi import Request, Response
from pydantic import BaseModel

from dwell import capacity, parse_study
from dwell.formats.documents.reading import parse_json
from dwell.parameters.model import DEFAULTS
from service.api.requests.access import READ_SCOPE
from service.api.requests.bodies import LimitedBody, json_body
from service.api.requests.context import AppContext, Context
from service.api.requests.queries import Levels, SetInQuery, strict_router
from service.api.requests.references import json_response
from service.api.routes import study_examples
from service.api.routes.jobs import SUBMITS
from service.api.routes.studies import study_from, submit_study
from service.jobs.kinds import capacity as kinds
from service.output.json_csv import result_json
from service.store.parameter_sets import ACTIVE

router = strict_router("capacity")

# Checking a whole network's routes takes seconds, so that is left to the job.
_CHECKED_AT_ONCE_BYTES = 500_000


def _checker(model: type[BaseModel], body: bytes) -> Callable[[Context], dict[str, Any]]:
    def checked(context: Context) -> dict[str, Any]:
        data = study_from(context, body)
        if len(body) <= _CHECKED_AT_ONCE_BYTES:
            parse_study(model, data)
        return data

    return checked


@router.post(
    "/v1/capacity/headway",
    operation_id="start_capacity_headway",
    openapi_extra=json_body(capacity.HeadwayStudy, study_examples.RAILWAY),
    **SUBMITS,
)
async def headway(
    request: Request, body: LimitedBody, levels: Levels, parameter_set: SetInQuery = ACTIVE
) -> Response:
    """Minimum headways and trains an hour. The job leaves a `HeadwayResult` and `report.html`."""
    checked = _checker(capacity.HeadwayStudy, body)
    return await submit_study(request, kinds.HEADWAY, checked, parameter_set, levels)


@router.post(
    "/v1/capacity/line",
    operation_id="start_capacity_line",
    openapi_extra=json_body(capacity.LineStudy, study_examples.RAILWAY),
    **SUBMITS,
)
async def line(request: Request, body: LimitedBody, parameter_set: SetInQuery = ACTIVE) -> Response:
    """Occupancy, conflicts and knock-on delays. The job leaves a `LineResult` and `report.html`."""
    checked = _checker(capacity.LineStudy, body)
    return await submit_study(request, kinds.LINE, checked, parameter_set)


@router.post(
    "/v1/capacity/network",
    operation_id="start_capacity_network",
    openapi_extra=json_body(capacity.NetworkStudy, study_examples.NETWORK),
    **SUBMITS,
)
async def network(
    request: Request, body: LimitedBody, parameter_set: SetInQuery = ACTIVE
) -> Response:
    """Route nodes and ranked bottlenecks. The job leaves a `NetworkResult` and `report.html`."""
    checked = _checker(capacity.NetworkStudy, body)
    return await submit_study(request, kinds.NETWORK, checked, parameter_set)


@router.post(
    "/v1/capacity/route-node",
    operation_id="start_capacity_route_node",
    openapi_extra=json_body(capacity.RouteNodeStudy, study_examples.ROUTE_NODE),
    **SUBMITS,
)
async def route_node(request: Request, body: LimitedBody) -> Response:
    """One node from known headways. The job leaves a `NetworkResult` and `report.html`."""
    checked = _checker(capacity.RouteNodeStudy, body)
    return await submit_study(request, kinds.ROUTE_NODE, checked, DEFAULTS.name)


@router.post(
    "/v1/capacity/station",
    operation_id="start_capacity_station",
    openapi_extra=json_body(capacity.StationStudy, study_examples.STATION),
    **SUBMITS,
)
async def station(
    request: Request, body: LimitedBody, parameter_set: SetInQuery = ACTIVE
) -> Response:
    """Tracks and throats together. The job leaves a `StationResult` and `report.html`."""
    checked = _checker(capacity.StationStudy, body)
    return await submit_study(request, kinds.STATION, checked, parameter_set)


@router.post(
    "/v1/capacity/junction",
    operation_id="analyse_capacity_junction",
    responses=json_response(capacity.JunctionResult),
    openapi_extra=READ_SCOPE | json_body(capacity.JunctionStudy, study_examples.JUNCTION),
)
async def junction(context: AppContext, body: LimitedBody) -> Response:
    """Compare layouts and switches for a junction on the open line."""

    def answer() -> str:
        study = parse_study(capacity.JunctionStudy, parse_json(body))
        return result_json(capacity.analyse_junction(study))

    return Response(await context.compute(answer), media_type="application/json")


@router.post(
    "/v1/capacity/junction/job",
    operation_id="start_capacity_junction",
    openapi_extra=json_body(capacity.JunctionStudy, study_examples.JUNCTION),
    **SUBMITS,
)
async def junction_with_report(request: Request, body: LimitedBody) -> Response:
    """The same as a job, which leaves a `JunctionResult` and `report.html`."""
    checked = _checker(capacity.JunctionStudy, body)
    return await submit_study(request, kinds.JUNCTION, checked, DEFAULTS.name)
