"""The passengers of one run: who comes, which door they take and where they ride."""

from bisect import bisect
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from simulation.demand import Data
from simulation.draws import Draws
from simulation.outcome import Floats
from simulation.plan import Plan, Stop
from simulation.spreading import Queue, spread_one_by_one


@dataclass(slots=True, eq=False)
class Passenger:
    """One person."""

    destination: int
    door: int
    """The door that they wait at, or whose area they ride in."""


Groups = list[list[Passenger]]


class Inside(NamedTuple):
    """The areas that one door serves."""

    through: int
    seats: float
    standing_places: float

    def occupancy(self, more: float = 0) -> float:
        """The share of the standing places that the through riders and `more` take."""
        standing = self.through + more - self.seats
        return standing / max(standing, self.standing_places) if standing > 0 else 0.0


class Crowd(NamedTuple):
    """Those at one door that stands at the platform."""

    door: int
    alighting: list[Passenger]
    boarding: list[Passenger]
    left: int
    """Those who wait here and find no place."""
    inside: Inside


class Riders:
    """Those aboard, by door area."""

    def __init__(
        self, plan: Plan, parameters: Data, period: str, draws: Draws, rng: np.random.Generator
    ) -> None:
        self._plan, self._draws, self._rng = plan, draws, rng
        self._destination_share = parameters[period]["destination_share"]
        self._doors, self._exchange = parameters["doors"], parameters["exchange"]
        self._places: list[int] = plan.train.places.tolist()
        self._day = draws.gamma(1, parameters["demand"]["day_cv"])
        self.areas = self._by_door(self._initial_load())

    def exchange(self, index: int) -> list[Crowd]:
        """Let out those who alight at a stop, and take in those who come and fit."""
        stop, plan = self._plan.stops[index], self._plan
        doors = sorted(set(stop.platform.exit_door.tolist()))
        off_s, on_s = (
            (self._exchange[key] * stop.queue_factor * stop.effort).tolist()
            for key in ("alighting_s", "boarding_s")
        )
        leaving = self._alight(index)
        walk_s, units = plan.alighter_walk_s.tolist(), plan.train.unit.tolist()
        for unit in set(units):
            queues = {at: Queue(walk_s[at], 0, off_s[at]) for at in doors if units[at] == unit}
            self._spread([one for one in leaving if one.door in queues], queues)
        alighting = self._by_door(leaving)

        self._settle()
        inside, walk_s = self._inside(stop), plan.boarder_walk_s.tolist()
        queues = {}
        for at in doors:
            standing = 1 + self._exchange["standing_factor"] * inside[at].occupancy() ** 2
            ahead_s = 0 if stop.both_sides else off_s[at] * len(alighting[at])
            queues[at] = Queue(walk_s[at], standing * ahead_s, standing * on_s[at])
        waiting = self._gather(stop, len(doors))
        self._spread(waiting, queues)
        boarding, left = self._board(stop, waiting)
        return [Crowd(at, alighting[at], boarding[at], len(left[at]), inside[at]) for at in doors]

    def leave_behind(self, passengers: Iterable[Passenger]) -> None:
        """Take out boarders who did not get in after all."""
        for passenger in passengers:
            self.areas[passenger.door].remove(passenger)

    def walk(self) -> None:
        """Let a net flow of riders pass between neighbouring areas."""
        places, room, load = self._places, self._room(), [len(area) for area in self.areas]
        moves = []
        for here in np.flatnonzero(self._plan.train.gangway).tolist():
            there = here + 1
            flow = self._doors["inside_walk_share"] * (
                load[here] * room[there] - load[there] * room[here]
            )
            flow = self._draws.whole(flow / max(1, places[here] + places[there]))
            moves += [(here, there) if flow > 0 else (there, here)] * abs(flow)
        self._draws.shuffle(moves)
        for here, there in moves:
            if self.areas[here] and len(self.areas[there]) < places[there]:
                self._move(here, there)

    def _initial_load(self) -> list[Passenger]:
        plan, draws, doors = self._plan, self._draws, range(len(self._places))
        places = sum(self._places)
        if plan.initial_demand is None:
            count = draws.whole(plan.initial_load.sum())
        else:
            count = min(places, self._rng.poisson(plan.initial_demand * self._day))
        if not count:
            return []
        areas = draws.sample(doors, min(count, places), counts=self._places)
        areas += draws.choices(doors, self._places, k=count - len(areas))
        bound = draws.choices(range(plan.initial_load.size), plan.initial_load.tolist(), k=count)
        return list(map(Passenger, bound, areas))

    def _alight(self, index: int) -> list[Passenger]:
        stop = self._plan.stops[index]
        if stop.known_alightings is not None:
            self._match_count(index, stop.known_alightings)
        leaving = [one for area in self.areas for one in area if one.destination == index]
        self.areas = [[one for one in area if one.destination != index] for area in self.areas]
        if missing := (stop.known_alightings or len(leaving)) - len(leaving):
            doors = self._draws.choices(range(len(self._places)), self._places, k=missing)
            leaving += [Passenger(index, door) for door in doors]
        exit_door = stop.platform.exit_door.tolist()
        for passenger in leaving:
            passenger.door = exit_door[passenger.door]
        return leaving

    def _spread(self, passengers: list[Passenger], queues: dict[int, Queue]) -> None:
        self._draws.shuffle(passengers)
        chosen = spread_one_by_one([one.door for one in passengers], queues)
        for passenger, door in zip(passengers, chosen, strict=True):
            passenger.door = door

    def _settle(self) -> None:
        """Let riders above their area's places take the free places of the others."""
        over = [at for at, area in enumerate(self.areas) for _ in area[self._places[at] :]]
        if over:
            self._draws.shuffle(over)
            for here, there in zip(over, self._any_places(self._room(), len(over)), strict=False):
                self._move(here, there)

    def _inside(self, stop: Stop) -> list[Inside]:
        train, served = self._plan.train, stop.entry_door >= 0
        through, seats, standing = (
            np.bincount(stop.entry_door[served], values[served], served.size).tolist()
            for values in (
                np.array([len(area) for area in self.areas]),
                train.seats,
                train.standing,
            )
        )
        return list(map(Inside, through, seats, standing))

    def _gather(self, stop: Stop, open_doors: int) -> list[Passenger]:
        """The boarders, each at the door where they first wait."""
        draws = self._draws
        if stop.known_boardings is None:
            destinations = self._destinations(stop.waiting.sum(axis=0) * self._day)
        else:
            destinations = self._sample_mix(stop, stop.known_boardings)
        joining, group_door = 0.0, 0
        if destinations and (size := self._doors["group_size"]):
            joining = draws.betavariate(1, open_doors / size)
            [group_door] = draws.choices(
                range(len(self._places)), stop.waiting.sum(axis=1).tolist()
            )
        borders_m, exit_door = stop.platform.borders_m.tolist(), stop.platform.exit_door.tolist()
        if stop.platform.flipped:
            exit_door.reverse()
        crowd = []
        for destination in destinations:
            door = group_door
            if draws.random() >= joining:
                door = exit_door[bisect(borders_m, self._pick_place(stop, destination))]
            crowd.append(Passenger(destination, door))
        return crowd

    def _board(self, stop: Stop, waiting: list[Passenger]) -> tuple[Groups, Groups]:
        """Those who board and those who are left behind at each door. `waiting` is shuffled."""
        entry_door: list[int] = stop.entry_door.tolist()
        boarding: Groups = [[] for _ in entry_door]
        room = [
            free if door >= 0 else 0 for free, door in zip(self._room(), entry_door, strict=True)
        ]

        def enter(passenger: Passenger, area: int) -> None:
            boarding[entry_door[area]].append(passenger)
            self.areas[area].append(passenger)
            passenger.door = area
            room[area] -= 1

        others: list[Passenger] = []
        for door, queue in enumerate(self._by_door(waiting)):
            if entry_door.count(door) == 1:
                areas = [door] * min(room[door], len(queue))
            else:
                own = [free * (at == door) for free, at in zip(room, entry_door, strict=True)]
                areas = self._any_places(own, len(queue))
            for passenger, area in zip(queue, areas, strict=False):
                enter(passenger, area)
            others += queue[len(areas) :]
        self._draws.shuffle(others)
        for area in self._any_places(room, len(others)):
            enter(others.pop(), area)
        while stop.known_boardings is not None and others:
            enter(others[-1], others.pop().door)
        return boarding, self._by_door(others)

    def _any_places(self, room: list[int], wanted: int) -> list[int]:
        """The areas of up to `wanted` free places, drawn at random."""
        count = min(wanted, sum(room))
        return self._draws.sample(range(len(room)), count, counts=room) if count else []

    def _move(self, here: int, there: int) -> None:
        passenger = self.areas[here].pop(self._draws.randrange(len(self.areas[here])))
        passenger.door = there
        self.areas[there].append(passenger)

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
