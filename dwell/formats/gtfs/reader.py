"""A GTFS feed. Faulty rows are counted by reason, and the rest is used."""

from collections.abc import Iterator
from typing import Any
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np

from dwell.formats.files.reading import FilePath, collected_warnings, warn_about
from dwell.formats.gtfs import values as gtfs_values
from dwell.formats.gtfs.archive import Archive
from dwell.formats.gtfs.calendar import read_calendar, read_frequencies
from dwell.formats.gtfs.stop_times import read_stop_times
from dwell.formats.gtfs.transfers import read_transfers
from dwell.formats.tables.table import Table
from dwell.planning.timetable.schedule.feed import Calendar, Feed, FeedStop, Route, Trip
from dwell.validation import shown

_AGENCIES_NAMED = 3
_POSITION = "stop_lat", "stop_lon"


def read_feed(file: FilePath | bytes, *, source: str = "") -> Feed:
    """Read a zip, as a path or bytes, or a folder. `source` names it. Raises `InputError`."""
    archive = Archive(file, source)
    with collected_warnings() as warnings:
        name, timezone = _agency(archive)
        calendar, frequencies = read_calendar(archive), read_frequencies(archive)
        stops, routes = _stops(archive), _routes(archive)
        listed = _trips(archive, routes, calendar)
        positions = {stop: index for index, stop in enumerate(stops)}
        trip, stop_times, stands = read_stop_times(
            archive, {trip.id: index for index, (_, trip) in enumerate(listed)}, positions
        )
        transfers = read_transfers(archive)

    bounds = np.searchsorted(trip, np.arange(len(listed) + 1)).tolist()
    trips, empty = {}, []
    for (line, row), start, end in zip(listed, bounds, bounds[1:], strict=False):
        if start == end:
            empty.append(line)
        else:
            own = tuple(frequencies.get(row.id, ()))
            trips[row.id] = row._replace(rows=slice(start, end), frequencies=own)
    archive.note("trips.txt", "the trip has no stop times; left out", empty)
    return Feed(
        source=archive.source,
        name=name,
        timezone=timezone,
        stops=tuple(stops.get(stop) or FeedStop(stop, None, None, stop) for stop in positions),
        routes=routes,
        trips=trips,
        stop_times=stop_times,
        calendar=calendar,
        layouts=archive.layouts,
        faults=tuple(archive.faults),
        warnings=(*warnings, *(f"{archive.source}: {fault}" for fault in archive.faults)),
        transfers=transfers,
        stands=stands,
    )


def _agency(archive: Archive) -> tuple[str | None, ZoneInfo]:
    table = archive.table("agency.txt", (), ("agency_name", "agency_timezone"))
    names, zones = (
        list(dict.fromkeys(filter(None, table.text(column)))) if table else []
        for column in ("agency_name", "agency_timezone")
    )
    name = ", ".join(names) if len(names) <= _AGENCIES_NAMED else f"{len(names)} agencies"
    source = archive.name_of("agency.txt")
    try:
        zone = ZoneInfo(zones[0])
    except (IndexError, ZoneInfoNotFoundError, ValueError, OSError):
        fault = f"the time zone {shown(zones[0])} is unknown" if zones else "no time zone is given"
        warn_about(source, f"{fault}, so UTC is assumed")
        return name or None, ZoneInfo("UTC")
    if zones[1:]:
        warn_about(source, f"the agencies differ in their time zones; {shown(zones[0])} is used")
    return name or None, zone


def _records(archive: Archive, name: str, table: Table, key: str, *columns: Any) -> Iterator[Any]:
    """Line, id and the other columns of each row, without rows whose id is missing or taken."""
    seen, missing, repeated = set(), [], []
    for row in zip(table.lines.tolist(), table.text(key), *columns, strict=True):
        if row[1] is None:
            missing += [] if row[0] in table.broken else [row[0]]
        elif row[1] in seen:
            repeated.append(row[0])
        else:
            seen.add(row[1])
            yield row
    archive.note(name, f"no {key}; left out", missing)
    archive.note(name, f"an earlier row has this {key}; left out", repeated)


def _stops(archive: Archive) -> dict[str, FeedStop]:
    columns = "stop_name", "stop_code", "parent_station"
    table = archive.needed("stops.txt", ("stop_id",), (*columns, *_POSITION))
    degrees = (gtfs_values.tolerant_numbers(table, n, gtfs_values.number) for n in _POSITION)
    positions = [
        (north, east) if abs(north) <= 90 and abs(east) <= 180 and (north or east) else None
        for north, east in zip(*(column.tolist() for column in degrees), strict=True)
    ]
    texts = map(table.text, columns)
    rows = list(_records(archive, "stops.txt", table, "stop_id", *texts, positions))
    parents = {stop: parent for _, stop, _, _, parent, _ in rows}
    names = {stop: name for _, stop, name, *_ in rows}
    stops = {}
    for _, stop, name, code, parent, position in rows:
        # A boarding area's parent is a platform. Some feeds write 0 for no parent.
        station = (parents[parent] or parent) if parent in parents else stop
        station = station if station in parents else parent
        stops[stop] = FeedStop(stop, name or names[station], code, station, position)
    return stops


def _routes(archive: Archive) -> dict[str, Route]:
    names = "route_short_name", "route_long_name"
    if (table := archive.table("routes.txt", ("route_id",), (*names, "route_type"))) is None:
        return {}
    types = gtfs_values.tolerant_numbers(table, "route_type", gtfs_values.whole).tolist()
    rows = _records(archive, "routes.txt", table, "route_id", *map(table.text, names), types)
    return {
        route: Route(route, short or long or route, int(kind) if kind >= 0 else None)
        for _, route, short, long, kind in rows
    }


def _trips(
    archive: Archive, routes: dict[str, Route], calendar: Calendar
) -> list[tuple[int, Trip]]:
    """Each trip with its line. Routes that routes.txt lacks are added to `routes`."""
    name = "trips.txt"
    table = archive.needed(
        name, ("trip_id", "route_id", "service_id"), ("direction_id", "block_id")
    )
    rows = _records(
        archive,
        name,
        table,
        "trip_id",
        table.text("route_id"),
        table.convert("direction_id", gtfs_values.direction),
        table.text("service_id"),
        table.text("block_id"),
    )
    trips = [
        (line, Trip(trip, route or "", direction, service or "", block, slice(0)))
        for line, trip, route, direction, service, block in rows
    ]
    services = {week.service_id for week in calendar.weeks}.union(
        *calendar.added.values(), *calendar.removed.values()
    )
    idle = [line for line, trip in trips if trip.service_id not in services]
    archive.note(name, "the service is in no calendar, so the trip never runs", idle)
    unlisted = [(line, trip.route_id) for line, trip in trips if trip.route_id not in routes]
    archive.note(name, "the route is not in routes.txt; taken as rail", [n for n, _ in unlisted])
    routes |= {route: Route(route, route, None) for _, route in unlisted}
    return trips
