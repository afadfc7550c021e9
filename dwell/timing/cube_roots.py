"""A nearly gamma time is nearly normal in its cube root (Wilson and Hilferty, 1931).

Cornish-Fisher terms take up the third cumulant and the kurtosis that the cube root leaves.
"""

import math

import numpy as np

from dwell.arrays import Floats
from dwell.numerics.elementary import clip, cube_root
from dwell.numerics.jit import ONE, TINY, TWO, formula, kernel, single

NOBODY = single(-100)
"""The centre of a time that is zero."""


@formula
def root_fit(mean: float, variance: float, third: float) -> tuple[float, float, float, float]:
    """The arguments of `score` for a time with these cumulants."""
    square = clip(variance / (mean * mean + TINY), single(1e-5), single(1.5))
    cv, root = math.sqrt(square), cube_root(mean)
    skew = third / (variance * math.sqrt(variance) + TINY)
    excess = clip(skew - TWO * cv, single(-0.5), single(0.6))
    centre = root * (ONE - square * (single(1 / 9) - single(5 / 81) * excess * cv))
    bend = (excess + single(4 / 27) * square * cv) * single(1 / 6)
    scale = (single(3) - square * single(1 / 12)) / (
        root * cv * (ONE - excess * cv * single(1 / 3))
    )
    flare = square * single(1 / 108) + single(1.75) * bend * bend
    used = mean > single(1e-6)
    return (centre if used else NOBODY), (scale if used else ONE), bend, flare


@formula
def score(root: float, centre: float, scale: float, bend: float, flare: float) -> float:
    """The standard normal score of a time, from its cube root."""
    x = (root - centre) * scale
    return bend + x * (ONE + x * (flare * x - bend))


@kernel
def root_fits(cumulants: Floats) -> Floats:
    """From [3, row, sample] cumulants to the [4, row, sample] values of `root_fit`."""
    _, rows, samples = cumulants.shape
    fits = np.empty((4, rows, samples), np.float32)
    for row in range(rows):
        mean, variance, third = cumulants[0, row], cumulants[1, row], cumulants[2, row]
        centre, scale, bend, flare = fits[0, row], fits[1, row], fits[2, row], fits[3, row]
        for at in range(samples):
            centre[at], scale[at], bend[at], flare[at] = root_fit(mean[at], variance[at], third[at])
    return fits
