"""Counted totals, split over the doors in a fixed low-discrepancy set of ways."""

import numpy as np
from scipy.special import ndtri

from dwell.arrays import Floats, ratio, shares
from dwell.doors.flows import CountMoments
from dwell.timing.conditions import Conditions
from dwell.timing.counts.cases import Cases, Counts
from dwell.timing.counts.sobol import (
    SPLITS,
    binomial_quantile,
    independent_counts,
    shared_rows,
    sobol_levels,
    whole,
)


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
    levels = sobol_levels(3 * doors + 1, splits)
    for_alighters, for_boarders, for_through = (levels[:, first::3] for first in (1, 2, 3))
    day = np.searchsorted(np.cumsum(day_weights)[:-1], levels[:, 0])
    m = CountMoments(*(values[:, day] for values in moments))

    dispersion = ratio(m.alighters_variance.sum(axis=2), m.alighters.sum(axis=2))[:, :, None]
    alighters = _draw(m.alighters, dispersion.clip(0, 1), alightings, for_alighters)
    waiting = _draw(m.waiting, np.ones_like(dispersion), boardings, for_boarders)

    seats, standing = conditions.seats[:, None], conditions.standing_places[:, None]
    through = _through(m, alighters, for_through)
    boarders = _admit(waiting, through, seats + standing, counted=~np.isnan(boardings))
    return shared_rows(alighters, boarders, through, conditions)


def _draw(mean: Floats, dispersion: Floats, totals: Floats, levels: Floats) -> Floats:
    """[stop, split, door] counts: multinomial where the total is known, else independent."""
    counts, known = np.empty_like(mean), ~np.isnan(totals)
    if not known.all():
        counts[~known] = independent_counts(mean[~known], dispersion[~known], levels)
    if known.any():
        share = shares(mean[known] + 1e-9)
        chances = ratio(share, np.cumsum(share[:, :, ::-1], axis=2)[:, :, ::-1])
        left = np.repeat(totals[known, None], len(levels), axis=1)
        centre, split = share * left[:, :, None], np.empty_like(share)
        for door in range(mean.shape[2] - 1):
            split[:, :, door] = binomial_quantile(levels[:, door], left, chances[:, :, door])
            left -= split[:, :, door]
        split[:, :, -1] = left
        # Riders are spread more evenly than chance would have it once the train has been full.
        evened = centre + np.sqrt(dispersion[known]) * (split - centre)
        counts[known] = whole(evened)
    return counts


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
    return whole(own + shares(left) * placed + shares(refused) * squeezed)
