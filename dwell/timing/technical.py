"""From the start of the last gap to the dwell: the technical times around it."""

import math

import numpy as np
from scipy import fft

from dwell.arrays import Complexes, Floats
from dwell.distribution import Distribution
from dwell.parameters.model import Duration, ProcedureParameters
from dwell.timing.transforms import gamma_transform, polar, single

_LEAD_STEPS = 4
_NEGLIGIBLE = 1e-5


def technical_span_s(procedure: ProcedureParameters) -> float:
    """A time that the technical times and the gap together practically never exceed."""
    parts = procedure.release, procedure.opening, procedure.closing, procedure.dispatch
    std_s = math.hypot(*(part.std_s for part in parts))
    scale_s = max(part.std_s**2 / part.mean_s if part.mean_s else 0 for part in parts)
    gap_s = max(procedure.central_gap_s, procedure.door_gap_s)
    return sum(part.mean_s for part in parts) + gap_s + 4.5 * std_s + 7 * scale_s


def add_technical_times(
    *,
    central: Floats,
    door_by_door: Floats,
    unopened: Floats,
    step_s: Floats,
    procedure: ProcedureParameters,
) -> list[Distribution]:
    """Each stop's dwell, from the chance that no door opens and two partial [stop, time] CDFs.

    They give the start of the last gap under each way of closing, times the chance of that way.
    """
    needed = central.shape[1] + technical_span_s(procedure) / step_s.min() + 3 * _LEAD_STEPS
    size = fft.next_fast_len(math.ceil(needed), real=True)
    radians = 2 * np.pi * np.arange(size // 2 + 1) / size
    s = (1j * radians).astype(np.complex64) * single(1 / step_s)
    # A step's probability sits in its middle, so a point mass at zero is half a step further on.
    half_step = np.exp(-0.5j * radians).astype(np.complex64)

    def lasting(*parts: Duration) -> Complexes:
        first, second = (gamma_transform(s, mean_s=p.mean_s, std_s=p.std_s) for p in parts)
        return first * second

    opened = np.zeros_like(s)
    for cdf, gap_s in ((central, procedure.central_gap_s), (door_by_door, procedure.door_gap_s)):
        if cdf.any():
            masses = fft.rfft(np.diff(cdf, prepend=cdf[:, :1]).astype(np.float32), size)
            opened += (masses + single(cdf[:, 0]) * half_step) * polar(1, s.imag * -gap_s)
    total = opened * lasting(procedure.opening, procedure.closing) + single(unopened) * half_step
    total *= lasting(procedure.release, procedure.dispatch)

    # Point masses would ripple unless something spreads them over about a step.
    blur = np.maximum(
        0.8 - (procedure.release.std_s**2 + procedure.dispatch.std_s**2) / step_s**2, 0
    )
    total *= np.exp(single(blur / -2) * radians.astype(np.float32) ** 2)
    cdfs = np.cumsum(np.roll(fft.irfft(total, size), _LEAD_STEPS, axis=1), axis=1, dtype=float)
    cdfs = np.maximum.accumulate(cdfs, axis=1).clip(0, cdfs[:, -1:]) / cdfs[:, -1:]
    firsts = np.maximum((cdfs >= _NEGLIGIBLE).argmax(axis=1) - 1, 0)
    lasts, stops = (cdfs >= 1 - _NEGLIGIBLE).argmax(axis=1), np.arange(len(cdfs))
    cdfs[stops, firsts], cdfs[stops, lasts] = 0, 1
    times_s = np.maximum(np.arange(size) - _LEAD_STEPS, 0) * step_s[:, None]
    return [
        Distribution(times_s[stop, first : last + 1], cdfs[stop, first : last + 1])
        for stop, (first, last) in enumerate(zip(firsts.tolist(), lasts.tolist(), strict=True))
    ]
