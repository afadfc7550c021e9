"""The distribution type against scipy.stats and closed forms."""

import numpy as np
import pytest
from scipy import stats

from dwell import Distribution, InputError

GAMMA = stats.gamma(9, scale=3)
TIMES = np.linspace(0, 150, 6001)
DWELL = Distribution(TIMES, GAMMA.cdf(TIMES) / GAMMA.cdf(150))


@pytest.mark.parametrize(
    ("method", "arguments"),
    [
        *((name, ([5, 27.3, 60],)) for name in ("cdf", "sf", "pdf")),
        *((name, ([0.01, 0.5, 0.9],)) for name in ("ppf", "isf")),
        *((name, ()) for name in ("mean", "median", "std", "var")),
        ("interval", (0.8,)),
    ],
)
def test_methods_are_scipys(method, arguments):
    expected = getattr(GAMMA, method)(*arguments)
    assert getattr(DWELL, method)(*arguments) == pytest.approx(expected, rel=1e-3, abs=1e-4)


def test_numbers_give_numbers_and_levels_outside_give_nan():
    assert type(DWELL.cdf(20)) is type(DWELL.ppf(0.5)) is float
    assert np.isnan(DWELL.ppf([-0.1, 1.1])).all()


def test_draws_are_seeded_and_follow_it():
    draws = DWELL.rvs(5000, random_state=1)
    assert (draws == DWELL.rvs(5000, random_state=1)).all()
    assert stats.kstest(draws, GAMMA.cdf).pvalue > 0.01


def test_overrun_and_slack():
    assert DWELL.overrun_probability(30) == pytest.approx(GAMMA.sf(30), abs=1e-5)
    assert DWELL.mean_slack(30) == pytest.approx(GAMMA.expect(lambda t: 30 - t, ub=30), abs=1e-3)
    assert DWELL.mean_slack(1000) == pytest.approx(1000 - 27, abs=1e-3)
    assert DWELL.mean_slack(-5) == 0


def test_an_exponential_has_no_memory():
    exponential = Distribution(
        TIMES, stats.expon.cdf(TIMES, scale=5) / stats.expon.cdf(150, scale=5)
    )
    assert exponential.remaining(12).ppf([0.5, 0.9]) == pytest.approx(5 * np.log([2, 10]), abs=1e-3)


def test_nothing_remains_past_the_longest_time():
    assert DWELL.remaining(500).ppf(0.99) == 0
    assert Distribution([10, 20], [0, 1]).remaining(4).support() == (6, 16)


def test_point_masses():
    half_fixed = Distribution([10, 20], [0.5, 1])
    assert half_fixed.cdf([9.99, 10, 15]).tolist() == [0, 0.5, 0.75]
    assert half_fixed.ppf([0.2, 0.5, 0.75]).tolist() == [10, 10, 15]
    assert half_fixed.mean() == 12.5


@pytest.mark.parametrize(
    ("times_s", "probabilities"),
    [([], []), ([1, 2], [1]), ([2, 1], [0, 1]), ([1, np.nan], [0, 1]), ([1, 2], [0, 0.9])],
)
def test_what_is_no_cdf_is_refused(times_s, probabilities):
    with pytest.raises(InputError):
        Distribution(times_s, probabilities)
