"""What the fixed low-discrepancy sets of counts have in common: levels, draws and rows."""

import math
from functools import lru_cache

import numpy as np

from dwell.arrays import Floats, ratio
from dwell.timing.conditions import Conditions
from dwell.timing.counts.cases import Cases, Counts

SPLITS = 256
_OCCUPANCY_STEPS = 8
_NEARLY_POISSON = 0.999


@lru_cache(maxsize=16)
def sobol_levels(dimensions: int, splits: int) -> Floats:
    """[split, dimension] probabilities. Each dimension has the middle of every stratum once."""
    from scipy.stats.qmc import Sobol  # Slow to import.

    points = Sobol(dimensions, rng=0).random(splits)
    return np.asarray((np.floor(points * splits) + 0.5) / splits)


def independent_counts(mean: Floats, dispersion: Floats | float, levels: Floats) -> Floats:
    """[stop, split, door] binomial counts, or nearly Poisson ones for a dispersion of 1."""
    trials = np.ceil(mean / (1 - np.minimum(dispersion, _NEARLY_POISSON)))
    return binomial_counts(trials, ratio(mean, trials), levels)


def binomial_counts(trials: Floats, chance: Floats, levels: Floats) -> Floats:
    """[stop, split, door] quantiles, door by door to keep the arrays small."""
    doors = range(trials.shape[2])
    found = [binomial_quantile(levels[:, at], trials[:, :, at], chance[:, :, at]) for at in doors]
    return np.stack(found, axis=2)


def binomial_quantile(levels: Floats, trials: Floats, chance: Floats) -> Floats:
    """Sums the probabilities near the mean, which is many times faster than scipy's search."""
    chance = chance.clip(1e-12, 1 - 1e-12)
    reach = math.ceil(4.5 * math.sqrt((trials * chance * (1 - chance)).max()) + 2)
    lowest = np.maximum(np.rint(trials * chance) - reach, 0)
    counts = lowest + np.arange(min(2 * reach, int(trials.max())) + 1)[:, None, None]
    rises = np.maximum(trials + 1 - counts, 1e-30) / np.maximum(counts, 1) * (chance / (1 - chance))
    logs = np.cumsum(np.log(rises), axis=0)
    cumulative = np.cumsum(np.exp((logs - logs.max(axis=0)).clip(min=-50)), axis=0)
    return np.asarray(lowest + (levels * cumulative[-1] > cumulative).sum(axis=0))


def whole(counts: Floats, level: Floats | float = 0.5) -> Floats:
    """Round along the doors, keeping the total. Evenly spread levels keep each door's mean too."""
    return np.diff(np.rint(np.cumsum(counts, axis=2) + (level - 0.5)), axis=2, prepend=0)


def shared_rows(
    alighters: Floats, boarders: Floats, through: Floats, conditions: Conditions
) -> tuple[Cases, Counts]:
    """One case for each split of these [stop, split, door] counts."""
    seats, standing = conditions.seats[:, None], conditions.standing_places[:, None]
    # Coarse steps of occupancy let many splits share a row.
    step = np.maximum(standing / _OCCUPANCY_STEPS, 1)
    nobody_stands = np.floor(-np.maximum(alighters, boarders) / 2 / step)
    steps = np.rint((through - seats) / step).clip(nobody_stands, _OCCUPANCY_STEPS)
    through = seats + steps * step

    stops, splits, doors = alighters.shape
    stop, _, door = np.indices(alighters.shape)
    parts = np.array((stop, door, alighters, boarders, steps - steps.min()), dtype=np.int64)
    parts = parts.reshape(len(parts), -1)
    keys = np.ravel_multi_index(tuple(parts), parts.max(axis=1) + 1)
    _, first, rows = np.unique(keys, return_index=True, return_inverse=True)
    cases = Cases(
        np.repeat(np.arange(stops), splits),
        np.full(stops * splits, 1 / splits),
        rows.reshape(-1, doors),
        parts[0, first],
        parts[1, first],
    )
    points = (values.ravel()[first] for values in (alighters, boarders, through))
    return cases, Counts(np.ones(len(first)), *points)
