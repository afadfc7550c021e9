"""Passenger counts of all runs at once. Arrays are [door, run]."""

import numpy as np

from simulation.demand import Data, ratio
from simulation.outcome import Counts, Floats
from simulation.plan import Plan, Stop
from simulation.sampling import binomial, poisson


class Crowds:
    """The load of each door area on each run.

    Destinations are not counted run by run, which would cost a draw for every relation and door.
    Each area has one mix of destinations instead, which follows the mean flows of these runs. That
    is exact for independent passengers, and close when they compete for places.
    """

    def __init__(self, plan: Plan, parameters: Data, day: Floats, rng: np.random.Generator) -> None:
        self._rng, self._day, self._runs = rng, day, day.size
        places = plan.train.places
        self._places = places[:, None]
        share = parameters["doors"]["inside_walk_share"] * plan.train.gangway
        self._walk = ratio(share, (places[:-1] + places[1:]).astype(float))[:, None]
        self._bound = np.outer(places / places.sum(), plan.initial_load)
        self.load = np.zeros((places.size, day.size), np.int64)
        if plan.initial_load.any():
            self.load += poisson(rng, np.outer(self._bound.sum(axis=1), day))
            self._bound *= day.mean()

    def alight(self, index: int) -> Counts:
        """Take out those who alight at a stop."""
        chance = ratio(self._bound[:, index], self._bound.sum(axis=1))
        self._bound[:, index] = 0
        if not chance.any():
            return np.zeros_like(self.load)
        leaving = binomial(self._rng, self.load, chance[:, None])
        self.load -= leaving
        return leaving

    def board(self, stop: Stop) -> Counts:
        """Take in those who come and fit."""
        if not stop.waiting.any():
            return np.zeros_like(self.load)
        # A Poisson crowd stays Poisson when it is split, so moving along only shifts its mean.
        crowding = np.outer(stop.crowding, self._day)
        ready = self._day * crowding / (crowding + 1)
        moves = np.diag(stop.forward[1:], 1) + np.diag(stop.backward[:-1], -1)
        moves -= np.diag(stop.forward + stop.backward)
        crowd = stop.waiting.sum(axis=1)
        expected = (moves * crowd) @ ready
        expected += np.outer(crowd, self._day)
        boarding = poisson(self._rng, expected)
        mix = _rows_to_one(
            stop.waiting + (moves * ready.mean(axis=1) / self._day.mean()) @ stop.waiting
        )

        room = np.maximum(self._places - self.load, 0)
        full = np.flatnonzero((boarding > room).any(axis=0))
        if full.size:
            wanting, room = boarding[:, full], room[:, full]
            own = np.minimum(wanting, room)
            others = wanting - own
            moved = self._take_places(room - own, others.sum(axis=0))
            boarding[:, full] = own + moved
            moved_in, moved_out = moved.sum(axis=1), others.sum(axis=1)
            others_mix = moved_out @ mix / moved_out.sum()
            self._bound += moved_in[:, None] * (others_mix - mix) / self._runs
        self._bound += boarding.mean(axis=1)[:, None] * mix
        np.maximum(self._bound, 0, out=self._bound)
        self.load += boarding
        return boarding

    def walk(self) -> None:
        """Let riders move to a neighbouring area."""
        if not self._walk.any():
            return
        rng, load = self._rng, self.load
        room = np.maximum(self._places - load, 0)
        to_front, to_rear = self._walk * room[:-1], self._walk * room[1:]
        forward = binomial(rng, load[1:], to_front)
        staying = load[:-1].copy()
        staying[1:] -= forward[:-1]
        to_rear[1:] /= 1 - to_front[:-1]
        backward = binomial(rng, staying, to_rear)

        # Where more want in than there is room, chance decides between the two sides.
        np.minimum(forward[0], room[0], out=forward[0])
        np.minimum(backward[-1], room[-1], out=backward[-1])
        from_rear, from_front, room = forward[1:], backward[:-1], room[1:-1]
        if (over := from_rear + from_front > room).any():
            at = np.unravel_index(np.flatnonzero(over), over.shape)
            from_rear[at] = rng.hypergeometric(from_rear[at], from_front[at], room[at])
            from_front[at] = room[at] - from_rear[at]

        mix = _rows_to_one(self._bound)
        flow = forward.mean(axis=1)[:, None] * mix[1:] - backward.mean(axis=1)[:, None] * mix[:-1]
        self._bound[:-1] += flow
        self._bound[1:] -= flow
        np.maximum(self._bound, 0, out=self._bound)
        forward -= backward
        load[:-1] += forward
        load[1:] -= forward

    def _take_places(self, free: Counts, wanting: Counts) -> Counts:
        """A multivariate hypergeometric draw for each run. NumPy's own takes only one urn."""
        remaining = free.sum(axis=0)
        choosing = np.flatnonzero(wanting < remaining)
        urn, wanting, remaining = free[:, choosing], wanting[choosing], remaining[choosing]
        for places in urn[:-1]:
            remaining -= places
            places[:] = self._rng.hypergeometric(places, remaining, wanting)
            wanting -= places
        urn[-1] = wanting
        free[:, choosing] = urn
        return free


def _rows_to_one(table: Floats) -> Floats:
    return ratio(table, table.sum(axis=1, keepdims=True))
