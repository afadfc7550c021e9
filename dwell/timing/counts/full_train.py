"""Counts where a train may come in full and few alight, as a fixed low-discrepancy set.

The few free places are then far from normal, and all doors share them: the train is either full
everywhere or has room. So their total is drawn first.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from dwell.arrays import TINY, Floats, ratio, shares
from dwell.doors.flows import CountMoments
from dwell.timing.conditions import Conditions
from dwell.timing.counts.cases import Cases, Counts
from dwell.timing.counts.free_places import free_places
from dwell.timing.counts.sobol import (
    SPLITS,
    binomial_counts,
    independent_counts,
    shared_rows,
    sobol_levels,
    whole,
)

_NEGATIVE_ROOM = 0.03


def short_of_room(
    moments: CountMoments, day_weights: Floats, conditions: Conditions
) -> NDArray[np.bool_]:
    """[stop] whether a normal room after alighting would too often be less than none."""
    places = (conditions.seats + conditions.standing_places).sum(axis=1, keepdims=True)
    variance = np.maximum(moments.through_with_total.sum(axis=2), TINY)
    negative = ndtr((moments.through.sum(axis=2) - places) / np.sqrt(variance))
    return np.asarray((negative * moments.waiting.any(axis=2)) @ day_weights > _NEGATIVE_ROOM)


def full_train_counts(
    moments: CountMoments, day_weights: Floats, conditions: Conditions
) -> tuple[Cases, Counts]:
    """One case for each split."""
    levels = sobol_levels(4 * moments.through.shape[2] + 4, SPLITS)
    by_day, for_total, free_rounding, spill_rounding = levels[:, :4].T[:, :, None]
    for_alighters, for_boarders, for_free, for_spill = (levels[:, at::4] for at in range(4, 8))
    day = np.searchsorted(np.cumsum(day_weights)[:-1], by_day[:, 0])
    m = CountMoments(*(values[:, day] for values in moments))

    places = (conditions.seats + conditions.standing_places)[:, None]
    load = m.through + m.alighters
    free = whole(free_places(m, places, for_total, for_free), free_rounding)
    aboard = np.maximum(np.maximum(places + m.excess, load) - free, 0)
    alighters = binomial_counts(np.rint(aboard), ratio(m.alighters, load), for_alighters)
    through = np.maximum(aboard - alighters, 0)
    waiting = independent_counts(m.waiting, 1, for_boarders)
    # Those who leave an overfull area make no room. It is the one with the fewest free places.
    overfull = for_free < ratio(m.excess - m.through_excess, m.alighters)
    room = np.maximum(places + m.excess - through - overfull * alighters, 0)
    boarders = whole(_admit(waiting, room, for_spill), spill_rounding)
    return shared_rows(alighters, boarders, through, conditions)


def _admit(waiting: Floats, room: Floats, levels: Floats) -> Floats:
    """Those whom a full area turns away take the places left at random."""
    own = np.minimum(waiting, room)
    left = room - own
    free = left.sum(axis=2, keepdims=True)
    placed = np.minimum((waiting - own).sum(axis=2, keepdims=True), free)
    taken = binomial_counts(np.rint(left), np.broadcast_to(ratio(placed, free), left.shape), levels)
    # Giving back a surplus, or adding what lacks, in proportion is nearly hypergeometric.
    surplus = taken.sum(axis=2, keepdims=True) - placed
    among = shares(np.where(surplus > 0, taken, np.maximum(left - taken, 0)))
    return np.asarray(own + taken - surplus * among)
