"""Who gets on: full areas send their crowd to other doors, and a full train leaves it behind.

Counts are exactly Poisson until an area can fill. From then on their means and covariances are
carried through the limits as if they were jointly normal.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from dwell.arrays import TINY, Floats, Indices, ratio, shares
from dwell.doors.alighting import Alighting
from dwell.doors.walking import diagonal, totals

_NEVER_FULL_SIGMAS = 5.0


class Boarding(NamedTuple):
    """Means and cumulants on each day."""

    boarders: Floats
    """[day, door, destination]."""
    variance: Floats
    third_cumulant: Floats
    with_alighters: Floats
    with_through: Floats
    load_covariance: Floats


class _Room(NamedTuple):
    """Moments of max(0, x) for a normal x."""

    mean: Floats
    chance: Floats
    variance: Floats
    third_cumulant: Floats
    density: Floats


def board(
    waiting: Floats, alighting: Alighting, places: Floats, *, known: bool, run: Indices
) -> Boarding:
    """Board the [day, door, destination] crowds. With a known total, everyone gets on.

    `run` is the [day] number of the run that a day belongs to.
    """
    crowd = totals(waiting)
    covariance = alighting.through_covariance.copy()
    diagonal(covariance)[:] += crowd
    if known:
        covariance -= crowd[:, :, None] * shares(crowd)[:, None]
    wanted = alighting.through + crowd
    spare = places - wanted - _NEVER_FULL_SIGMAS * np.sqrt(np.abs(diagonal(covariance)))
    tight, awaited = np.bincount(run, (spare < 0).any(axis=1)), np.bincount(run, totals(crowd))
    filling = (tight * awaited > 0)[run]
    room = np.maximum(places - alighting.through, 0)
    if filling.all():
        return _overflow(waiting, room, alighting, covariance, known=known)
    none = np.zeros_like(crowd)
    roomy = Boarding(waiting, crowd, crowd, none, none, covariance)
    if not filling.any():
        return roomy
    some = Alighting._make(values[filling] for values in alighting)
    full = _overflow(waiting[filling], room[filling], some, covariance[filling], known=known)
    boarding = Boarding._make(values.copy() for values in roomy)
    for values, own in zip(boarding, full, strict=True):
        values[filling] = own
    return boarding


def _overflow(
    waiting: Floats, room: Floats, alighting: Alighting, covariance: Floats, *, known: bool
) -> Boarding:
    crowd, through_covariance = totals(waiting), alighting.through_covariance
    # Free places before and after boarding, for each door and then for the whole train.
    mean = np.array((room, room - crowd))
    mean = np.concatenate((mean, mean.sum(axis=2, keepdims=True)), axis=2)
    variance = np.empty_like(mean)
    for row, matrix in zip(variance, (through_covariance, covariance), strict=True):
        row[:, :-1], row[:, -1] = diagonal(matrix), matrix.sum(axis=(1, 2))
    free = _positive_part(mean, np.maximum(variance, TINY))
    # The scaling undoes the normal tail that a real, never negative room does not have.
    taken = mean[0] * (1 - ratio(free.mean[1], free.mean[0])).clip(0, 1)
    total = np.minimum(crowd.sum(axis=1, keepdims=True), taken[:, -1:])
    own = np.minimum(taken[:, :-1], crowd)
    own *= np.minimum(ratio(total, own.sum(axis=1, keepdims=True)), 1)
    spilled = np.maximum(total - own.sum(axis=1, keepdims=True), 0)
    share = shares(room - own + TINY)
    refused = np.maximum(crowd - own, 0)
    admitted = waiting * ratio(own, crowd)[:, :, None]
    turned_away = np.maximum(waiting - admitted, 0)
    boarders = admitted + (spilled * share)[:, :, None] * shares(turned_away.sum(axis=1))[:, None]

    # Linearise load = places - kept * free, where `kept` is what the spill leaves of the rest.
    kept = (1 - ratio(spilled, (room - own).sum(axis=1, keepdims=True))).clip(0, 1)
    after = _Room(*(moment[1] for moment in free))
    train_chance = after.chance[:, -1:]
    slope = kept * after.chance[:, :-1]
    response = share[:, :, None] * (train_chance - slope)[:, None]
    diagonal(response)[:] += slope
    if known:
        # Those who find no place squeeze in at their own door.
        squeezing = (1 - ratio(spilled, refused.sum(axis=1, keepdims=True))).clip(0, 1)
        boarders += squeezing[:, :, None] * turned_away
        direct = (1 - train_chance) * squeezing * (1 - after.chance[:, :-1])
        response += shares(refused + TINY)[:, :, None] * (1 - train_chance - direct)[:, None]
        diagonal(response)[:] += direct
    unexplained = np.maximum(after.variance - after.chance**2 * variance[1], 0)
    scatter = kept**2 * unexplained[:, :-1] + kept * (1 - kept) * after.mean[:, :-1]
    conserve = np.eye(room.shape[1]) - share[:, :, None]
    load_covariance = response @ covariance @ response.transpose(0, 2, 1)
    load_covariance += (conserve * scatter[:, None]) @ conserve.transpose(0, 2, 1)
    if not known:
        load_covariance += (unexplained[:, -1:] * share)[:, :, None] * share[:, None]

    through_variance = variance[0, :, :-1]
    with_through = np.einsum("dij,dij->di", response, through_covariance) - through_variance
    cross = alighting.cross_covariance
    with_alighters = np.einsum("dij,dji->di", response, cross) - diagonal(cross)
    door = _Room(*(moment[:, :-1] for moment in after))
    normal = np.maximum(diagonal(load_covariance) - 2 * with_through - through_variance, 0)
    third = _third_cumulant(door, kept, through_variance, variance[1, :, :-1])
    third += slope**3 * crowd + kept * spilled * share

    # A few boarders before an uncertain room vary less than the normal view has it: at most like
    # a Poisson crowd of which all or none get in.
    count = totals(boarders)
    dispersion = np.minimum(ratio(normal, count), 1 + refused + share * np.minimum(spilled, 1))
    return Boarding(
        boarders,
        dispersion * count,
        third,
        with_alighters,
        with_through,
        load_covariance,
    )


def _third_cumulant(
    free: _Room, kept: Floats, through_variance: Floats, variance: Floats
) -> Floats:
    """Of boarders = room - kept * free, by Stein's lemma."""
    pull = ratio(through_variance, variance).clip(0, 1)
    return np.asarray(
        6 * pull * kept**2 * variance * free.mean * (1 - free.chance)
        - 3 * pull**2 * kept * np.abs(variance) ** 1.5 * free.density
        - kept**3 * free.third_cumulant
    )


def _positive_part(mean: Floats, variance: Floats) -> _Room:
    spread = np.sqrt(variance)
    z = (mean / spread).clip(-7, 7)
    square = z * z
    chance, density = ndtr(z), np.exp(square / -2) / math.sqrt(2 * math.pi)
    first = z * chance + density
    second = z * first + chance
    third = z * second + 2 * first
    return _Room(
        np.maximum(spread * first, mean),
        chance,
        variance * (second - first * first),
        variance * spread * (third - first * (3 * second - 2 * first * first)),
        density,
    )
