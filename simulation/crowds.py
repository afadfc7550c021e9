"""Passenger counts of all runs at once. Arrays are [door, run]."""

import numpy as np

from simulation.demand import Data, ratio
from simulation.outcome import Counts, Floats
from simulation.plan import Plan, Stop
from simulation.sampling import binomial, poisson
from simulation.spreading import spread_all_runs

# Enough runs to tell whose destinations the spreading takes to which door.
_TRACED_RUNS = 200


class Crowds:
    """The load of each door area on each run.

    Destinations are not counted run by run, which would cost a draw for every relation and door.
    Each area has one mix of destinations instead, which follows the mean flows of these runs. That
    is exact for independent passengers, and close when they compete for places.
    """

    def __init__(self, plan: Plan, parameters: Data, day: Floats, rng: np.random.Generator) -> None:
        self._plan, self._rng, self._day, self._runs = plan, rng, day, day.size
        self._exchange, self._group_size = parameters["exchange"], parameters["doors"]["group_size"]
        places = plan.train.places
        self._places = places[:, None]
        share = parameters["doors"]["inside_walk_share"] * plan.train.gangway
        self._walk = ratio(share, (places[:-1] + places[1:]).astype(float))[:, None]
        self._overfull = plan.initial_load.sum() > places.sum()
        self.load = self._initial_load()
        self._bound = np.outer(self.load.mean(axis=1), _rows_to_one(plan.initial_load[None]))

    def alight(self, index: int) -> Counts:
        """Take out those who alight at a stop, and count them by the door that they take."""
        chance = ratio(self._bound[:, index], self._bound.sum(axis=1))
        self._bound[:, index] = 0
        if not chance.any():
            return np.zeros_like(self.load)
        leaving = binomial(self._rng, self.load, chance[:, None])
        self.load -= leaving
        if self._overfull:
            self._settle()
        plan, stop = self._plan, self._plan.stops[index]
        each_s = self._exchange["alighting_s"] * (stop.queue_factor * stop.effort)[:, None]
        for unit in range(plan.train.unit[-1] + 1):
            at = plan.train.unit == unit
            leaving[at] = spread_all_runs(leaving[at], plan.alighter_walk_s[at], 0, each_s[at])
        return leaving

    def gather(self, stop: Stop, count: Counts | None = None) -> Counts:
        """Boarders by the door where they first wait: as forecast, or `count` on each run."""
        crowd, rng = stop.waiting.sum(axis=1), self._rng
        if not crowd.any():
            return np.zeros_like(self.load)
        shares = crowd / crowd.sum()
        chances = np.repeat(shares[:, None], self._runs, axis=1)
        if self._group_size:
            joining = rng.beta(1, shares.size / self._group_size, self._runs)
            chances *= 1 - joining
            chances[rng.choice(shares.size, self._runs, p=shares), np.arange(self._runs)] += joining
        if count is None:
            return poisson(rng, chances * (crowd.sum() * self._day))
        return np.ascontiguousarray(rng.multinomial(count, (chances / chances.sum(axis=0)).T).T)

    def board(self, stop: Stop, waiting: Counts, off: Counts) -> tuple[Counts, Counts]:
        """Take in whoever fits. Returns those who board and those left behind at each door."""
        left = np.zeros_like(waiting)
        if not waiting.any():
            return waiting, left
        exchange, train = self._exchange, self._plan.train
        standing = (self.load - train.seats[:, None]) / np.maximum(train.standing, 1e-12)[:, None]
        slowness = 1 + exchange["standing_factor"] * standing.clip(0, 1) ** 2
        slowness *= (stop.queue_factor * stop.effort)[:, None]
        ahead_s, each_s = (
            exchange["alighting_s"] * off * slowness,
            exchange["boarding_s"] * slowness,
        )
        boarding = spread_all_runs(waiting, self._plan.boarder_walk_s, ahead_s, each_s)
        mix = self._mix(stop, waiting, boarding)

        room = np.maximum(self._places - self.load, 0)
        full = np.flatnonzero((boarding > room).any(axis=0))
        if full.size:
            wanting, room = boarding[:, full], room[:, full]
            own = np.minimum(wanting, room)
            others, room = wanting - own, room - own
            moved = self._draw(room, others.sum(axis=0))
            left[:, full] = others - self._draw(others, room.sum(axis=0))
            boarding[:, full] = own + moved
            moved_in, moved_out = moved.sum(axis=1), others.sum(axis=1)
            others_mix = moved_out @ mix / moved_out.sum()
            self._bound += moved_in[:, None] * (others_mix - mix) / self._runs
        self._bound += boarding.mean(axis=1)[:, None] * mix
        np.maximum(self._bound, 0, out=self._bound)
        self.load += boarding
        return boarding, left

    def walk(self) -> None:
        """Let a net flow of riders pass between neighbouring areas."""
        if not self._walk.any():
            return
        load, places = self.load, self._places
        room = np.maximum(places - load, 0)
        wanted = self._walk * (load[:-1] * room[1:] - load[1:] * room[:-1])
        flow = np.floor(wanted + self._rng.random(wanted.shape)).astype(np.int64)
        # Every other border at a time, so that two flows cannot take the same place or rider.
        for first in (0, 1):
            here, there, part = slice(first, -1, 2), slice(first + 1, None, 2), flow[first::2]
            np.minimum(part, (places[there] - load[there]).clip(0, load[here]), out=part)
            np.maximum(part, -(places[here] - load[here]).clip(0, load[there]), out=part)
            load[here] -= part
            load[there] += part

        mix, rearward = _rows_to_one(self._bound), np.maximum(flow, 0).mean(axis=1)
        moved = rearward[:, None] * mix[:-1] - (rearward - flow.mean(axis=1))[:, None] * mix[1:]
        self._bound[:-1] -= moved
        self._bound[1:] += moved
        np.maximum(self._bound, 0, out=self._bound)

    def _initial_load(self) -> Counts:
        plan, places = self._plan, self._plan.train.places
        if plan.initial_demand is None:
            count = (plan.initial_load.sum() + self._rng.random(self._runs)).astype(np.int64)
        else:
            count = np.minimum(self._rng.poisson(plan.initial_demand * self._day), places.sum())
        load = self._draw(np.repeat(self._places, self._runs, axis=1), count)
        if self._overfull:
            load += self._rng.multinomial(count - places.sum(), places / places.sum()).T
        return load

    def _settle(self) -> None:
        """Let riders above their area's places take the free places of the others."""
        over, room = (
            np.maximum(self.load - self._places, 0),
            np.maximum(self._places - self.load, 0),
        )
        out, into = self._draw(over, room.sum(axis=0)), self._draw(room, over.sum(axis=0))
        moved = out.mean(axis=1)[:, None] * _rows_to_one(self._bound)
        self._bound += np.outer(into.mean(axis=1), _rows_to_one(moved.sum(axis=0)[None])) - moved
        np.maximum(self._bound, 0, out=self._bound)
        self.load += into - out

    def _mix(self, stop: Stop, waiting: Counts, spread: Counts) -> Floats:
        """The destinations of each door's queue, if spreading keeps people in their order."""
        joining = self._group_size / (self._group_size + len(waiting))
        mix = (1 - joining) * _rows_to_one(stop.waiting) + joining * stop.mix
        step = max(1, self._runs // _TRACED_RUNS)
        before, after = waiting[None, :, ::step], spread[:, None, ::step]
        ends_before, ends_after = before.cumsum(axis=1), after.cumsum(axis=0)
        shared = np.minimum(ends_before, ends_after)
        shared -= np.maximum(ends_before - before, ends_after - after)
        return _rows_to_one(shared.clip(min=0).sum(axis=2) @ mix + 1e-6 * mix)

    def _draw(self, urns: Counts, wanted: Counts) -> Counts:
        """Up to `wanted` from each run's urn, without replacement. NumPy's own takes one urn."""
        remaining, drawn = urns.sum(axis=0), urns * (wanted > 0)
        choosing = np.flatnonzero((wanted > 0) & (wanted < remaining))
        urn, wanted, remaining = urns[:, choosing], wanted[choosing], remaining[choosing]
        for places in urn[:-1]:
            remaining -= places
            places[:] = self._rng.hypergeometric(places, remaining, wanted)
            wanted -= places
        urn[-1] = wanted
        drawn[:, choosing] = urn
        return drawn


def _rows_to_one(table: Floats) -> Floats:
    return ratio(table, table.sum(axis=1, keepdims=True))
