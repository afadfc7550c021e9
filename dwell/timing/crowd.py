"""The time that a door's waiting crowd takes: Erlang death processes at a shared pace."""

from typing import NamedTuple

import numpy as np

from dwell.arrays import TINY, Floats, Indices
from dwell.parameters.model import Duration, Parameters
from dwell.timing.conditions import Conditions
from dwell.timing.counts.cases import Cases, Counts
from dwell.timing.passenger import crowd_factor, standing_occupancy

_LEAST_SKEW = 0.03


class CrowdTime(NamedTuple):
    """[row] a shifted gamma with the first three moments of the time, given that anyone comes."""

    used: Floats
    """Chance that anyone comes."""
    mean_s: Floats
    std_s: Floats
    scale_s: Floats
    impulse_s: Floats
    """Mean of the part that is the request to open."""
    alighting_share: Floats
    """Of the rest."""

    def select(self, rows: Indices) -> "CrowdTime":
        """Some of the rows."""
        return CrowdTime(*(values[rows] for values in self))


def crowd_times(
    cases: Cases, counts: Counts, conditions: Conditions, parameters: Parameters
) -> tuple[CrowdTime, CrowdTime]:
    """Under central opening, and on request."""
    exchange, procedure = parameters.exchange, parameters.procedure
    at = cases.row_stop, cases.row_door
    at_doors = conditions.queue, conditions.effort, conditions.seats, conditions.standing_places
    queue, effort, seats, standing = (v[at].astype(counts.boarders.dtype) for v in at_doors)

    def each_s(lone_s: float, count: Floats, opposing: Floats) -> Floats:
        riders = counts.through + count / 2
        occupancy = standing_occupancy(riders, seats=seats, standing_places=standing)
        factor = crowd_factor(
            count, opposing=opposing, occupancy=occupancy, queue=queue, parameters=exchange
        )
        return factor * (lone_s * effort)

    def points(values: Floats) -> Floats:
        return np.broadcast_to(values, mean.shape).reshape(-1, len(queue))

    def expect(values: Floats, weight: Floats) -> Floats:
        return np.asarray(np.einsum("pr,pr->r", points(values), weight), dtype=float)

    alighter_s = each_s(exchange.alighting_s, counts.alighters, counts.boarders)
    boarder_s = each_s(exchange.boarding_s, counts.boarders, counts.alighters)
    alighting_s, boarding_s = counts.alighters * alighter_s, counts.boarders * boarder_s
    mean = alighting_s + boarding_s
    off, on = alighting_s * alighter_s, boarding_s * boarder_s
    variance = (off + on) / exchange.erlang_shape
    third = (off * alighter_s + on * boarder_s) * (2 / exchange.erlang_shape**2)

    # Moments are taken about each row's mean, so that single precision loses nothing.
    anyone = counts.weight * (counts.alighters + counts.boarders > 0)
    weights = [points(anyone * group) for group in (counts.alighters > 0, counts.alighters == 0)]
    chances = [weight.sum(axis=0).astype(float) for weight in weights]
    centre = (expect(mean, points(anyone)) / np.maximum(sum(chances), TINY)).astype(mean.dtype)
    offset = mean - centre
    second = offset * offset + variance
    third += offset * (second + 2 * variance)
    pace = exchange.pace_cv**2
    paced = np.array([1, 1, 1 + pace, (1 + pace) * (1 + 2 * pace)])[:, None]
    inside, outside = (
        paced * _about_zero(centre, chance, *(expect(m, weight) for m in (offset, second, third)))
        for chance, weight in zip(chances, weights, strict=True)
    )
    central = inside + outside
    requested = _plus(inside, procedure.impulse_inside) + _plus(outside, procedure.impulse_outside)
    share = expect(alighting_s, weights[0]) / np.maximum(central[1], TINY)

    runners_per_s = conditions.runners_per_s[at]
    impulse_s = (requested[1] - central[1]) / np.maximum(central[0], TINY)
    return (
        CrowdTime(*_fit(central, runners_per_s), np.zeros_like(share), share),
        CrowdTime(*_fit(requested, runners_per_s), impulse_s, share),
    )


def _about_zero(centre: Floats, m0: Floats, m1: Floats, m2: Floats, m3: Floats) -> Floats:
    """Raw moments of order 0 to 3 from those about `centre`."""
    c = centre.astype(float)
    return np.array(
        (m0, m1 + c * m0, m2 + c * (2 * m1 + c * m0), m3 + c * (3 * m2 + c * (3 * m1 + c * m0)))
    )


def _plus(powers: Floats, duration: Duration) -> Floats:
    """Raw moments of order 0 to 3 after adding an independent gamma time."""
    m1 = duration.mean_s
    scale = duration.std_s**2 / max(m1, TINY)
    m2 = m1 * (m1 + scale)
    m3 = m2 * (m1 + 2 * scale)
    binomial = [[1, 0, 0, 0], [m1, 1, 0, 0], [m2, 2 * m1, 1, 0], [m3, 3 * m2, 3 * m1, 1]]
    return np.asarray(np.array(binomial) @ powers)


def _fit(powers: Floats, runners_per_s: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    anyone = powers[0] > 1e-9
    unused = np.array([1, 2, 6])[:, None]
    mean, second, third = np.where(anyone, powers[1:] / np.maximum(powers[0], TINY), unused)
    variance = np.maximum(second - mean * mean, TINY)
    std = np.sqrt(variance)
    scale = (third - mean * (3 * variance + mean * mean)) / (2 * variance)
    # Little skew puts some mass below zero, which a fast stream of runners would magnify.
    safe = variance / mean - 0.5 / np.maximum(runners_per_s, TINY)
    scale = np.maximum(scale, np.maximum(_LEAST_SKEW / 2 * std, safe))
    return np.minimum(powers[0] * anyone, 1), mean, std, scale
