"""The slowest door, with and without runners, under each way of closing."""

from typing import NamedTuple

import numpy as np

from dwell.arrays import Complexes, Floats, ratio, shares
from dwell.parameters.model import Parameters
from dwell.timing.conditions import Conditions
from dwell.timing.counts.cases import Cases
from dwell.timing.crowd import CrowdTime
from dwell.timing.late_runners import busy_argument, gap_wait
from dwell.timing.transforms import Grid, gamma_transform, single


class Transform(NamedTuple):
    """[row] times as a point mass at zero and the transform of the rest."""

    at_zero: Floats
    rest: Complexes


class Doors:
    """The doors of some stops. CDFs are [row, time] for doors and [stop, time] for the train."""

    def __init__(
        self, cases: Cases, conditions: Conditions, grid: Grid, parameters: Parameters
    ) -> None:
        self._cases, self._conditions, self._grid = cases, conditions, grid
        self._at = cases.row_stop, cases.row_door
        s, rate, procedure = grid.s[:, None], conditions.runners_per_s, parameters.procedure
        shape = parameters.exchange.erlang_shape
        self._eta = busy_argument(s, rate=rate, service_s=conditions.runner_s, shape=shape)
        if conditions.door_by_door_share.any():
            self._gap = gap_wait(
                s, rate=rate, gap_s=procedure.door_gap_s, interrupting=1, procedure=procedure
            )

    def through(self, crowd: CrowdTime, grid: Grid) -> tuple[Floats, Floats]:
        """Until the waiting crowd is through, and until the wheelchair is too."""
        stop = self._cases.row_stop
        alone = _crowd(grid.s[stop], crowd)
        cdf = grid.cdf(alone.rest, at_zero=alone.at_zero, stop=stop)
        rows = np.flatnonzero(self._conditions.wheelchair_probability[self._at])
        if not rows.size:
            return cdf, cdf
        both, longer = self._with_wheelchair(alone, grid.s[stop[rows]]), cdf.copy()
        longer[rows] = grid.cdf(both.rest[rows], at_zero=both.at_zero[rows], stop=stop[rows])
        return cdf, longer

    def clear(self, crowd: CrowdTime) -> Transform:
        """Until the queue with its runners is first empty."""
        eta = self._eta[self._at]
        rows = self._conditions.wheelchair_probability[self._at] > 0
        return self._with_wheelchair(_crowd(eta, crowd), eta[rows])

    def last_gap(self, clear: Transform, *, on_request: bool) -> Transform:
        """Until the last gap of a door that closes by itself starts."""
        at_once, wait = self._gap[0][self._at], self._gap[1][self._at]
        if on_request:
            return Transform(clear.at_zero, clear.rest * wait)
        unused_wait = single(clear.at_zero) * (wait - single(at_once))
        return Transform(clear.at_zero * at_once, clear.rest * wait + unused_wait)

    def cdf(self, times: Transform) -> Floats:
        """Back to the time grid."""
        return self._grid.cdf(times.rest, at_zero=times.at_zero, stop=self._cases.row_stop)

    def slowest(self, cdf: Floats) -> Floats:
        """Multiply within each case, and only then average."""
        return self._cases.average(self._product(cdf))

    def last_door(self, cdf: Floats, until_s: Floats) -> Floats:
        """[stop, door] chance of being the slowest. Doors still busy at `until_s` share theirs."""
        steps = np.minimum(until_s / self._grid.step_s, cdf.shape[1] - 1)
        end = steps.astype(int)[self._cases.stop]
        train, hazards = self._product(cdf), self._hazards(cdf)
        weights = self._per_hazard(train, hazards) * (np.arange(cdf.shape[1] - 1) < end[:, None])
        chances = (hazards @ weights[:, :, None])[:, :, 0]
        busy = np.maximum(1 - cdf[self._cases.rows, end[:, None]], 0)
        chances += shares(busy) * np.maximum(1 - train[np.arange(len(end)), end], 0)[:, None]
        return self._cases.average(chances)

    def exchange_phases(self, cdf: Floats, crowd: CrowdTime) -> Floats:
        """[stop, 3] impulse, alighting and boarding of the door whose crowd is through last."""
        rows, train, hazards = self._cases.rows, self._product(cdf), self._hazards(cdf)
        weights = self._per_hazard(train, hazards)
        middles = np.arange(0.5, weights.shape[1], dtype=np.float32)
        chance, steps = (hazards @ np.stack((weights, weights * middles), axis=2)).transpose(
            2, 0, 1
        )
        total_s = steps * self._grid.step_s[self._cases.stop, None]
        impulse_s = np.minimum(chance * crowd.impulse_s[rows], total_s)
        alighting_s = (total_s - impulse_s) * crowd.alighting_share[rows]
        phases = np.stack((impulse_s, alighting_s, total_s - impulse_s - alighting_s), axis=2)
        return self._cases.average(phases.sum(axis=1))

    def _with_wheelchair(self, times: Transform, s: Complexes) -> Transform:
        """`s` is given for the rows that can have one."""
        conditions, (stop, door) = self._conditions, self._at
        rows = np.flatnonzero(conditions.wheelchair_probability[self._at])
        if not rows.size:
            return times
        at = stop[rows], door[rows]
        chance = conditions.wheelchair_probability[at]
        mean_s, std_s = conditions.wheelchair_mean_s[at], conditions.wheelchair_std_s[at]
        comes = single(chance) * gamma_transform(s, mean_s=mean_s, std_s=std_s)
        at_zero, rest = times.at_zero.copy(), times.rest.copy()
        rest[rows] = rest[rows] * (single(1 - chance) + comes) + single(at_zero[rows]) * comes
        at_zero[rows] *= 1 - chance
        return Transform(at_zero, rest)

    def _product(self, cdf: Floats) -> Floats:
        first, *others = self._cases.rows.T
        train = cdf[first]
        for door, rows in enumerate(others, start=1):
            train *= cdf[rows]
            if door % 2 == 0:
                np.maximum(train, 1e-15, out=train)  # Subnormal numbers are slow.
        return np.asarray(train)

    def _hazards(self, cdf: Floats) -> Floats:
        """[case, door, step] rises of log CDF, which split a step's probability among the doors."""
        logs = np.log(cdf)
        return np.asarray(np.maximum(logs[:, 1:] - logs[:, :-1], 0)[self._cases.rows])

    @staticmethod
    def _per_hazard(train: Floats, hazards: Floats) -> Floats:
        return ratio(np.maximum(train[:, 1:] - train[:, :-1], 0), hazards.sum(axis=1))


def _crowd(s: Complexes, crowd: CrowdTime) -> Transform:
    rest = gamma_transform(s, mean_s=crowd.mean_s, std_s=crowd.std_s, scale_s=crowd.scale_s)
    rest *= single(crowd.used)
    return Transform(1 - crowd.used, rest)
