"""The engine's needed dwell at a lattice of counts, interpolated to any number of events."""

from itertools import product

import numpy as np
from scipy import sparse
from scipy.special import ndtri

from calibration.events.visits import MOST_PASSENGERS
from dwell.arrays import Floats, Indices
from dwell.demand import forecast_demand
from dwell.doors.flows import CountMoments, spread_together
from dwell.parameters.model import Parameters, ProcedureParameters
from dwell.scenario import Scenario, parse_scenario
from dwell.timing.conditions import stop_conditions
from dwell.timing.counts.cases import Cases, Counts
from dwell.timing.counts.known import known_counts
from dwell.timing.train import time_cases
from dwell.vehicle import Vehicle

_COUNTS = np.append(0, 2.0 ** np.arange(np.log2(MOST_PASSENGERS) + 1))
_COUNT_POWER = 0.8  # Time is nearly linear in this power of a count.
_LEVELS = [0.1, 0.5, 0.9]
_SCORE = float(ndtri(0.9))


class Lattice:
    """Only the nodes around the given counts are computed."""

    def __init__(
        self, counts: Floats, *, vehicle: Vehicle, headway_s: float, parameters: Parameters
    ) -> None:
        standing = vehicle.seats + vehicle.standing_places * np.array([0.35, 0.9])
        through = np.unique(np.rint([vehicle.seats / 2, *standing]).clip(0, MOST_PASSENGERS))
        axes = _COUNTS, _COUNTS, through
        self.weights, used = _interpolation(counts, axes, powers=(_COUNT_POWER, _COUNT_POWER, 2))
        at = np.unravel_index(used, [len(axis) for axis in axes])
        self._on, self._off, stay = (axis[index] for axis, index in zip(axes, at, strict=True))

        one_day = parameters.model_copy(
            update={"demand": parameters.demand.model_copy(update={"day_cv": 0})}
        )
        moments, runners = [], []
        for on, off, riding in zip(self._on, self._off, stay, strict=True):
            # Those aboard got on one stop earlier, so that they sit as they would on a line.
            scenario = _counted([(off + riding, 0), (on, off)], vehicle, headway_s)
            (flows,) = spread_together([scenario], [forecast_demand(scenario, one_day)], one_day)
            moments.append([values[1] for values in flows.moments])
            runners.append(flows.runners_per_s[1])
        self._moments = CountMoments(*np.swapaxes(moments, 0, 1))
        self._runners_per_s = np.array(runners)
        self._stop = _counted([(0, 0)], vehicle, headway_s)
        self._cases: dict[int, tuple[Cases, Counts]] = {}

    def needed(self, parameters: Parameters, *, splits: int) -> Floats:
        """[node, 5] median, log spread and skew of the lognormal through q0.1, q0.5 and q0.9.

        Then come the part of the median and the share of the variance that a pace scales.
        """
        stops = self._stop.model_copy(update={"stops": self._stop.stops * len(self._on)})
        conditions = stop_conditions(stops, self._runners_per_s, parameters)
        if splits not in self._cases:
            self._cases[splits] = known_counts(
                self._moments,
                np.ones(1),
                conditions,
                alightings=self._off,
                boardings=self._on,
                splits=splits,
            )
        times = time_cases(*self._cases[splits], conditions, parameters, explain=False)
        low, median, high = np.array([time.distribution.ppf(_LEVELS) for time in times]).T
        above, below = np.maximum(high - median, 1e-3), np.maximum(median - low, 1e-3)
        skew = np.log(above / below).clip(0.02, 1.5) / _SCORE
        spread = (above + below) * skew / (2 * np.sinh(skew * _SCORE))
        technical_s, variance = _technical(parameters.procedure, self._stop.vehicle)
        paced = np.maximum(median - technical_s, 0), (1 - variance / spread**2).clip(0, 1)
        return np.column_stack((median, np.log(spread), skew, *paced))


def _technical(procedure: ProcedureParameters, vehicle: Vehicle) -> tuple[float, float]:
    """Mean and variance of what is not passengers' time, at a stop where doors open."""
    parts = procedure.release, procedure.opening, procedure.closing, procedure.dispatch
    gap_s = procedure.central_gap_s if vehicle.closing == "central" else procedure.door_gap_s
    impulse_s = (vehicle.opening != "central") * procedure.impulse_inside.mean_s
    mean_s = sum(part.mean_s for part in parts) + gap_s + impulse_s
    return mean_s, sum(part.std_s**2 for part in parts)


def _counted(counts: list[tuple[float, float]], vehicle: Vehicle, headway_s: float) -> Scenario:
    stops = [{"id": "node", "known_boardings": on, "known_alightings": off} for on, off in counts]
    return parse_scenario(
        {"headway_s": headway_s, "vehicle": vehicle, "stops": stops, "ends_loaded": True}
    )


def _interpolation(
    points: Floats, axes: tuple[Floats, ...], powers: tuple[float, ...]
) -> tuple[sparse.csr_array, Indices]:
    """[point, used node] multilinear weights, and the used nodes' flat indices."""
    sides = []
    for values, axis, power in zip(points, axes, powers, strict=True):
        position = np.interp(values**power, axis**power, np.arange(len(axis)))
        below, part = np.divmod(position, 1)
        sides.append(((below, 1 - part), (np.minimum(below + 1, len(axis) - 1), part)))
    rows, nodes, weights = [], [], []
    for corner in product(*sides):
        weight = np.prod([part for _, part in corner], axis=0)
        touched = np.flatnonzero(weight > 0)
        index = tuple(at[touched].astype(int) for at, _ in corner)
        rows.append(touched)
        nodes.append(np.ravel_multi_index(index, [len(axis) for axis in axes]))
        weights.append(weight[touched])
    used, column = np.unique(np.concatenate(nodes), return_inverse=True)
    entries = np.concatenate(weights), (np.concatenate(rows), column)
    return sparse.csr_array(entries, shape=(points.shape[1], len(used))), used
