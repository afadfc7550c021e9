"""Quantiles of dwell for any number of stop events."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.special import ndtri

from calibration.events.demand import expected_counts
from calibration.events.effects import outcome_effects, outcome_multipliers, read_circumstances
from calibration.events.gaps import complete_gaps, read_gaps
from calibration.events.lateness import delays_s
from calibration.events.lattice import Lattice
from calibration.events.outcomes import count_outcomes
from calibration.events.stand_time import StandTime
from calibration.events.visits import read_visits
from dwell.arrays import Floats, Indices
from dwell.parameters.fitted import DEFAULT_HEADWAY_S, StopEffects
from dwell.parameters.model import Parameters
from dwell.timing.stop_effects import LONGEST_HOLD_S
from dwell.vehicle import Vehicle

_GUESSES = 7
_SPLITS = 64
_POINTS = 64
_WAIT_SCORES = np.sinh(np.linspace(-3, 3, 21))
_CHUNK = 512


def forecast_quantiles(
    events: pd.DataFrame, parameters: Parameters, levels: Sequence[float], vehicle: Vehicle
) -> Floats:
    """[event, level]. Counts are used where given, and departures never."""
    if events.empty:
        return np.empty((0, len(levels)))
    effects = parameters.stop_effects or StopEffects(tables=())
    visits = read_visits(events, parameters)
    usual_s = effects.headway_s(visits.places)[visits.place]
    gaps = complete_gaps(read_gaps(events), usual_s * effects.uses_gaps)
    late_s = delays_s(events, visits, effects.running)
    circumstances = read_circumstances(events, late_s, gaps, parameters)
    means = expected_counts(visits, parameters.learned_demand) * circumstances.collected
    counts = np.where(events["stop_id"].isin(effects.uncounted), np.nan, visits.counts)
    outcomes = count_outcomes(counts, means, day_cv=parameters.demand.day_cv, guesses=_GUESSES)
    headway_s = parameters.calibration.headway_s if parameters.calibration else DEFAULT_HEADWAY_S
    lattice = Lattice(outcomes.counts, vehicle=vehicle, headway_s=headway_s, parameters=parameters)
    needed = (lattice.weights @ lattice.needed(parameters, splits=_SPLITS)).T
    multipliers = outcome_multipliers(outcomes, circumstances, vehicle)
    totals = outcome_effects(effects, visits, outcomes, multipliers, circumstances.slack_s)

    quantiles = np.empty((len(events), len(levels)))
    edges = np.searchsorted(outcomes.event, np.arange(0, len(events) + _CHUNK, _CHUNK))
    for first, start, end in zip(range(0, len(events), _CHUNK), edges, edges[1:], strict=False):
        time = StandTime.of(
            *(part[:, start:end, None].astype(np.float32) for part in (needed, totals))
        )
        event, weight = outcomes.event[start:end] - first, outcomes.weight[start:end]
        quantiles[first : first + _CHUNK] = _quantiles(time, event, weight, levels)
    return quantiles


def _quantiles(time: StandTime, event: Indices, weight: Floats, levels: Sequence[float]) -> Floats:
    """Invert each event's mixture on a grid that widens towards its tail."""
    mix = sparse.csr_array((weight, (event, np.arange(len(event)))))
    hold, starts = time.hold, mix.indptr[:-1]
    exponent = np.log(np.maximum(hold.probability / 1e-5, 1))
    held_s = np.minimum(hold.scale_s * exponent ** (1 / hold.shape), LONGEST_HOLD_S)
    low_s = np.minimum.reduceat(time.needed_at(-4), starts)
    span_s = np.maximum.reduceat(time.needed_at(4.5) + held_s, starts) - low_s
    body_s = mix @ time.median_s - low_s
    bend = np.log1p(span_s / body_s)
    grid_s = low_s + body_s * np.expm1(bend * np.linspace(0, 1, _POINTS))
    if wait := time.wait:
        # The wait may end far from the body of the distribution, and within a second.
        around_s = (wait.until_s + wait.scale_s * _WAIT_SCORES)[starts]
        grid_s = np.sort(np.hstack((grid_s, np.maximum(around_s, low_s))), axis=1)
    cdf = mix @ time.cdf(grid_s.astype(np.float32)[event])
    # Normal scores are nearly linear between the points.
    scores = np.maximum.accumulate(ndtri(cdf.clip(1e-6, 1 - 1e-6)), axis=1)
    wanted = ndtri(np.asarray(levels))
    found = [np.interp(wanted, row, times) for row, times in zip(scores, grid_s, strict=True)]
    return np.maximum(found, 0)
