"""Day-to-day variation, as a few weighted values of the factor that all counts share."""

import math
from functools import lru_cache

import numpy as np

from dwell.arrays import Floats
from dwell.parameters.model import Parameters

_MOST_DAYS = 41
_NEGLIGIBLE = 1e-6


def day_factors(
    busiest_door: float, parameters: Parameters, *, filling: float = 0
) -> tuple[Floats, Floats]:
    """Factors and weights, close enough together that their dwell distributions overlap.

    The more passengers a door has, the narrower its time is on any one day. Where it
    matters whether a train of `filling` places is just full, the days' loads must overlap too.
    """
    day_cv, pace_cv = parameters.demand.day_cv, parameters.exchange.pace_cv
    if day_cv < 1e-4:
        return np.ones(1), np.ones(1)
    within_day = 1 / max(busiest_door, 1) + pace_cv**2
    count = math.ceil(2.5 + day_cv**2 * (12 + max(5 / within_day, 2 * filling)))
    return _gauss_gamma(min(count, _MOST_DAYS), day_cv)


@lru_cache(maxsize=64)
def _gauss_gamma(count: int, cv: float) -> tuple[Floats, Floats]:
    # Golub-Welsch, because scipy's Laguerre weights overflow at the shapes of a small cv.
    order, scale = np.arange(count), cv**2
    beside = np.sqrt(order[1:] * scale * (1 + order[:-1] * scale))
    factors, vectors = np.linalg.eigh(np.diag(1 + 2 * order * scale) + np.diag(beside, -1))
    weights = vectors[0] ** 2
    factors, weights = factors[weights > _NEGLIGIBLE], weights[weights > _NEGLIGIBLE]
    weights /= weights.sum()
    factors /= weights @ factors
    factors.flags.writeable = weights.flags.writeable = False
    return factors, weights
