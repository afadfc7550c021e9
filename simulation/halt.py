"""One halt as SimPy processes. The clock starts with the impulse, after release and opening."""

import math
from collections.abc import Generator
from typing import Any, NamedTuple

import simpy

from simulation.demand import Data
from simulation.draws import Draws
from simulation.layout import Train
from simulation.plan import Stop
from simulation.riders import Groups, Passenger

Steps = Generator[simpy.Event, Any, None]

# How long to look on after patience has run out, to see which door would have been last.
_OVERTIME_S = 600


class Times(NamedTuple):
    """The result of a halt. See `Outcome`."""

    dwell_s: float
    runners: int = 0
    last_door: int = -1
    impulse_s: float = 0.0
    alighting_s: float = 0.0
    boarding_s: float = 0.0


class Halt:
    """The train at one stop on one run."""

    def __init__(self, train: Train, stop: Stop, parameters: Data, draws: Draws) -> None:
        self.env = simpy.Environment()
        self.train, self.stop, self.draws = train, stop, draws
        self.exchange, self.procedure = parameters["exchange"], parameters["procedure"]
        self.on_request = draws.random() < stop.on_request_probability
        self.door_by_door = draws.random() < stop.door_by_door_probability
        self.wheelchair = draws.random() < stop.wheelchair_probability
        self.gap_s: float = self.procedure["door_gap_s" if self.door_by_door else "central_gap_s"]
        self.deadline_s = math.inf
        self.runners = 0

    def run(self, alighting: Groups, boarding: Groups, through: list[int]) -> Times:
        """Let the groups through their doors and close."""
        env, procedure, draws = self.env, self.procedure, self.draws
        fixed_s = draws.duration(procedure["release"]) + draws.duration(procedure["dispatch"])
        driver = None if self.door_by_door else Closer(self, procedure["interrupt_share"])
        doors = [
            Door(self, index, driver or Closer(self, 1.0), *groups)
            for index, groups in enumerate(zip(alighting, boarding, through, strict=True))
        ]
        opened = [door for door in doors if door.opens]
        if not opened:
            return Times(fixed_s)
        for door in doors:
            if (door.opens or driver) and self.stop.runners_per_s[door.index] > 0:
                env.process(door.runners())
        working = [env.process(door.work()) for door in opened]
        done = env.process(self._drive(driver, working)) if driver else env.all_of(working)
        env.run(until=done | env.process(self._lose_patience(opened)))

        last_gap_s = min(max(door.closer.last_gap_s for door in opened), self.deadline_s)
        moving_s = draws.duration(procedure["opening"]) + draws.duration(procedure["closing"])
        slowest = max(opened, key=lambda door: sum(door.phases_s))
        dwell_s = fixed_s + moving_s + last_gap_s + self.gap_s
        return Times(dwell_s, self.runners, self._last_door(opened), *slowest.phases_s)

    def count_runner(self) -> None:
        """Note a runner who holds the train up."""
        self.runners += self.env.now <= self.deadline_s

    def _drive(self, driver: "Closer", working: list[simpy.Process]) -> Steps:
        yield self.env.all_of(working)
        yield from driver.close()

    def _lose_patience(self, doors: list["Door"]) -> Steps:
        yield self.env.all_of([door.crowd_through for door in doors])
        self.deadline_s = max(self.env.now, self.procedure["patience_s"])
        # Only after a gap and a closing is it known whether a gap begun in time was the last.
        attempt_s = self.gap_s + self.procedure["closing"]["mean_s"]
        yield self.env.timeout(self.deadline_s - self.env.now + attempt_s)

    def _last_door(self, doors: list["Door"]) -> int:
        end_s = self.env.now + _OVERTIME_S
        while self.env.now < end_s and sum(door.ready_s == math.inf for door in doors) > 1:
            self.env.run(until=self.env.now + 1)
        last = max(doors, key=lambda door: (door.ready_s, door.queue, self.draws.random()))
        return last.index if last.ready_s > 0 else -1


class Closer:
    """Waits for a gap and closes: the driver, or one door by itself."""

    def __init__(self, halt: Halt, interrupt_share: float) -> None:
        self._halt, self._interrupt_share = halt, interrupt_share
        self._process: simpy.Process | None = None
        self._heeded_share = 0.0
        self.last_gap_s = math.inf
        """The start of the gap that led to closed doors."""

    def close(self) -> Steps:
        """Try until no runner gets in the way."""
        halt, env = self._halt, self._halt.env
        self._process = env.active_process
        while True:
            start_s, closing = env.now, False
            try:
                self._heeded_share = 1.0
                yield env.timeout(halt.gap_s)
                self._heeded_share, closing = self._interrupt_share, True
                yield env.timeout(halt.procedure["closing"]["mean_s"])
            except simpy.Interrupt:
                if closing:
                    yield env.timeout(halt.draws.duration(halt.procedure["reopening"]))
            else:
                self._heeded_share, self.last_gap_s = 0.0, start_s
                return

    def meet_runner(self) -> None:
        """A runner comes to a door without a queue."""
        if self._process and self._halt.draws.random() < self._heeded_share:
            self._heeded_share = 0.0
            self._halt.count_runner()
            self._process.interrupt()


class Door:
    """A door with its waiting crowd and its runners."""

    def __init__(
        self,
        halt: Halt,
        index: int,
        closer: Closer,
        alighting: list[Passenger],
        boarding: list[Passenger],
        through: int,
    ) -> None:
        self._halt, self.index, self.closer = halt, index, closer
        self._alighting, self._boarding, self._through = alighting, boarding, through
        self._wheelchair = halt.wheelchair and index == halt.train.wheelchair_door
        self.opens = bool(alighting or boarding or self._wheelchair or not halt.on_request)
        self._busy = self.opens
        self.queue = 0
        self.crowd_through = halt.env.event()
        self.phases_s = (0.0, 0.0, 0.0)
        self.ready_s = math.inf

    def work(self) -> Steps:
        """From the impulse until the door is clear, or closed if it closes by itself."""
        halt, env, draws = self._halt, self._halt.env, self._halt.draws
        off, on, shape = self._alighting, self._boarding, halt.exchange["erlang_shape"]
        if halt.on_request and (off or on):
            impulse = halt.procedure["impulse_inside" if off else "impulse_outside"]
            yield env.timeout(draws.duration(impulse))
        opened_s = env.now
        pace = draws.gamma(1, halt.exchange["pace_cv"])
        yield from self._pass(off, len(on), pace * halt.exchange["alighting_s"])
        alighted_s = env.now
        yield from self._pass(on, len(off), pace * halt.exchange["boarding_s"])
        self.phases_s = (opened_s, alighted_s - opened_s, env.now - alighted_s)
        if self._wheelchair:
            yield env.timeout(draws.duration(halt.stop.wheelchair))
        self.crowd_through.succeed()
        while self.queue:
            yield env.timeout(draws.erlang(float(halt.stop.runner_s[self.index]), shape))
            self.queue -= 1
        self._busy = False
        if halt.door_by_door:
            yield from self.closer.close()
        self.ready_s = self.closer.last_gap_s if halt.door_by_door else env.now

    def runners(self) -> Steps:
        """The Poisson stream of this door's catchment."""
        halt = self._halt
        rate = float(halt.stop.runners_per_s[self.index])
        while True:
            yield halt.env.timeout(halt.draws.expovariate(rate))
            if self._busy:
                self.queue += 1
                halt.count_runner()
            else:
                self.closer.meet_runner()

    def _pass(self, group: list[Passenger], opposing: int, lone_s: float) -> Steps:
        if not group:
            return
        halt, exchange, count = self._halt, self._halt.exchange, len(group)
        lanes = halt.stop.queue_factor[self.index]
        standing = max(0, self._through + count / 2 - halt.train.seats[self.index])
        occupancy = standing / max(standing, halt.train.standing[self.index]) if standing else 0
        against = opposing / (opposing + exchange["opposing_half_count"])
        mean_s = float(
            lone_s
            * (lanes + (1 - lanes) / math.sqrt(count))
            * halt.stop.hindrance[self.index]
            * (1 + exchange["standing_factor"] * occupancy**2)
            * (1 + exchange["opposing_factor"] * against)
        )
        for _ in group:
            yield halt.env.timeout(halt.draws.erlang(mean_s, exchange["erlang_shape"]))
