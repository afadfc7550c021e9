"""A calibration's stop effects: another pace, a shift, and time that the train is held."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import fft
from scipy.special import gammainc

from dwell.arrays import TINY, Floats
from dwell.distribution import Distribution
from dwell.parameters.effect_lookup import scenario_places
from dwell.parameters.fitted import Hold, lateness
from dwell.parameters.model import Parameters, ProcedureParameters
from dwell.scenario import Scenario
from dwell.timing.train import StopTime

LONGEST_HOLD_S = 900
MOST_LOG_PACE = 3

_TECHNICAL = ("release_s", "opening_s", "closing_s", "dispatch_s")
_RARE = 1e-4
_MOST_STEPS = 2_000
_TAIL_THINNING = 4


class LineEffects(NamedTuple):
    """Arrays over the stops."""

    pace: Floats
    shift_s: Floats
    hold: Hold
    unopened_hold: Hold


def line_effects(scenario: Scenario, parameters: Parameters) -> LineEffects | None:
    """The effects at a scenario's stops, if the set has any."""
    if parameters.stop_effects is None:
        return None
    totals = parameters.stop_effects.at(scenario_places(scenario, parameters))
    opened = totals["one"] + lateness(np.array(scenario.at_stops("delay_s"))) * totals["lateness"]
    shift_s, log_pace, *hold, log_layout = opened
    # What a platform explained in the fit comes from the model itself wherever one is given.
    log_pace = log_pace + log_layout * [stop.platform is None for stop in scenario.stops]
    pace = np.exp(log_pace.clip(-MOST_LOG_PACE, MOST_LOG_PACE))
    return LineEffects(pace, shift_s, Hold.of(*hold), Hold.of(*(opened + totals["unopened"])[2:5]))


def with_effects(
    time: StopTime, effects: LineEffects, stop: int, procedure: ProcedureParameters
) -> StopTime:
    """Shift the needed dwell and add the held time. The pace must have been applied before."""
    shift_s, before = float(effects.shift_s[stop]), time.needed_distribution
    needed = Distribution(np.maximum(before.times_s[1:] + shift_s, 0), before.probabilities[1:])
    holds = [Hold(*(part[stop] for part in hold)) for hold in effects[2:]]
    if time.unopened_probability < _RARE:
        del holds[1]
    start_s, end_s = needed.support()
    span_s = end_s - start_s + max(map(_reach_s, holds)) + 1e-3
    step_s = max((end_s - start_s) / len(needed.times_s), span_s / _MOST_STEPS)
    offsets_s = step_s * np.arange(math.ceil(span_s / step_s) + 2)
    times_s = start_s + offsets_s

    masses = [_masses(needed.cdf(times_s))]
    if len(holds) == 2:
        unopened = time.unopened_probability * _unopened_cdf(times_s - shift_s, procedure)
        masses.append(np.minimum(_masses(unopened), masses[0]))
        masses[0] = masses[0] - masses[1]
    held = [_masses(1 - hold.sf(offsets_s + step_s / 2)) for hold in holds]
    size = fft.next_fast_len(2 * len(times_s), real=True)
    summed = fft.irfft((fft.rfft(masses, size) * fft.rfft(held, size)).sum(axis=0), size)
    cdf = np.cumsum(summed[: len(times_s)].clip(min=0)).clip(max=1)
    cdf[-1] = 1
    kept = (times_s <= end_s) | (np.arange(len(cdf))[::-1] % _TAIL_THINNING == 0)
    total = Distribution(times_s[kept], cdf[kept])
    return replace(
        time,
        distribution=total,
        needed_distribution=needed,
        phases_s=_phases(time.phases_s, needed, total),
    )


def _masses(cdf: Floats) -> Floats:
    """`np.diff` with `prepend` takes ten times as long."""
    masses = cdf.copy()
    masses[1:] -= cdf[:-1]
    return masses


def _reach_s(hold: Hold) -> float:
    exponent = math.log(max(float(hold.probability) / _RARE, 1))
    return min(float(hold.scale_s * exponent ** (1 / hold.shape)), LONGEST_HOLD_S)


def _unopened_cdf(times_s: Floats, procedure: ProcedureParameters) -> Floats:
    mean_s = procedure.release.mean_s + procedure.dispatch.mean_s + TINY
    variance = max(procedure.release.std_s**2 + procedure.dispatch.std_s**2, 1e-4 * mean_s**2)
    return np.asarray(gammainc(mean_s**2 / variance, times_s.clip(min=0) * mean_s / variance))


def _phases(
    before: dict[str, float], needed: Distribution, total: Distribution
) -> dict[str, float]:
    """The shift goes to the technical times, as far as they last."""
    if not before:
        return before
    mean_s = min(needed.mean(), total.mean())
    technical_s = sum(before[key] for key in _TECHNICAL)
    others_s = sum(before.values()) - technical_s
    kept_s = min(others_s, mean_s)
    phases = {key: value * kept_s / max(others_s, TINY) for key, value in before.items()}
    for key in _TECHNICAL:
        share = before[key] / technical_s if technical_s else 1 / len(_TECHNICAL)
        phases[key] = share * (mean_s - kept_s)
    return phases | {"held_s": total.mean() - mean_s}
