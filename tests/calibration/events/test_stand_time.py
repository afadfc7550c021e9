"""The distribution of an event's dwell, against draws and finite differences."""

import numpy as np
import pytest

from calibration.events.stand_time import StandTime, input_slopes

NEEDED = np.array([20, np.log(3), 0.3, 11, 0.7])
EFFECTS = np.array([1.5, 0.2, -0.5, 2.6, 0.3, 0.1, 0.8, 35, 1.0])
TIMES_S = np.array([17.3, 24.1, 33.7, 41.9, 70.0])


def test_the_cdf_is_that_of_the_longer_of_dwell_and_wait():
    time, rng, size = StandTime.of(NEEDED, EFFECTS), np.random.default_rng(0), 100_000
    hold, wait = time.hold, time.wait
    held_s = (rng.random(size) < hold.probability) * hold.scale_s * rng.weibull(hold.shape, size)
    until_s = (rng.random(size) < wait.probability) * rng.logistic(35, np.e, size)
    drawn_s = np.maximum(time.needed_at(rng.normal(size=size)) + held_s, until_s)
    assert time.cdf(TIMES_S) == pytest.approx((drawn_s[:, None] <= TIMES_S).mean(0), abs=0.01)


def test_slopes_are_those_of_the_cdf():
    def cdf(values):
        return StandTime.of(values[:5], values[5:]).cdf(TIMES_S)

    at = np.concatenate((NEEDED, EFFECTS))
    expected = [(cdf(at + step) - cdf(at - step)) / 2e-6 for step in 1e-6 * np.eye(len(at))]
    found, slopes = StandTime.of(NEEDED, EFFECTS).cdf_and_slopes(TIMES_S)
    assert found == pytest.approx(cdf(at))
    assert np.vstack(input_slopes(NEEDED, EFFECTS, slopes)) == pytest.approx(
        np.array(expected), abs=1e-7
    )
