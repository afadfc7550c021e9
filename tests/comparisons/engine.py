"""The engine against the passenger-by-passenger simulation."""

from itertools import product
from typing import Any

import numpy as np
from scipy.stats import binom

import dwell
from dwell.arrays import Floats

PROCEDURES = list(product(("central", "on_request"), ("central", "door_by_door")))
ONLY_BY_PASSENGER = ["counted", "counted_full", "both_sides", "short_platforms", "cut_off"]
"""The lines that the vectorised simulation refuses."""


def with_procedure(line: dict[str, Any], opening: str, closing: str) -> dwell.Scenario:
    """The line with its doors worked in this way."""
    vehicle = {**line["vehicle"], "opening": opening, "closing": closing}
    return dwell.parse_scenario({**line, "vehicle": vehicle})


def quantile_errors(
    prediction: dwell.LinePrediction, dwell_s: Floats, level: float
) -> tuple[Floats, Floats]:
    """[stop] error in seconds, and the share of the tolerance of 0.5 s or 2 % that it uses.

    The share counts only what lies outside the 99.9 % interval of the sample's quantile.
    """
    predicted = np.array([stop.distribution.ppf(level) for stop in prediction.stops])
    ranks = binom.interval(0.999, len(dwell_s) - 1, level)
    low, high = np.sort(dwell_s, axis=0)[np.array(ranks, dtype=int)]
    simulated = np.quantile(dwell_s, level, axis=0)
    beyond = np.abs(predicted - predicted.clip(low, high))
    return predicted - simulated, beyond / np.maximum(0.5, 0.02 * simulated)
