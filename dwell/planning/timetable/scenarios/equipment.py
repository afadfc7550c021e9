"""Each run's vehicle and each stop's platform."""

from collections.abc import Sequence

from dwell.errors import InputError
from dwell.planning.timetable.scenarios.inputs import GENERIC_VEHICLES, Fleet, Platforms, StopLayout
from dwell.planning.timetable.schedule.day import ServiceDay, routes_named
from dwell.planning.timetable.schedule.stop_names import StopNames
from dwell.validation import listed, shown
from dwell.vehicle import Vehicle

# GTFS route types, with the extended ones by their hundreds.
_BY_TYPE = {0: "tram", 1: "metro", 2: "suburban", 5: "tram", 7: "tram", 12: "metro"}
_BY_HUNDRED = {1: "suburban", 3: "suburban", 4: "metro", 5: "metro", 6: "metro", 9: "tram"}


def assign_vehicles(
    day: ServiceDay, fleet: Fleet, fitted: Sequence[Vehicle | None], warnings: list[str]
) -> list[Vehicle]:
    """The fleet's, else the one that the run's line was calibrated with, else a generic one."""
    feed = day.feed
    by_route = {
        route: vehicle
        for name, vehicle in sorted(fleet.routes.items(), key=lambda item: item[0] in feed.routes)
        for route in routes_named(feed, name)
    }
    for noun, unknown in (
        ("route", [name for name in fleet.routes if not routes_named(feed, name)]),
        ("trip", [name for name in fleet.trips if name not in feed.trips]),
    ):
        if unknown:
            warnings.append(f"vehicles: the feed has no {noun} {listed(unknown)}")

    vehicles = []
    assumed: dict[str, list[str]] = {}
    for (trip, *_), calibrated in zip(day.runs, fitted, strict=True):
        vehicle = fleet.trips.get(trip.id) or by_route.get(trip.route_id) or fleet.default
        if not (vehicle := vehicle or calibrated):
            route = feed.routes[trip.route_id]
            vehicle = GENERIC_VEHICLES[name := _generic_name(route.type)]
            assumed.setdefault(name, []).append(route.name)
        vehicles.append(vehicle)
    warnings += [
        f"no vehicle is given for route {listed(routes)}, so the generic '{name}' is assumed"
        for name, routes in assumed.items()
    ]
    return vehicles


def _generic_name(route_type: int | None) -> str:
    if route_type is None:
        return "suburban"
    return _BY_TYPE.get(route_type) or _BY_HUNDRED.get(route_type // 100, "bus")


def assign_layouts(
    day: ServiceDay, platforms: Platforms, vehicles: Sequence[Vehicle], warnings: list[str]
) -> dict[int, StopLayout]:
    """By position in the feed's stops. A platform's own row wins over its station's."""
    names = StopNames(day.feed)
    layouts: dict[int, StopLayout] = {}
    for layout in platforms.stops:
        for stop, own in names.find(layout.stop_id):
            if own or stop not in layouts:
                layouts[stop] = layout
    if unknown := [stop.stop_id for stop in platforms.stops if not names.find(stop.stop_id)]:
        cause = f"the feed has no stop {listed(unknown)}"
        if not layouts:
            raise InputError(cause, source=platforms.source)
        warnings.append(f"{platforms.source}: {cause}, so those rows are unused")

    for run, vehicle in zip(day.runs, vehicles, strict=True):
        for stop in layouts.keys() & day.visits.stop[run.rows].tolist():
            if platform := layouts[stop].platform:
                at_m = platform.stop_position_m + vehicle.doors[-1].position_m
                if at_m > platform.length_m + 1e-9:
                    raise InputError(
                        f"the last door of trip {shown(run.trip.id)} stands at {at_m:g} m, beyond "
                        f"the platform's {platform.length_m:g} m; check the platform and the "
                        f"vehicle ({shown(vehicle.name or 'unnamed')})",
                        place=f"stop {shown(layouts[stop].stop_id)}",
                        source=platforms.source,
                    )
    return layouts
