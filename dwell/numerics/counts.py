"""Whole counts from fixed draws, by inverting their distributions. Arrays are [door, sample]."""

import math

import numpy as np

from dwell.arrays import Floats
from dwell.numerics.draws import Draws, at_door
from dwell.numerics.elementary import clip, exp, log, nearest
from dwell.numerics.jit import HALF, ONE, TINY, TWO, ZERO, formula, kernel, single


@formula
def count_quantile(mean: float, dispersion: float, level: float, score: float) -> float:
    """The quantile of a binomial, Poisson or negative binomial count.

    Counts up to 3 follow from Panjer's recursion, and larger ones from the Cornish-Fisher
    expansion with the correction for a lattice.

    Parameters
    ----------
    mean : float
    dispersion : float
        Variance over mean: below 1 for a binomial count, and above 1 for a negative binomial one.
    level, score : float
        A uniform draw and its standard normal score.
    """
    q, p = dispersion, ONE - dispersion
    per_mean = -ONE - HALF * p if abs(p) < single(1e-3) else log(q) / p
    inverse = ONE / q
    mass = below = exp(mean * per_mean)
    count = single(level > below)
    mass *= mean * inverse
    below += mass
    count += single(level > below)
    mass *= max(mean - p, ZERO) * inverse * HALF
    below += mass
    count += single(level > below)
    below += mass * max(mean - TWO * p, ZERO) * inverse * single(1 / 3)

    std, square = math.sqrt(mean * q) + TINY, score * score
    lattice = (single(14) * p * q - TWO - (ONE + TWO * p * q) * square) / (single(72) * std)
    large = mean + (std + lattice) * score + (q - p) * (square - ONE) * single(1 / 6)
    return max(nearest(large), single(4)) if level > below else count


@formula
def bounded_count(
    mean: float, variance: float, low: float, high: float, level: float, score: float
) -> float:
    """A binomial count with this mean and variance, counted from the nearer of its bounds."""
    mean = clip(mean, low, high)
    mirrored = high - mean < mean - low
    distance = high - mean if mirrored else mean - low
    dispersion = clip(variance / (distance + TINY), max(single(0.25), ONE - distance), ONE)
    level, score = (ONE - level if mirrored else level), (-score if mirrored else score)
    count = min(count_quantile(distance, dispersion, level, score), high - low)
    return high - count if mirrored else low + count


@kernel
def column_sums(values: Floats) -> Floats:
    """[sample] totals over the doors."""
    totals = np.zeros(values.shape[1], np.float32)
    for door in range(len(values)):
        for at in range(len(totals)):
            totals[at] += values[door, at]
    return totals


@kernel
def total_of(values: Floats) -> float:
    """The sum of a vector."""
    total = ZERO
    for at in range(len(values)):
        total += values[at]
    return total


@kernel
def pick_among(
    total: Floats, sizes: Floats, chances: Floats, draws: Draws, stop: int, purpose: int
) -> Floats:
    """Binomial counts among the `sizes` at each door, given their [sample] total.

    The doors draw in turn, each with its mean regressed on what is left to draw. With equal
    chances, that has the means and variances of the multivariate hypergeometric distribution.
    """
    doors, samples = sizes.shape
    picked, left = np.empty_like(sizes), total.copy()
    sums = np.zeros((3, samples), np.float32)
    size_left, mean_left, weight_left = sums[0], sums[1], sums[2]
    for door in range(doors):
        for at in range(samples):
            size, chance = sizes[door, at], chances[door, at]
            size_left[at] += size
            mean_left[at] += size * chance
            weight_left[at] += size * _weight(chance)
    for door in range(doors):
        levels, scores = at_door(draws, stop, purpose, door, doors)
        for at in range(samples):
            size, chance, pool = sizes[door, at], chances[door, at], size_left[at]
            weight = size * _weight(chance)
            share = min(weight / max(weight_left[at], TINY), ONE)
            mean = size * chance + (left[at] - mean_left[at]) * share
            variance = mean * (ONE - mean / (size + TINY)) * (ONE - share)
            variance *= pool / max(pool - ONE, ONE)
            low, high = max(left[at] - (pool - size), ZERO), min(size, left[at])
            count = bounded_count(mean, variance, low, high, levels[at], scores[at])
            picked[door, at] = count
            left[at] -= count
            size_left[at] = pool - size
            mean_left[at] -= size * chance
            weight_left[at] -= weight
    return picked


@formula
def _weight(chance: float) -> float:
    """A trial's variance, which must not vanish where all or none are picked."""
    return chance * (ONE - chance) + single(1e-4)


@kernel
def pick_evenly(total: Floats, sizes: Floats, draws: Draws, stop: int, purpose: int) -> Floats:
    """A multivariate hypergeometric draw of the [sample] total among the `sizes`."""
    return pick_among(total, sizes, np.full(sizes.shape, HALF), draws, stop, purpose)


@kernel
def multinomial(total: Floats, shares: Floats, draws: Draws, stop: int, purpose: int) -> Floats:
    """The [sample] total, split over the doors by `shares`, which need not add up to 1."""
    doors, samples = shares.shape
    counts, left, share_left = np.empty_like(shares), total.copy(), column_sums(shares)
    for door in range(doors):
        levels, scores = at_door(draws, stop, purpose, door, doors)
        for at in range(samples):
            share = shares[door, at]
            # Rounding must not leave anyone for the doors without a share.
            last = share_left[at] - share < single(1e-5)
            chance = ONE if last else share / share_left[at]
            mean = left[at] * chance
            variance = mean * (ONE - chance)
            counts[door, at] = bounded_count(mean, variance, ZERO, left[at], levels[at], scores[at])
            left[at] -= counts[door, at]
            share_left[at] -= share
    return counts


@kernel
def scaled_to(total: Floats, sizes: Floats) -> Floats:
    """Whole numbers in proportion to `sizes` that add up to the [sample] total."""
    scaled, left, size_left = np.empty_like(sizes), total.copy(), column_sums(sizes)
    for door in range(len(sizes)):
        for at in range(len(total)):
            scaled[door, at] = nearest(left[at] * sizes[door, at] / (size_left[at] + TINY))
            left[at] -= scaled[door, at]
            size_left[at] -= sizes[door, at]
    return scaled
