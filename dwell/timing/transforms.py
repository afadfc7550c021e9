"""Laplace transforms, and the way back to a CDF on a time grid.

Single precision and real arithmetic make this several times faster than complex powers.
"""

import numpy as np
from scipy import fft

from dwell.arrays import TINY, Complexes, Floats, Indices

WRAPPED = 10
"""The last points of a period feel its start, and are dropped."""


def single(values: Floats | float) -> Floats:
    """Values in single precision, with a last axis to broadcast against frequencies."""
    return np.asarray(values, dtype=np.float32)[..., None]


def gamma_transform(
    s: Complexes, *, mean_s: Floats | float, std_s: Floats | float, scale_s: Floats | None = None
) -> Complexes:
    """E[exp(-s T)] for a gamma time, which is shifted if `scale_s` is not std² / mean."""
    mean_s = np.maximum(mean_s, TINY)
    variance = np.maximum(std_s, 1e-3 * mean_s) ** 2
    scale = variance / mean_s if scale_s is None else scale_s
    shape = single(-variance / (scale * scale))
    x, y = s.real * single(scale), s.imag * single(scale)
    # In place, because these are the largest arrays of a prediction.
    size, angle = x + 2, y * y
    size *= x
    size += angle
    np.log1p(size, out=size)
    size *= shape / 2
    np.arctan(np.divide(y, np.add(x, 1, out=angle), out=angle), out=angle)
    angle *= shape
    if scale_s is not None:
        shift = single(variance / scale**2 - mean_s / scale)
        size += np.multiply(x, shift, out=x)
        angle += np.multiply(y, shift, out=y)
    return polar(np.exp(size.clip(-30, 0, out=size), out=size), angle)


def polar(size: Floats | float, angle: Floats) -> Complexes:
    """size exp(i angle). NumPy's complex `exp` takes twenty times as long."""
    result = np.empty(angle.shape, dtype=np.complex64)
    np.multiply(size, np.cos(angle), out=result.real)
    np.multiply(size, np.sin(angle), out=result.imag)
    return result


class Grid:
    """For each stop, `size` equal steps of time and the matching points of the Laplace domain.

    Probability beyond the period folds back into it, reduced by exp(-damping). Rounding errors
    grow by exp(damping) along the period.
    """

    def __init__(self, step_s: Floats, size: int, damping: Floats | float) -> None:
        self.step_s, self.size = step_s, size
        # Few values of damping occur, so what depends on it is worked out once for each.
        damping, kind = np.unique(np.broadcast_to(damping, step_s.shape), return_inverse=True)
        damping = damping[:, None]
        order = np.arange(size // 2 + 1)
        turns = damping + 2j * np.pi * order
        self.s: Complexes = turns.astype(np.complex64)[kind] * single(1 / (size * step_s))
        # The filter keeps the ripples of a kink near it, and leaves four moments as they are.
        smooth = np.exp(-8 * (order / order[-1]) ** 6)
        self._integrate = (size * smooth / turns).astype(np.complex64)[kind]
        self._undamp = np.exp(damping * np.arange(size - WRAPPED) / size).astype(np.float32)[kind]
        self._folded = 1 / np.expm1(damping[kind, 0])

    def cdf(self, transform: Complexes, *, at_zero: Floats, stop: Indices | slice) -> Floats:
        """[row, time] CDFs from a point mass at zero and the transform of the rest."""
        periodic = fft.irfft(transform * self._integrate[stop], self.size, overwrite_x=True)
        cdf: Floats = periodic[:, :-WRAPPED] * self._undamp[stop]
        cdf += single(at_zero - (1 - at_zero) * self._folded[stop])
        cdf[:, 0] = at_zero
        return cdf.clip(1e-9, None, out=cdf)
