"""Second ways through a station, and whether one train can pass another by them."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from dwell.capacity.railway.course import Course
from dwell.capacity.railway.description import Node
from dwell.capacity.railway.infrastructure import Track
from dwell.capacity.railway.trains import Train

MAX_BYPASS_TRACKS = 10
MAX_BYPASS_STATIONS = 3


class Bypass(NamedTuple):
    """Tracks that leave a course at node number `parts` and meet it again at `joins`."""

    parts: int
    joins: int
    own: tuple[Track, ...]
    """The course's tracks in between."""
    other: tuple[Track, ...]


def bypasses(course: Course, nodes: Mapping[str, Node]) -> list[Bypass]:
    """All bypasses at stations, those that replace the fewest tracks first."""
    number = {name: index for index, name in enumerate(course.nodes)}
    found = []

    def follow(parts: int, node: str, way: tuple[Track, ...]) -> None:
        for track in nodes[node].leaving if course.forward else nodes[node].arriving:
            if track.id == course.tracks[parts].id:
                continue
            longer, reached = (*way, track), track.to_node if course.forward else track.from_node
            if reached in number:
                own = course.tracks[parts : number[reached]]
                if 0 < len(stations(own + longer)) <= MAX_BYPASS_STATIONS:
                    found.append(Bypass(parts, number[reached], own, longer))
            elif len(longer) < MAX_BYPASS_TRACKS:
                follow(parts, reached, longer)

    for index, node in enumerate(course.nodes[:-1]):
        follow(index, node, ())
    return sorted(found, key=lambda bypass: (len(bypass.own), len(bypass.other)))


def stations(tracks: Sequence[Track]) -> list[str]:
    """The stations that have a stopping place on these tracks."""
    return list(dict.fromkeys(place.station for track in tracks for place in track.stopping_places))


def calls_at(train: Train, station: str) -> bool:
    """Whether the train starts, stops or ends there."""
    return station in (train.origin, train.destination, *(call.station for call in train.stops))


def can_wait(train: Train, station: str, tracks: Sequence[Track]) -> bool:
    """A passenger train waits only at its stops, a freight train wherever it fits."""
    return (not train.passenger or calls_at(train, station)) and any(
        place.station == station and place.takes(passenger=train.passenger, length_m=train.length_m)
        for track in tracks
        for place in track.stopping_places
    )


def runs_on(tracks: Sequence[Track], *, forward: bool) -> bool:
    """Whether the tracks let a train run this way."""
    return all(track.allows(forward=forward) for track in tracks)


def passing_stations(
    bypass: Bypass, waiting: Train, passing: Train, *, forward: bool, passing_forward: bool
) -> Iterator[str]:
    """The stations at which `waiting` can stand on one way of its bypass while `passing` passes."""
    for station in stations(bypass.own + bypass.other):
        for stands_on, free in ((bypass.own, bypass.other), (bypass.other, bypass.own)):
            if calls_at(passing, station):
                suits = can_wait(passing, station, free)
            else:
                suits = all(track.through_running for track in free)
            if (
                suits
                and can_wait(waiting, station, stands_on)
                and runs_on(stands_on, forward=forward)
                and runs_on(free, forward=passing_forward)
            ):
                yield station
                break
