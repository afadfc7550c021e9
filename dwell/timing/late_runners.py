"""Late runners: the busy period that they prolong, and the gap that they interrupt."""

import numpy as np

from dwell.arrays import Complexes, Floats
from dwell.parameters.model import ProcedureParameters
from dwell.timing.transforms import gamma_transform, polar, single

_MOST_STEPS = 40


def busy_argument(s: Complexes, *, rate: Floats, service_s: Floats, shape: float) -> Complexes:
    """The η for which a queue that starts with work W first empties with transform W*(η).

    Takács: η = s + λ (1 - S*(η)), for runners of rate λ who each take an Erlang time S.
    """
    arrivals, mean, std_s = single(rate), single(service_s), service_s / np.sqrt(shape)
    ceiling = s + arrivals
    eta = ceiling.copy()
    for _ in range(_MOST_STEPS):
        served = arrivals * gamma_transform(eta, mean_s=service_s, std_s=std_s)
        stage = 1 + eta * (mean / np.float32(shape))
        change = (eta - ceiling + served) * stage / (stage - served * mean)
        eta -= change
        np.maximum(eta.real, s.real, out=eta.real)
        # Newton's next step would be about the square of this one.
        if (np.abs(change) * mean).max() < 1e-3:
            break
    return eta


def gap_wait(
    s: Complexes, *, rate: Floats, gap_s: float, interrupting: float, procedure: ProcedureParameters
) -> tuple[Floats, Complexes]:
    """The time until the last gap starts: the chance that it is zero, and its transform.

    Each attempt ends with a runner in the gap, with one who interrupts the closing, or well.
    """
    closing_s, reopening = procedure.closing.mean_s, procedure.reopening
    stepping, holding = single(rate), single(rate * interrupting)
    quiet = _exp(s, stepping, gap_s)
    restarts = stepping / (stepping + s) * (1 - quiet)
    reopens = holding / (holding + s) * (1 - _exp(s, holding, closing_s))
    reopens *= quiet * gamma_transform(s, mean_s=reopening.mean_s, std_s=reopening.std_s)
    at_once = np.exp(-np.minimum(rate * (gap_s + interrupting * closing_s), 30))
    return at_once, single(at_once) / (1 - restarts - reopens)


def _exp(s: Complexes, rate: Floats, time_s: float) -> Complexes:
    """exp(-(rate + s) time), in two factors because `s` is shared by the doors."""
    shared = polar(np.exp(s.real * -time_s), s.imag * -time_s)
    return np.asarray(shared * np.exp(np.maximum(rate * -time_s, -30)))
