"""The search for the best place along a platform, for a train or for an access."""

import math
from collections.abc import Callable, Iterable
from itertools import pairwise
from statistics import median

import numpy as np

from dwell.arrays import Floats
from dwell.engine import predict
from dwell.errors import LimitError
from dwell.parameters.model import Parameters
from dwell.planning.changes import Change, changed_at
from dwell.scenario import Platform, Scenario

MAX_SEARCHED = 10_000
"""Stops that are searched, times the stops of the line: each trial predicts the whole line."""

POSITION_STEP_M = 0.5
_ACCESS_STEP_M = 5.0
_ACCESS_SCAN_M = 25.0
_MOST_SCANNED = 60
_CLOSE_S = 0.15


def quantile_at_stops(scenario: Scenario, parameters: Parameters, level: float) -> Floats:
    """[stop] dwell that is enough for this share of trains."""
    stops = predict(scenario, parameters, quantiles=[level]).stops
    return np.array([next(iter(stop.quantiles_s.values())) for stop in stops])


def check_search_size(scenario: Scenario, searched: int) -> None:
    """Refuse a search that would take more than a few minutes."""
    if searched > (most := MAX_SEARCHED // len(scenario.stops)):
        cause = f"{searched} stops are more than the limit of {most} on a line of this length"
        raise LimitError(f"{cause}; name fewer", place="at")


def furthest_front_m(scenario: Scenario, index: int, platform: Platform) -> float:
    """The last position at which the train is alongside the platform, or at least its doors."""
    vehicle = scenario.vehicle
    if vehicle.length_m <= platform.length_m:
        return platform.length_m - vehicle.length_m
    if scenario.reversed_at_stops()[index]:
        return max(platform.length_m - vehicle.length_m + vehicle.doors[0].position_m, 0)
    return max(platform.length_m - vehicle.doors[-1].position_m, 0)


class PlatformSearch:
    """Trials of one key of a `Change` at one stop, each with the [stop] quantile that it gives."""

    def __init__(
        self,
        scenario: Scenario,
        parameters: Parameters,
        *,
        index: int,
        key: str,
        level: float,
        cost: Callable[[Floats], float],
    ) -> None:
        self._scenario, self._parameters = scenario, parameters
        self._index, self._key, self._level, self._cost = index, key, level, cost
        self.trials: dict[float, Floats] = {}

    def best_position_m(self, low_m: float, high_m: float) -> float:
        """Doors pass the accesses as the train moves, so the scan is finer than their spacing."""
        doors = self._scenario.vehicle.doors
        gaps_m = [b.position_m - a.position_m for a, b in pairwise(doors)] or [math.inf]
        return self._best(low_m, high_m, min(median(gaps_m) / 2, 5), POSITION_STEP_M)

    def best_access_m(self, length_m: float) -> float:
        """Crowds spread widely around an access, so a coarse scan finds the right stretch."""
        return self._best(0, length_m, min(_ACCESS_SCAN_M, length_m / 4), _ACCESS_STEP_M)

    def cost_s(self, at_m: float) -> float:
        """What is minimised, with the key at this value."""
        if at_m not in self.trials:
            change = Change.model_validate({self._key: at_m})
            scenario = changed_at(self._scenario, self._index, change)
            self.trials[at_m] = quantile_at_stops(scenario, self._parameters, self._level)
        return self._cost(self.trials[at_m])

    def _best(self, low_m: float, high_m: float, scan_m: float, step_m: float) -> float:
        """Scan, then narrow down around every dip that is about as low as the lowest."""
        steps = np.arange(math.floor(low_m / step_m), math.ceil(high_m / step_m) + 1)
        places_m: list[float] = (steps * step_m).clip(low_m, high_m).tolist()
        last = len(places_m) - 1
        stride = max(round(scan_m / step_m), math.ceil(last / _MOST_SCANNED), 1)

        def lowest(numbers: Iterable[int]) -> int:
            return min((n for n in numbers if 0 <= n <= last), key=cost)

        def cost(number: int) -> float:
            return self.cost_s(places_m[number])

        def narrowed(number: int) -> int:
            reach = stride
            while reach > 1:
                reach = math.ceil(reach / 2)
                number = lowest((number, number - reach, number + reach))
            return number

        scanned = sorted({*range(0, last, stride), last})
        dips = [n for at, n in enumerate(scanned) if n == lowest(scanned[max(at - 1, 0) : at + 2])]
        dips = sorted((n for n in dips if cost(n) <= cost(lowest(dips)) + _CLOSE_S), key=cost)
        return places_m[lowest(map(narrowed, dips[:3]))]
