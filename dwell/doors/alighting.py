"""Who leaves the train, from which area, and how sure that is."""

from typing import NamedTuple

import numpy as np

from dwell.arrays import Floats, ratio, shares
from dwell.doors.walking import diagonal, totals


class Alighting(NamedTuple):
    """Means and (co)variances on each day."""

    mean: Floats
    variance: Floats
    staying: Floats
    """[day, door, destination] through riders."""
    through: Floats
    through_covariance: Floats
    cross_covariance: Floats
    """[day, door of the through riders, door of the alighters]."""


def alight(riders: Floats, covariance: Floats) -> Alighting:
    """Let those of the [day, door, destination] riders go whose destination is the first."""
    leaving, staying = riders[:, :, 0], riders[:, :, 1:]
    through = totals(staying)
    chance = ratio(leaving, leaving + through)
    binomial = through * chance
    kept = covariance * (1 - chance)[:, :, None]
    cross = kept * chance[:, None]
    through_covariance = kept - cross
    diagonal(cross)[:] -= binomial
    diagonal(through_covariance)[:] += binomial
    variance = binomial + chance**2 * diagonal(covariance)
    return Alighting(leaving, variance, staying, through, through_covariance, cross)


def alight_known(riders: Floats, covariance: Floats, count: int, weights: Floats) -> Alighting:
    """Let exactly `count` go. The variance is that of a Poisson-like split of this total."""
    load = riders.sum(axis=2)
    total = load.sum(axis=1)
    # A quiet day may have fewer aboard than were counted; busier days make up for it.
    remaining = np.maximum(total - count, 0)
    remaining *= ratio(max(weights @ total - count, 0), weights @ remaining)
    result = alight(_reassign(riders, total - remaining), covariance)

    chance = ratio(result.mean, load)
    unevenness = ratio(diagonal(_given_total(covariance)), load * (1 - shares(load)))
    # If nobody was expected aboard, the counted ones take any door.
    mean = result.mean + (weights @ total < 1e-6)
    mean *= ratio(count, weights @ mean.sum(axis=1))
    # Taking away a fixed number leaves the uncertainty of the total as it was.
    spread = shares(result.through)
    total_variance = np.minimum(covariance.sum(axis=(1, 2)), remaining**2)[:, None, None]
    return result._replace(
        mean=mean,
        variance=mean * (1 - chance + chance * np.minimum(unevenness, 1)),
        through_covariance=_given_total(result.through_covariance)
        + total_variance * spread[:, :, None] * spread[:, None],
    )


def _reassign(riders: Floats, leaving: Floats) -> Floats:
    """Change destinations so that `leaving` riders are bound for this stop on each day."""
    bound, others = riders[:, :, :1], riders[:, :, 1:]
    gap = leaving[:, None, None] - bound.sum(axis=1, keepdims=True)
    joining = others * ratio(gap.clip(min=0), others.sum(axis=(1, 2), keepdims=True)).clip(max=1)
    staying = bound * ratio((-gap).clip(min=0), bound.sum(axis=1, keepdims=True)).clip(max=1)
    onward = others.sum(axis=1, keepdims=True)
    onward[:, :, 0] += 1e-9  # With no other riders to follow, they ride to the next stop.
    here = bound - staying + joining.sum(axis=2, keepdims=True)
    return np.concatenate((here, others - joining + staying * shares(onward)), axis=2)


def _given_total(covariance: Floats) -> Floats:
    with_total = covariance.sum(axis=2)
    variance = with_total.sum(axis=1)[:, None, None]
    return np.asarray(
        covariance - with_total[:, :, None] * with_total[:, None] / np.maximum(variance, 1e-6)
    )
