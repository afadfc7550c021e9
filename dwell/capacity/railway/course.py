"""A route laid out as one line, in metres from where it begins."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from dwell.capacity.railway.infrastructure import StoppingPlace, Stretch, Track
from dwell.capacity.railway.trains import Train
from dwell.errors import Path
from dwell.validation import FieldError, nearest_hint, shown


class Stand(NamedTuple):
    """A stopping place on a course."""

    at_m: float
    """Where the front stops."""
    place: StoppingPlace
    leg: int
    """Index of its track in the course."""


@dataclass(frozen=True)
class Course:
    """Tracks in running order. `nodes[k]` lies at `offsets_m[k]`, just before `tracks[k]`."""

    tracks: tuple[Track, ...]
    forward: bool
    nodes: tuple[str, ...]
    offsets_m: tuple[float, ...]

    def position_m(self, leg: int, at_m: float) -> float:
        """Where a position on one of the tracks lies on the course."""
        along_m = at_m if self.forward else self.tracks[leg].length_m - at_m
        return round(self.offsets_m[leg] + along_m, 6)

    def span_m(self, leg: int, stretch: Stretch) -> tuple[float, float]:
        """Where a stretch of one of the tracks begins and ends on the course."""
        one, other = self.position_m(leg, stretch.start_m), self.position_m(leg, stretch.end_m)
        return min(one, other), max(one, other)

    def stands(self) -> Iterator[Stand]:
        """All stopping places in running order."""
        for leg, track in enumerate(self.tracks):
            found = (Stand(self.span_m(leg, p)[1], p, leg) for p in track.stopping_places)
            yield from sorted(found, key=lambda stand: stand.at_m)

    @cached_property
    def _by_station(self) -> dict[str, list[Stand]]:
        found: dict[str, list[Stand]] = {}
        for stand in self.stands():
            found.setdefault(stand.place.station, []).append(stand)
        return found

    def run_m(self, train: Train) -> tuple[float, float]:
        """Where the train's front starts and ends."""
        first_m = self.stand(train, train.origin).at_m if train.origin else 0.0
        last_m = (
            self.stand(train, train.destination).at_m if train.destination else self.offsets_m[-1]
        )
        return first_m, last_m

    def stand(self, train: Train, station: str, *path: str | int) -> Stand:
        """Where the train stops at a station. Blames `path` if it cannot."""
        there = self._by_station.get(station)
        if not there:
            raise FieldError(f"the route has no stopping place at {shown(station)}", *path)
        for stand in there:
            if stand.place.takes(passenger=train.passenger, length_m=train.length_m):
                return stand
        place, kind = there[0].place, "passenger" if train.passenger else "freight"
        raise FieldError(
            f"the stopping place at {shown(station)} is {place.end_m - place.start_m:g} m long and "
            f"of kind '{place.kind}', so a {kind} train of {train.length_m:g} m cannot use it",
            *path,
        )


def lay_course(
    tracks: Mapping[str, Track], route: Sequence[str], *, reverse: bool | None, path: Path = ()
) -> Course:
    """Join a route's tracks. Blames `path` if they do not form a run in one direction."""
    for index, name in enumerate(route):
        if name not in tracks:
            hint = nearest_hint(name, list(tracks)[:50])
            raise FieldError(f"no track has the id {shown(name)}; {hint}", *path, index)
    legs = tuple(tracks[name] for name in route)
    if reverse is None and len(legs) > 1:
        reverse = legs[0].from_node == legs[1].to_node
    forward = not (legs[0].direction == "reverse" if reverse is None else reverse)
    nodes, offsets_m = [legs[0].from_node if forward else legs[0].to_node], [0.0]
    for index, track in enumerate(legs):
        enters, leaves = (track.from_node, track.to_node)[:: 1 if forward else -1]
        if enters != nodes[-1]:
            cause = f"{shown(track.id)} does not go on from node {shown(nodes[-1])}"
            raise FieldError(f"{cause}; a route has no gaps and never reverses", *path, index)
        if not track.allows(forward=forward):
            cause = f"the direction of {shown(track.id)} is {track.direction}"
            raise FieldError(f"{cause}, but the train runs the other way", *path, index)
        nodes.append(leaves)
        offsets_m.append(round(offsets_m[-1] + track.length_m, 6))
    return Course(legs, forward, tuple(nodes), tuple(offsets_m))


def check_calls(course: Course, train: Train, *path: str | int) -> None:
    """Refuse stops that the course lacks or has in another order. `path` leads to the train."""
    calls: list[tuple[str | None, Path]] = [(train.origin, ("origin",))]
    calls += [(call.station, ("stops", k, "station")) for k, call in enumerate(train.stops)]
    reached_m = 0.0
    for station, field in (*calls, (train.destination, ("destination",))):
        if station is not None:
            at_m = course.stand(train, station, *path, *field).at_m
            if at_m <= reached_m:
                cause = f"the route reaches {shown(station)} before the stop ahead of it"
                raise FieldError(f"{cause}; list the stops in running order", *path, *field)
            reached_m = at_m
    if train.origin and course.stand(train, train.origin).at_m >= course.offsets_m[-1]:
        cause = "is at the very end of the route, so the train has nowhere to go"
        raise FieldError(f"{cause}; check its direction, or add the next track", *path, "origin")
