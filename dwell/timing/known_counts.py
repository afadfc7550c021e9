"""Counted totals, split over the doors in a fixed low-discrepancy set of ways."""

import math
from functools import lru_cache

import numpy as np
from scipy.special import ndtri

from dwell.arrays import Floats, ratio, shares
from dwell.doors.flows import CountMoments
from dwell.timing.cases import Cases, Counts
from dwell.timing.conditions import Conditions

SPLITS = 256
_OCCUPANCY_STEPS = 8
_NEARLY_POISSON = 0.999


def known_counts(
    moments: CountMoments,
    day_weights: Floats,
    conditions: Conditions,
    *,
    alightings: Floats,
    boardings: Floats,
    splits: int = SPLITS,
) -> tuple[Cases, Counts]:
    """One case for each split. The totals are [stop], and NaN where they were not counted."""
    doors = moments.alighters.shape[2]
    by_day, for_alighters, for_boarders, for_through = _levels(doors, splits)
    day = np.searchsorted(np.cumsum(day_weights)[:-1], by_day)
    m = CountMoments(*(values[:, day] for values in moments))

    dispersion = ratio(m.alighters_variance.sum(axis=2), m.alighters.sum(axis=2))[:, :, None]
    alighters = _draw(m.alighters, dispersion.clip(0, 1), alightings, for_alighters)
    waiting = _draw(m.waiting, np.ones_like(dispersion), boardings, for_boarders)

    seats, standing = conditions.seats[:, None], conditions.standing_places[:, None]
    through = _through(m, alighters, for_through)
    boarders = _admit(waiting, through, seats + standing, counted=~np.isnan(boardings))

    # Coarse steps of occupancy let many splits share a row.
    step = np.maximum(standing / _OCCUPANCY_STEPS, 1)
    nobody_stands = np.floor(-np.maximum(alighters, boarders) / 2 / step)
    steps = np.rint((through - seats) / step).clip(nobody_stands, _OCCUPANCY_STEPS)
    return _share_rows(alighters, boarders, steps, through=seats + steps * step)


@lru_cache(maxsize=16)
def _levels(doors: int, splits: int) -> tuple[Floats, Floats, Floats, Floats]:
    from scipy.stats.qmc import Sobol  # Slow to import.

    points = Sobol(3 * doors + 1, rng=0).random(splits)
    points = (np.floor(points * splits) + 0.5) / splits
    return points[:, 0], points[:, 1::3], points[:, 2::3], points[:, 3::3]


def _draw(mean: Floats, dispersion: Floats, totals: Floats, levels: Floats) -> Floats:
    """[stop, split, door] counts: multinomial where the total is known, else independent."""
    counts, known = np.empty_like(mean), ~np.isnan(totals)
    if not known.all():
        free = mean[~known]
        trials = np.ceil(free / (1 - np.minimum(dispersion[~known], _NEARLY_POISSON)))
        for door in range(mean.shape[2]):
            chance = ratio(free[:, :, door], trials[:, :, door])
            counts[~known, :, door] = _binomial_quantile(
                levels[:, door], trials[:, :, door], chance
            )
    if known.any():
        share = shares(mean[known] + 1e-9)
        chances = ratio(share, np.cumsum(share[:, :, ::-1], axis=2)[:, :, ::-1])
        left = np.repeat(totals[known, None], len(levels), axis=1)
        centre, split = share * left[:, :, None], np.empty_like(share)
        for door in range(mean.shape[2] - 1):
            split[:, :, door] = _binomial_quantile(levels[:, door], left, chances[:, :, door])
            left -= split[:, :, door]
        split[:, :, -1] = left
        # Riders are spread more evenly than chance would have it once the train has been full.
        evened = centre + np.sqrt(dispersion[known]) * (split - centre)
        counts[known] = _whole(evened)
    return counts


def _binomial_quantile(levels: Floats, trials: Floats, chance: Floats) -> Floats:
    """Sums the probabilities near the mean, which is many times faster than scipy's search."""
    chance = chance.clip(1e-12, 1 - 1e-12)
    reach = math.ceil(4.5 * math.sqrt((trials * chance * (1 - chance)).max()) + 2)
    lowest = np.maximum(np.rint(trials * chance) - reach, 0)
    counts = lowest + np.arange(min(2 * reach, int(trials.max())) + 1)[:, None, None]
    rises = np.maximum(trials + 1 - counts, 1e-30) / np.maximum(counts, 1) * (chance / (1 - chance))
    logs = np.cumsum(np.log(rises), axis=0)
    cumulative = np.cumsum(np.exp((logs - logs.max(axis=0)).clip(min=-50)), axis=0)
    return np.asarray(lowest + (levels * cumulative[-1] > cumulative).sum(axis=0))


def _through(m: CountMoments, alighters: Floats, levels: Floats) -> Floats:
    """Normal at each door, with a total that varies only as much as it should."""
    variance = np.maximum(m.through_variance, 0)
    slope = ratio(m.alighters_with_through, m.alighters_variance).clip(-1, 1)
    spread = np.sqrt(np.maximum(variance - slope**2 * m.alighters_variance, 0))
    extra = slope * (alighters - m.alighters) + spread * ndtri(levels)
    share, independent = shares(variance), variance.sum(axis=2, keepdims=True)
    kept = ratio(m.through_with_total.sum(axis=2, keepdims=True), independent).clip(0, 1)
    extra -= share * (1 - np.sqrt(kept)) * extra.sum(axis=2, keepdims=True)
    return np.asarray(
        np.maximum(m.through + extra / np.sqrt(1 - share.clip(max=0.5) * (1 - kept)), 0)
    )


def _admit(waiting: Floats, through: Floats, places: Floats, *, counted: Floats) -> Floats:
    """Those whom a full area turns away share the places left. Counted ones all get on."""
    room = np.maximum(places - through, 0)
    own = np.minimum(waiting, room)
    refused, left = waiting - own, room - own
    spilled = refused.sum(axis=2, keepdims=True)
    placed = np.minimum(spilled, left.sum(axis=2, keepdims=True))
    squeezed = counted[:, None, None] * (spilled - placed)
    return _whole(own + shares(left) * placed + shares(refused) * squeezed)


def _whole(counts: Floats) -> Floats:
    """Round along the doors, keeping the total."""
    return np.diff(np.rint(np.cumsum(counts, axis=2)), axis=2, prepend=0)


def _share_rows(
    alighters: Floats, boarders: Floats, steps: Floats, *, through: Floats
) -> tuple[Cases, Counts]:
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
