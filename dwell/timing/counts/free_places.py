"""The places that are free as a train comes in, as normal numbers that are cut off at zero."""

import math

import numpy as np
from scipy.special import ndtr, ndtri

from dwell.arrays import Floats, ratio, shares
from dwell.doors.flows import CountMoments

_MOST_OF_EXCESS = 0.5
"""Chosen against the simulation: the carried variance loses the excess's part as others board."""
_SCORES = np.linspace(-3.5, 5, 171)
_MEANS = _SCORES * ndtr(_SCORES) + np.exp(_SCORES**2 / -2) / math.sqrt(2 * math.pi)
_STDS = np.sqrt(_SCORES * _MEANS + ndtr(_SCORES) - _MEANS**2)


def free_places(m: CountMoments, places: Floats, for_total: Floats, for_doors: Floats) -> Floats:
    """[stop, split, door] quantiles at these levels. The areas share out the train's total."""
    mean = np.maximum(places + m.excess - m.through - m.alighters, 0)
    variance = m.through_variance + m.alighters_variance + 2 * m.alighters_with_through
    # An area has free places or an excess, never both, and the load varies with either.
    most = _MOST_OF_EXCESS * np.maximum(variance, 0)
    of_excess = np.minimum(m.excess_variance + 2 * m.excess * mean, most)
    variance, with_total = np.maximum(variance - of_excess, 0), m.aboard_with_total - of_excess
    total_variance = np.maximum(with_total.sum(axis=2, keepdims=True), 0)
    total = _cut(mean.sum(axis=2, keepdims=True), total_variance, ndtri(for_total))

    together = ratio(with_total, np.sqrt(variance * total_variance)).clip(0, 1)
    scores = together * ndtri(for_total) + np.sqrt(1 - together**2) * ndtri(for_doors)
    return total * shares(_cut(mean, variance, scores) + 1e-6 * mean)


def _cut(mean: Floats, variance: Floats, scores: Floats) -> Floats:
    """max(0, x) at these scores of a normal x, which is placed to give this mean and variance."""
    std = np.sqrt(variance)
    centre = np.interp(ratio(mean, std), _MEANS / _STDS, _SCORES)
    cut = mean / np.interp(centre, _SCORES, _MEANS) * (centre + scores)
    return np.maximum(np.where(centre < _SCORES[-1], cut, mean + std * scores), 0)
