"""The passengers of one run: who comes, which door they take and where they ride."""

from bisect import bisect
from dataclasses import dataclass

import numpy as np

from simulation.demand import Data
from simulation.draws import Draws
from simulation.outcome import Floats
from simulation.plan import Plan, Stop


@dataclass(slots=True, eq=False)
class Passenger:
    """One person."""

    destination: int
    door: int
    """The door that they wait at, or whose area they ride in."""
    platform_m: float | None = None
    """Where they first waited. None for the initial load."""


Groups = list[list[Passenger]]


class Riders:
    """Those aboard, by door area."""

    def __init__(
        self, plan: Plan, parameters: Data, period: str, draws: Draws, rng: np.random.Generator
    ) -> None:
        self._plan, self._draws, self._rng = plan, draws, rng
        self._destination_share = parameters[period]["destination_share"]
        self._walk_share = parameters["doors"]["inside_walk_share"]
        self._places: list[int] = plan.train.places.tolist()
        self._day = draws.gamma(1, parameters["demand"]["day_cv"])
        destinations = self._destinations(plan.initial_load * self._day)
        doors = draws.choices(range(len(self._places)), self._places, k=len(destinations))
        self.areas = self._by_door(list(map(Passenger, destinations, doors)))

    def alight(self, index: int) -> Groups:
        """Take out those who alight at a stop."""
        stop = self._plan.stops[index]
        if stop.known_alightings is not None:
            self._match_count(index, stop.known_alightings)
        leaving = [[one for one in area if one.destination == index] for area in self.areas]
        self.areas = [[one for one in area if one.destination != index] for area in self.areas]
        return leaving

    def gather(self, stop: Stop) -> Groups:
        """The crowd at each door, after moving along the platform."""
        if stop.known_boardings is None:
            destinations = self._destinations(stop.waiting.sum(axis=0) * self._day)
            crowding = stop.crowding * self._day
        else:
            destinations = self._sample_mix(stop, stop.known_boardings)
            crowding = stop.crowding
        readiness = crowding / (crowding + 1)
        forward = (readiness * stop.forward).tolist()
        backward = (readiness * stop.backward).tolist()
        borders_m = stop.platform.borders_m.tolist()
        crowd = []
        for destination in destinations:
            platform_m = self._pick_place(stop, destination)
            door = bisect(borders_m, platform_m)
            if stop.platform.flipped:
                door = len(borders_m) - door
            door += self._step(forward[door], backward[door])
            crowd.append(Passenger(destination, door, platform_m))
        return self._by_door(crowd)

    def board(self, crowds: Groups, *, all_get_on: bool) -> tuple[Groups, int]:
        """Take in whoever fits. Returns those who board at each door and the number left behind."""
        boarding: Groups = []
        others: list[Passenger] = []
        room = self._room()
        for door, crowd in enumerate(crowds):
            if len(crowd) > room[door]:
                self._draws.shuffle(crowd)
            boarding.append(crowd[: room[door]])
            others += crowd[room[door] :]
            room[door] -= len(boarding[door])
        if others:
            self._draws.shuffle(others)
            free = [door for door, count in enumerate(room) for _ in range(count)]
            for door in self._draws.sample(free, min(len(free), len(others))):
                passenger = others.pop()
                passenger.door = door
                boarding[door].append(passenger)
        while all_get_on and others:
            passenger = others.pop()
            boarding[passenger.door].append(passenger)
        for area, group in zip(self.areas, boarding, strict=True):
            area += group
        return boarding, len(others)

    def walk(self) -> None:
        """Let riders move to a neighbouring area."""
        places, room, gangway = self._places, self._room(), self._plan.train.gangway.tolist()

        def chance(here: int, there: int) -> float:
            if not (0 <= there < len(places) and gangway[min(here, there)] and room[there]):
                return 0.0
            return float(self._walk_share * room[there] / (places[here] + places[there]))

        moves = []
        for door, area in enumerate(self.areas):
            forward, backward = chance(door, door - 1), chance(door, door + 1)
            moves += [(one, door + step) for one in area if (step := self._step(forward, backward))]
        self._draws.shuffle(moves)
        for passenger, door in moves:
            if room[door]:
                room[door] -= 1
                self.areas[passenger.door].remove(passenger)
                self.areas[door].append(passenger)
                passenger.door = door

    def _match_count(self, index: int, count: int) -> None:
        aboard = [one for area in self.areas for one in area]
        bound = [one for one in aboard if one.destination == index]
        others = [one for one in aboard if one.destination != index]
        if count >= len(bound):
            for passenger in self._draws.sample(others, min(len(others), count - len(bound))):
                passenger.destination = index
            return
        for passenger in self._draws.sample(bound, len(bound) - count):
            if others:
                passenger.destination = self._draws.choice(others).destination
            else:
                [passenger.destination] = self._sample_mix(self._plan.stops[index], 1)

    def _pick_place(self, stop: Stop, destination: int) -> float:
        stops, platform = self._plan.stops, stop.platform
        exits = stops[destination].platform.exits if destination < len(stops) else []
        if not exits or self._draws.random() >= self._destination_share:
            return self._draws.position(platform.waiting)
        point_m = self._draws.position(exits)
        along_m = self._plan.train.length_m - point_m if platform.flipped else point_m
        return platform.usual_front_m + along_m

    def _step(self, forward: float, backward: float) -> int:
        draw = self._draws.random()
        return -1 if draw < forward else 1 if draw < forward + backward else 0

    def _destinations(self, expected: Floats) -> list[int]:
        each: list[int] = np.repeat(np.arange(expected.size), self._rng.poisson(expected)).tolist()
        return each

    def _sample_mix(self, stop: Stop, count: int) -> list[int]:
        return self._draws.choices(range(stop.mix.size), stop.mix.tolist(), k=count)

    def _room(self) -> list[int]:
        pairs = zip(self._places, self.areas, strict=True)
        return [max(0, places - len(area)) for places, area in pairs]

    def _by_door(self, passengers: list[Passenger]) -> Groups:
        groups: Groups = [[] for _ in self._places]
        for passenger in passengers:
            groups[passenger.door].append(passenger)
        return groups
