"""The engine's approximations against SciPy. They run here as plain Python."""

import math

import numpy as np
import pytest
from scipy import stats

from dwell.doors.queues import spread_queues
from dwell.numerics import elementary
from dwell.numerics.counts import count_quantile, pick_evenly
from dwell.numerics.draws import OFF, fixed_draws

LEVELS = (np.arange(400) + 0.5) / 400


@pytest.mark.parametrize(
    ("ours", "exact", "points", "tolerance"),
    [
        (elementary.exp, math.exp, np.linspace(-60, 60, 97), {"rel": 2e-5}),
        (elementary.log, math.log, np.geomspace(1e-20, 1e20, 97), {"abs": 1e-5}),
        (elementary.cube_root, np.cbrt, np.geomspace(1e-6, 1e6, 97), {"rel": 1e-5}),
        (elementary.normal_cdf, stats.norm.cdf, np.linspace(-7, 7, 97), {"abs": 1e-5}),
        (elementary.normal_cdf, stats.norm.cdf, np.linspace(-4, 0, 41), {"rel": 2.1e-3}),
        (elementary.normal_score, stats.norm.ppf, LEVELS, {"abs": 5e-4}),
    ],
)
def test_elementary_functions(ours, exact, points, tolerance):
    found = [float(ours(x)) for x in points.astype(np.float32)]
    assert found == pytest.approx([exact(x) for x in points], **tolerance)


@pytest.mark.parametrize(
    "count",
    [
        *map(stats.poisson, (0.02, 1, 3.5, 12, 900)),
        *(stats.binom(n, p) for n, p in ((1, 0.3), (5, 0.5), (40, 0.1), (300, 0.5))),
        stats.nbinom(20, 0.8),
    ],
)
def test_counts_are_the_exact_quantiles(count):
    mean, dispersion = np.float32((count.mean(), count.var() / count.mean()))
    draws = np.float32((LEVELS, stats.norm.ppf(LEVELS))).T
    found = np.array([count_quantile(mean, dispersion, *draw) for draw in draws])
    assert np.abs(found - count.ppf(LEVELS)).max() <= 1
    assert (found == count.ppf(LEVELS)).mean() > 0.99


def test_an_even_pick_is_hypergeometric():
    sizes = np.float32([[30], [0], [5], [65]]).repeat(256, axis=1)
    picked = pick_evenly(np.full(256, 40, np.float32), sizes, fixed_draws(256), 0, OFF)
    exact = stats.multivariate_hypergeom([30, 0, 5, 65], 40)
    assert (picked.sum(axis=0) == 40).all()
    assert picked.mean(axis=1) == pytest.approx(exact.mean(), abs=0.05)
    assert picked.var(axis=1) == pytest.approx(exact.var(), rel=0.1, abs=1e-6)


def test_a_pile_spreads_into_the_slope_that_walking_allows():
    # With 1 s a person and 4 s to each next door, 40 people stand as 16, 12, 8 and 4.
    queues = np.float32([[40], [0], [0], [0], [0], [0]])
    spread_queues(queues, np.ones_like(queues), np.zeros_like(queues), np.full(6, 4.0), 0, 5)
    assert queues[:, 0] == pytest.approx([16, 12, 8, 4, 0, 0], abs=0.05)


def test_events_rarer_than_one_sample_occur_in_the_doors_rows():
    draws = fixed_draws(128)
    assert (draws.uniform[draws.stop_rows :] > 0.998).mean() == pytest.approx(0.002, rel=0.1)
