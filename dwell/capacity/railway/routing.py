"""A train's tracks from the places that it passes."""

import heapq
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from dwell.capacity.railway.infrastructure import Track
from dwell.errors import InputError
from dwell.validation import listed, nearest_hint, shown

_LOOP_PENALTY = 2.0
"""On the time of a track without through running, so that the main track is taken."""


class Waypoint(NamedTuple):
    """A station or a node on a train's way."""

    name: str
    stops: bool = False
    """It stands there, so it needs a stopping place that takes it."""


class FoundRoute(NamedTuple):
    """Track ids in running order."""

    tracks: list[str]
    reverse: bool


class Router:
    """Finds the quickest way over a layout, by Dijkstra's algorithm."""

    def __init__(self, tracks: Iterable[Track]) -> None:
        self._leaving: dict[tuple[str, bool], list[Track]] = {}
        self._arriving: dict[tuple[str, bool], list[Track]] = {}
        self.stations: dict[str, list[Track]] = {}
        self.nodes: set[str] = set()
        for track in tracks:
            self.nodes |= {track.from_node, track.to_node}
            for place in track.stopping_places:
                self.stations.setdefault(place.station, []).append(track)
            for forward in (True, False):
                if track.allows(forward=forward):
                    enters, leaves = _ends(track, forward)
                    self._leaving.setdefault((enters, forward), []).append(track)
                    self._arriving.setdefault((leaves, forward), []).append(track)

    def route(
        self,
        waypoints: Sequence[Waypoint],
        *,
        starts: bool,
        ends: bool,
        length_m: float,
        passenger: bool,
    ) -> FoundRoute:
        """The route through the waypoints.

        Unless the train `starts` at the first or `ends` at the last, the route goes on from there
        to the boundary of the layout.

        Raises
        ------
        InputError
            If there is no such route, or the waypoints leave its direction or an end open.
        """
        known = [*self.stations, *sorted(self.nodes)]
        for point in waypoints:
            if point.name not in self.stations and (point.stops or point.name not in self.nodes):
                hint = nearest_hint(point.name, known[:50])
                raise InputError(f"the layout has no station {shown(point.name)}; {hint}")
        names = listed(point.name for point in waypoints)
        found = {
            forward: tracks
            for forward in (True, False)
            if (tracks := self._through(waypoints, forward, length_m, passenger)) is not None
        }
        if not found:
            raise InputError(
                f"no route leads through {names} in one direction, with platforms for "
                f"{length_m:g} m"
            )
        if len(found) > 1:
            raise InputError(f"the direction at {names} is open; name the node where it leaves")
        ((forward, tracks),) = found.items()
        first = _ends(tracks[0], forward)[0] if tracks else waypoints[0].name
        last = _ends(tracks[-1], forward)[1] if tracks else waypoints[-1].name
        before = [] if starts else self._to_boundary(first, forward, onward=False)[::-1]
        after = [] if ends else self._to_boundary(last, forward, onward=True)
        return FoundRoute([track.id for track in (*before, *tracks, *after)], not forward)

    def leads_only_back(self, stations: Sequence[str]) -> bool:
        """True if trains can pass these stations in the opposite order, but not in this one."""

        def can_pass(names: Sequence[str]) -> bool:
            points = list(map(Waypoint, names))
            return any(self._through(points, way, 1, True) is not None for way in (True, False))

        return len(stations) > 1 and can_pass(stations[::-1]) and not can_pass(stations)

    def _through(
        self, waypoints: Sequence[Waypoint], forward: bool, length_m: float, passenger: bool
    ) -> list[Track] | None:
        """A state is a node and the number of waypoints behind the train."""

        def passed(count: int, node: str, track: Track | None) -> int:
            places = sorted(track.stopping_places if track else (), key=lambda p: p.end_m)
            for place in places if forward else reversed(places):
                if count < len(waypoints) and waypoints[count].name == place.station:
                    fits = place.takes(passenger=passenger, length_m=length_m)
                    count += fits or not waypoints[count].stops
            at_node = count < len(waypoints) and waypoints[count].name == node
            return count + (at_node and node not in self.stations)

        first = waypoints[0].name
        queue: list[tuple[float, int, str, int, list[Track]]] = []
        if first in self.stations:
            for number, track in enumerate(self.stations[first]):
                node = _ends(track, forward)[1]
                if track.allows(forward=forward) and (count := passed(0, node, track)):
                    heapq.heappush(queue, (_time_h(track), -number, node, count, [track]))
        elif (first, forward) in self._leaving or (first, forward) in self._arriving:
            queue.append((0.0, 0, first, 1, []))
        settled: set[tuple[str, int]] = set()
        pushed = 0
        while queue:
            time_h, _, node, count, tracks = heapq.heappop(queue)
            if count == len(waypoints):
                return tracks
            if (node, count) not in settled:
                settled.add((node, count))
                for track in self._leaving.get((node, forward), ()):
                    there, pushed = _ends(track, forward)[1], pushed + 1
                    state = there, passed(count, there, track), [*tracks, track]
                    heapq.heappush(queue, (time_h + _time_h(track), pushed, *state))
        return None

    def _to_boundary(self, node: str, forward: bool, *, onward: bool) -> list[Track]:
        """The quickest way on from a node, or back from it, if all ways end at one node."""
        next_tracks = self._leaving if onward else self._arriving
        queue: list[tuple[float, int, str, list[Track]]] = [(0.0, 0, node, [])]
        reached: dict[str, list[Track]] = {}
        pushed = 0
        while queue:
            time_h, _, at, tracks = heapq.heappop(queue)
            if at not in reached:
                reached[at] = tracks
                for track in next_tracks.get((at, forward), ()):
                    there, pushed = _ends(track, forward)[onward], pushed + 1
                    heapq.heappush(
                        queue, (time_h + _time_h(track), pushed, there, [*tracks, track])
                    )
        boundaries = [at for at in reached if (at, forward) not in next_tracks]
        if len(boundaries) != 1:
            way = "leave" if onward else "enter"
            raise InputError(f"may {way} the layout at {listed(boundaries)}; name one on its way")
        return reached[boundaries[0]]


def _ends(track: Track, forward: bool) -> tuple[str, str]:
    return (track.from_node, track.to_node) if forward else (track.to_node, track.from_node)


def _time_h(track: Track) -> float:
    return (
        track.length_m / track.speed_kmh / 1_000 * (1 if track.through_running else _LOOP_PENALTY)
    )
