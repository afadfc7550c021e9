"""Stored lines and vehicles."""

from typing import Any

from fastapi import Response
from fastapi.responses import JSONResponse

from dwell.formats.documents.reading import parse_json
from dwell.scenario import Scenario
from dwell.vehicle import Vehicle
from service.api.requests import problems
from service.api.requests.bodies import LimitedBody, json_body, parsed
from service.api.requests.context import AppContext
from service.api.requests.queries import Id, Paging, strict_router
from service.api.requests.references import json_response
from service.api.routes import examples
from service.store import lines, vehicles
from service.store.lines import LineEntry
from service.store.pages import Page
from service.store.vehicles import VehicleEntry

router = strict_router("lines and vehicles")

_IN_USE = problems.documented({409: "The vehicle is generic, or a stored line depends on it."})


def _created(model: type) -> dict[int | str, dict[str, Any]]:
    return {200: {"description": "Replaced."}, 201: {"description": "Created.", "model": model}}


@router.get("/v1/lines", operation_id="list_lines")
async def list_lines(context: AppContext, window: Paging) -> Page[LineEntry]:
    """The stored lines, by id."""
    return await context.read(lines.listed, window)


@router.put(
    "/v1/lines/{line_id}",
    operation_id="put_line",
    responses=_created(LineEntry),
    openapi_extra=json_body(Scenario, examples.SCENARIO),
)
async def put_line(
    context: AppContext, line_id: Id, body: LimitedBody, response: Response
) -> LineEntry:
    """Store a scenario under an id of your choice. `vehicle` may be the id of a stored one."""
    entry, new = await context.compute(
        lambda: lines.put(context.database, line_id, parse_json(body))
    )
    response.status_code = 201 if new else 200
    return entry


@router.get("/v1/lines/{line_id}", operation_id="get_line", responses=json_response(Scenario))
async def get_line(context: AppContext, line_id: Id) -> Response:
    """The scenario as it was sent."""
    return JSONResponse(await context.read(lines.document, line_id))


@router.delete("/v1/lines/{line_id}", operation_id="delete_line", status_code=204)
async def delete_line(context: AppContext, line_id: Id) -> None:
    """Delete a line."""
    await context.store(lines.remove, context.database, line_id)


@router.get("/v1/vehicles", operation_id="list_vehicles")
async def list_vehicles(context: AppContext, window: Paging) -> Page[VehicleEntry]:
    """The generic vehicles, then the stored ones."""
    return await context.read(vehicles.listed, window)


@router.put(
    "/v1/vehicles/{vehicle_id}",
    operation_id="put_vehicle",
    responses=_created(VehicleEntry) | _IN_USE,
    openapi_extra=json_body(Vehicle, examples.VEHICLE),
)
async def put_vehicle(
    context: AppContext, vehicle_id: Id, body: LimitedBody, response: Response
) -> VehicleEntry:
    """Store a vehicle under an id of your choice. Lines that name it use the new one at once."""
    entry, new = await context.compute(
        lambda: lines.put_vehicle(context.database, vehicle_id, parsed(Vehicle, body))
    )
    response.status_code = 201 if new else 200
    return entry


@router.get(
    "/v1/vehicles/{vehicle_id}", operation_id="get_vehicle", responses=json_response(Vehicle)
)
async def get_vehicle(context: AppContext, vehicle_id: Id) -> Response:
    """A generic or stored vehicle."""
    vehicle = await context.read(vehicles.get, vehicle_id)
    return Response(vehicle.model_dump_json(), media_type="application/json")


@router.delete(
    "/v1/vehicles/{vehicle_id}", operation_id="delete_vehicle", status_code=204, responses=_IN_USE
)
async def delete_vehicle(context: AppContext, vehicle_id: Id) -> None:
    """Delete a vehicle that no stored line names."""
    await context.store(lines.remove_vehicle, context.database, vehicle_id)
