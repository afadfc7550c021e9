"""The distribution of an event's dwell: the engine's needed time with the stop's effects."""

from typing import NamedTuple, Self

import numpy as np
from numpy.polynomial.hermite_e import hermegauss
from scipy.special import ndtr

from dwell.arrays import Floats
from dwell.parameters.fitted import Hold
from dwell.timing.stop_effects import MOST_LOG_PACE

_SCORES, _WEIGHTS = hermegauss(5)


class StandTime(NamedTuple):
    """needed = median + spread (exp(skew Z) - 1) / skew for a normal Z, plus the held time."""

    median_s: Floats
    spread_s: Floats
    skew: Floats
    hold: Hold

    @classmethod
    def of(cls, needed: Floats, effects: Floats) -> Self:
        """From the lattice's [5, ...] values and the [effect, ...] totals."""
        median_s, log_spread, skew, paced_s, paced_share = needed
        shift_s, log_pace, logit, log_scale, log_shape, log_layout = effects
        faster = np.expm1((log_pace + log_layout).clip(-MOST_LOG_PACE, MOST_LOG_PACE))
        spread_s = np.exp(log_spread) * np.sqrt(1 + paced_share.clip(0, 1) * faster * (faster + 2))
        median_s = median_s + paced_s * faster + shift_s
        hold = Hold.of(logit, log_scale, log_shape)
        return cls(median_s, spread_s, np.maximum(skew, 0.01), hold)

    def needed_at(self, score: float) -> Floats:
        """The needed time at a standard normal score."""
        return np.asarray(self.median_s + self.spread_s * np.expm1(self.skew * score) / self.skew)

    def cdf(self, time_s: Floats) -> Floats:
        """The held time is wide, so a few points of the needed time carry their sum."""
        growth = np.maximum(1 + self.skew * (time_s - self.median_s) / self.spread_s, 1e-9)
        cdf: Floats = (1 - self.hold.probability) * ndtr(np.log(growth) / self.skew)
        cdf += self.hold.probability
        for score, weight in zip(
            _SCORES.tolist(), (_WEIGHTS / _WEIGHTS.sum()).tolist(), strict=True
        ):
            cdf -= weight * self.hold.sf(np.maximum(time_s - self.needed_at(score), 1e-9))
        return cdf
