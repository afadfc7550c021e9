"""A station between two throats, train by train, with gamma-distributed times."""

import heapq
import itertools
import random
from collections import deque
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple


class Gamma(NamedTuple):
    """A time in minutes."""

    mean: float
    cv: float

    def draw(self, source: random.Random) -> float:
        """One value."""
        return source.gammavariate(self.cv**-2, self.mean * self.cv**2)


class End(NamedTuple):
    """A throat and the trains that come in there."""

    gap: Gamma
    service: Gamma
    turn_back_share: float
    through_share: float
    tracks: int | None = None
    """The most that its trains may hold at once."""
    dwell: Gamma | None = None


class Waiting(NamedTuple):
    """What the quality factors measure."""

    no_free_track: float
    """The share of stopping trains that arrive to find none."""
    queues: list[float]


def simulate_station(
    ends: Sequence[End], *, tracks: int, dwell: Gamma, trains: int, seed: int
) -> Waiting:
    """Run from an empty station until `trains` have arrived. Queues have no limit."""
    return _Station(ends, tracks, dwell, seed).run(trains)


class _Train(NamedTuple):
    """All is drawn on arrival, so that one seed gives the same trains at any traffic."""

    arrival: float
    through: bool
    way_in: int
    way_out: int
    entering: float
    dwelling: float
    leaving: float


class _Station:
    def __init__(self, ends: Sequence[End], tracks: int, dwell: Gamma, seed: int) -> None:
        self.ends, self.dwell, self.free_tracks = ends, dwell, tracks
        self.allowed = [end.tracks or tracks for end in ends]
        self.sources = [random.Random(f"{seed} {at}") for at in range(len(ends))]
        self.ties = random.Random(seed)
        self.outside: list[deque[_Train]] = [deque() for _ in ends]
        self.done: list[deque[_Train]] = [deque() for _ in ends]
        self.clear = [True] * len(ends)
        self.events: list[tuple[float, int, Callable[[], None]]] = []
        self.numbers = itertools.count()
        self.now, self.waited = 0.0, [0.0] * len(ends)
        self.arrived = self.stopping = self.found_full = 0

    def run(self, trains: int) -> Waiting:
        for at in range(len(self.ends)):
            self.expect(at)
        while self.arrived < trains:
            self.now, _, event = heapq.heappop(self.events)
            event()
            while moves := self.possible_moves():
                self.ties.choice(moves)()
        return Waiting(self.found_full / self.stopping, [w / self.now for w in self.waited])

    def after(self, minutes: float, event: Callable[[], None]) -> None:
        heapq.heappush(self.events, (self.now + minutes, next(self.numbers), event))

    def expect(self, at: int) -> None:
        self.after(self.ends[at].gap.draw(self.sources[at]), partial(self.arrive, at))

    def arrive(self, at: int) -> None:
        end, source = self.ends[at], self.sources[at]
        through = source.random() < end.through_share
        way_out = at if source.random() < end.turn_back_share and not through else 1 - at
        times = (end.service, end.dwell or self.dwell, self.ends[way_out].service)
        self.outside[at].append(
            _Train(self.now, through, at, way_out, *(time.draw(source) for time in times))
        )
        self.arrived += 1
        self.stopping += not through
        self.found_full += not (through or self.has_track(at))
        self.expect(at)

    def has_track(self, at: int) -> bool:
        return bool(self.free_tracks and self.allowed[at])

    def possible_moves(self) -> list[Callable[[], None]]:
        moves: list[Callable[[], None]] = []
        for at, queue in enumerate(self.outside):
            if not self.clear[at]:
                continue
            if self.done[at]:
                moves.append(partial(self.depart, at))
            if queue and (all(self.clear) if queue[0].through else self.has_track(at)):
                moves.append(partial(self.admit, at))
        return moves

    def admit(self, at: int) -> None:
        train = self.outside[at].popleft()
        self.waited[at] += self.now - train.arrival
        if train.through:
            self.hold([0, 1], train.entering + train.leaving)
        else:
            self.free_tracks -= 1
            self.allowed[at] -= 1
            self.hold([at], train.entering)
            ready = partial(self.done[train.way_out].append, train)
            self.after(train.entering + train.dwelling, ready)

    def depart(self, at: int) -> None:
        train = self.done[at].popleft()
        self.hold([at], train.leaving, frees_track_of=train.way_in)

    def hold(
        self, throats: list[int], minutes: float, *, frees_track_of: int | None = None
    ) -> None:
        def release() -> None:
            if frees_track_of is not None:
                self.free_tracks += 1
                self.allowed[frees_track_of] += 1
            for at in throats:
                self.clear[at] = True

        for at in throats:
            self.clear[at] = False
        self.after(minutes, release)
