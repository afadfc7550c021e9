"""Small binomial and Poisson counts, by inverting the distribution on whole arrays at once.

NumPy's own samplers set up each element anew when the parameters vary. They remain the faster
ones for large means and small arrays.
"""

import numpy as np
from numpy.typing import NDArray

from simulation.outcome import Counts, Floats

Singles = NDArray[np.float32]

_MIN_SIZE = 3_000
_MAX_MEAN = 40
_MAX_COUNT = 120


def binomial(rng: np.random.Generator, trials: Counts, chance: Floats) -> Counts:
    """Like `rng.binomial`, with a result in the shape of `trials`."""
    size, single = trials.astype(np.float32), chance.astype(np.float32)
    if trials.size < _MIN_SIZE or single.max() > 0.6 or (size * single).max() > _MAX_MEAN:
        return rng.binomial(trials, chance)
    odds = np.broadcast_to(single / (1 - single), size.shape).ravel()
    none = np.exp(size * np.log1p(-single)).ravel()
    counts = _invert(rng.random(none.size, np.float32), none, (size.ravel() + 1) * odds, odds)
    return np.minimum(counts.reshape(trials.shape), trials)


def poisson(rng: np.random.Generator, mean: Floats) -> Counts:
    """Like `rng.poisson`."""
    if mean.size < _MIN_SIZE or mean.max() > _MAX_MEAN:
        return rng.poisson(mean)
    single = mean.astype(np.float32).ravel()
    counts = _invert(rng.random(mean.size, np.float32), np.exp(-single), single, None)
    return counts.reshape(mean.shape).astype(np.int64)


def _invert(
    left: Singles, mass: Singles, a: Singles, b: Singles | None, k: int = 0
) -> NDArray[np.uint8]:
    """Search upwards from `mass` = P(k), where P(k) = P(k - 1) * (a / k - b)."""
    counts = np.full(left.size, k, np.uint8)
    beyond, factor = np.empty(left.size, bool), np.empty_like(left)
    while k < _MAX_COUNT:
        k += 1
        left -= mass
        counts += np.greater_equal(left, 0, out=beyond).view(np.uint8)
        np.multiply(a, 1 / k, out=factor)
        if b is not None:
            factor -= b
        mass *= factor
        if np.count_nonzero(beyond) * 10 < left.size:
            if (at := np.flatnonzero(beyond)).size:
                counts[at] = _invert(left[at], mass[at], a[at], None if b is None else b[at], k)
            return counts
    # Rounding loses about one draw in a million, which must not become an outlier.
    counts[beyond] = 0
    return counts
