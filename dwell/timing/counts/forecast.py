"""Forecast counts at a door, as a few points that have their mean, variance and skew."""

import numpy as np

from dwell.arrays import TINY, Floats, ratio
from dwell.doors.flows import CountMoments
from dwell.timing.counts.cases import Cases, Counts, separate_rows


def forecast_counts(moments: CountMoments, day_weights: Floats) -> tuple[Cases, Counts]:
    """One case for each day factor. Points run over alighters, boarders and through riders."""
    stops, _, doors = moments.alighters.shape
    m = CountMoments(*(values.ravel() for values in moments))
    dispersion = ratio(m.alighters_variance, m.alighters)
    third = m.alighters_variance * (2 * dispersion - 1)
    alighters_weight, alighters = _points(m.alighters, m.alighters_variance, third)
    extra_alighters = alighters - m.alighters

    # In a full area, boarders take the places of alighters, so each is regressed on the former.
    slope = _slope(m.alighters_with_boarders, m.alighters_variance, m.boarders_variance)
    expected = np.maximum(m.boarders + slope * extra_alighters, 0)
    expected *= ratio(m.boarders, (alighters_weight * expected).sum(axis=0))
    variance = np.maximum(m.boarders_variance - slope**2 * m.alighters_variance, 0)
    possible = np.minimum(variance, expected * (1 + ratio(m.boarders_variance, m.boarders)))
    third = m.boarders_third_cumulant * ratio(possible, m.boarders_variance) ** 1.5
    boarders_weight, boarders = _points(expected, possible, third)

    by_alighters = _slope(m.alighters_with_through, m.alighters_variance, m.through_variance)
    unexplained = np.maximum(m.through_variance - by_alighters**2 * m.alighters_variance, 0)
    with_boarders = m.boarders_with_through - slope * m.alighters_with_through
    by_boarders = _slope(with_boarders, variance, unexplained)
    spread = np.sqrt(np.maximum(unexplained - by_boarders**2 * variance, 0))

    # Single precision is enough for the many points, and takes half the time.
    def single(values: Floats) -> Floats:
        return values.astype(np.float32)

    boarders, alighters = single(boarders), single(alighters)
    through = single(by_boarders) * boarders
    through += single(m.through + by_alighters * extra_alighters - by_boarders * expected)
    through = through + single(np.array((-spread, spread)))[:, None, None]
    weight = single(alighters_weight / 2) * single(boarders_weight)
    counts = Counts(weight, alighters, boarders, through)
    return separate_rows(day_weights, stops=stops, doors=doors), counts


def _slope(covariance: Floats, cause_variance: Floats, effect_variance: Floats) -> Floats:
    steepest = np.sqrt(ratio(np.abs(effect_variance), cause_variance))
    return np.where(cause_variance > 1e-6, ratio(covariance, cause_variance), 0).clip(
        -steepest, steepest
    )


def _points(mean: Floats, variance: Floats, third_cumulant: Floats) -> tuple[Floats, Floats]:
    """Weights and values along a new first axis: nobody, and three points for somebody.

    The chance of nobody is that of the binomial or Poisson count with this mean and variance.
    The points are Hong's (1998), with the kurtosis of a Poisson count of the same skew.
    """
    mean = np.maximum(mean, TINY)
    dispersion = np.maximum(np.maximum(variance / mean, 1 - mean), 1e-6)
    dispersion = np.where(np.abs(dispersion - 1) < 1e-9, 1 - 1e-9, dispersion)
    somebody = -np.expm1(mean * np.log(dispersion) / (1 - dispersion))
    variance = dispersion * mean

    centre = mean / somebody
    second = (variance + mean * mean) / somebody - centre * centre
    third = (third_cumulant + mean * (3 * variance + mean * mean)) / somebody
    spread = np.sqrt(np.maximum(second, 1e-8))
    skew = (third - centre * (3 * second + centre * centre)) / (spread * spread * spread)
    # Approximate moments can ask for points below half a passenger or far above any crowd.
    headroom = np.maximum(centre - 0.5, 0.25) / spread
    skew = skew.clip(np.maximum(3 / headroom - headroom, -3), 3 + 3 * (1 + dispersion) / spread)
    reach = np.sqrt(3 + skew * skew / 4)
    low, high = skew / 2 - reach, skew / 2 + reach
    outer = somebody / (2 * reach)
    weights = np.array((1 - somebody, outer / -low, somebody * 2 / 3, outer / high))
    points = np.zeros_like(mean), centre + low * spread, centre, centre + high * spread
    return weights, np.maximum(points, 0)
