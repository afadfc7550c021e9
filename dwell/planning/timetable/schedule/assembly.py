"""A feed from trains that a reader has collected point by point."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from dwell.errors import InputError
from dwell.planning.timetable.schedule.directions import number_directions
from dwell.planning.timetable.schedule.feed import (
    NO_TRACK,
    OPERATIONS,
    Calendar,
    Fault,
    Feed,
    FeedStop,
    Route,
    StopTimes,
    Trip,
)
from dwell.planning.timetable.schedule.times import approach_s, interpolated
from dwell.scenario import MAX_STOPS


class Point(NamedTuple):
    """A place where a train stops or passes. It has both times or neither."""

    stop_id: str
    stops: bool
    arrival_s: float = np.nan
    departure_s: float = np.nan
    pickup: bool = True
    drop_off: bool = True
    minimum_s: int = 0
    track: str | None = None
    operations: frozenset[str] = frozenset()
    distance_m: float = np.nan
    """From the train's first point."""
    line: int = 0


class Path(NamedTuple):
    """A trip, whose rows, direction and open ends are yet to be told from its points."""

    trip: Trip
    points: Sequence[Point]


def unusable(points: Sequence[Point]) -> str | None:
    """Why a train cannot be predicted, if it cannot."""
    stops = sum(point.stops for point in points)
    if stops > MAX_STOPS:
        return f"the train has more than the limit of {MAX_STOPS} stops"
    if not stops:
        return "the train stops nowhere"
    return "the train has no times" if all(np.isnan(p.arrival_s) for p in points) else None


def assemble(
    paths: Sequence[Path],
    stops: Mapping[str, FeedStop],
    routes: Mapping[str, Route],
    calendar: Calendar,
    *,
    source: str,
    faults: Sequence[Fault],
    warnings: Sequence[str],
) -> Feed:
    """Keep the stops of each path. The points that it passes only help to interpolate.

    No path may be `unusable`. Raises `InputError` if there is none.
    """
    if not paths:
        raise InputError("; ".join(("has no usable train", *map(str, faults))), source=source)
    directions = number_directions(
        [tuple(stops[point.stop_id].station for point in path.points) for path in paths]
    )
    trips, end = {}, 0
    for (trip, own), direction_id in zip(paths, directions, strict=True):
        trips[trip.id] = trip._replace(
            direction_id=direction_id,
            rows=slice(end, end := end + sum(point.stops for point in own)),
            enters=not own[0].stops,
            leaves=not own[-1].stops,
        )

    points = [point for path in paths for point in path.points]
    of_point = np.repeat(np.arange(len(paths)), [len(path.points) for path in paths])
    times_s = np.array([(point.arrival_s, point.departure_s) for point in points], dtype=float).T
    distance_m = np.array([point.distance_m for point in points], dtype=np.float32)
    timed, running_s = ~np.isnan(times_s[0]), approach_s(of_point, times_s)
    if not timed.all():
        times_s[:, ~timed] = interpolated(of_point, times_s, distance_m)
    positions = {stop: index for index, stop in enumerate(stops)}
    tracks = {name: at for at, name in enumerate(sorted({p.track for p in points if p.track}))}
    sequence = np.concatenate([np.arange(len(path.points)) + 1 for path in paths])
    columns = StopTimes(
        stop=np.array([positions[point.stop_id] for point in points]),
        sequence=sequence,
        arrival_s=times_s[0].round().astype(np.int32),
        departure_s=times_s[1].round().astype(np.int32),
        timed=timed,
        pickup=np.array([point.pickup for point in points]),
        drop_off=np.array([point.drop_off for point in points]),
        line=np.array([point.line for point in points]),
        last_sequence=sequence,
        approach_s=running_s,
        distance=distance_m,
        minimum_s=np.array([point.minimum_s for point in points]),
        track=np.array([tracks.get(point.track or "", NO_TRACK) for point in points]),
        operations=np.array([sum(1 << OPERATIONS.index(n) for n in p.operations) for p in points]),
    )
    return Feed(
        source=source,
        name=None,
        timezone=ZoneInfo("UTC"),
        stops=tuple(stops.values()),
        routes={trip.route_id: routes[trip.route_id] for trip in trips.values()},
        trips=trips,
        stop_times=columns.select(np.flatnonzero([point.stops for point in points])),
        calendar=calendar,
        layouts={},
        faults=tuple(faults),
        warnings=(*warnings, *map(str, faults)),
        tracks=tuple(tracks),
    )
