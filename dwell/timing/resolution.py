"""How long and how fine a time grid a stop needs, and how to make it finer."""

import numpy as np

from dwell.arrays import Floats, Indices, ratio
from dwell.parameters.model import Parameters
from dwell.timing.conditions import Conditions
from dwell.timing.counts.cases import Cases
from dwell.timing.crowd import CrowdTime
from dwell.timing.technical import technical_span_s
from dwell.timing.transforms import WRAPPED

REFINEMENT = 4
_SIZES = np.array([64, 96, 128, 192, 256, 384, 512, 768, 1024, 2048, 4096])
_STEPS_PER_STD = 3
_RARE = 3e-5

# Cubic interpolation through the points -1, 0, 1 and 2, at equal steps from 0 to 1.
_CUBIC = np.linalg.solve(
    np.vander([-1, 0, 1, 2], 4).T, np.vander(np.arange(REFINEMENT) / REFINEMENT, 4).T
)


def first_guess(
    cases: Cases, crowd: CrowdTime, conditions: Conditions, parameters: Parameters
) -> tuple[Floats, Floats]:
    """[stop] span that should hold the tail, and the longest step that resolves the body."""
    procedure, at = parameters.procedure, (cases.row_stop, cases.row_door)
    weight = cases.row_weights()
    likely = weight * crowd.used
    crowd_s = _reach(likely, crowd.mean_s, crowd.std_s, crowd.scale_s)
    mean_s, std_s = conditions.wheelchair_mean_s[at], conditions.wheelchair_std_s[at]
    with_wheelchair_s = _reach(
        weight * conditions.wheelchair_probability[at],
        mean_s + crowd.used * crowd.mean_s,
        np.hypot(std_s, crowd.std_s),
        np.maximum(ratio(std_s**2, mean_s), crowd.scale_s),
    )
    span_s = np.ones(len(conditions.queue))
    np.maximum.at(span_s, cases.row_stop, np.maximum(crowd_s, with_wheelchair_s))

    rate = conditions.runners_per_s
    stretch = 1 / np.maximum(1 - 1.5 * (rate * conditions.runner_s).max(axis=1), 0.1)
    attempt_s = max(procedure.door_gap_s, procedure.central_gap_s) + procedure.closing.mean_s
    failing = -np.expm1(-attempt_s * np.maximum(rate.max(axis=1), rate.sum(axis=1) / 2))
    attempts = np.log(1e-3) / np.log(failing.clip(1e-9, 0.99))
    free_s = span_s * stretch + attempts * (attempt_s / 2 + procedure.reopening.mean_s)
    span_s = np.where(
        free_s < procedure.patience_s * 1.5, free_s, np.maximum(span_s, 2 * procedure.patience_s)
    )

    # Slow doors decide the dwell, so their spread counts most.
    importance = likely * crowd.mean_s**2 + 1e-12
    body_s = np.bincount(at[0], importance * crowd.std_s) / np.bincount(at[0], importance)
    shortest_s = technical_span_s(procedure) / 20
    return np.maximum(span_s, shortest_s), np.maximum(body_s / _STEPS_PER_STD, shortest_s / 50)


def _reach(chance: Floats, mean_s: Floats, std_s: Floats, scale_s: Floats) -> Floats:
    """Roughly the time that a gamma, met with this chance, exceeds only rarely."""
    squared = 1.8 * np.log(np.maximum(chance / _RARE, 1))
    return np.where(squared > 0, mean_s + np.sqrt(squared) * std_s + squared / 3 * scale_s, 0)


def grid_sizes(span_s: Floats, longest_step_s: Floats) -> Indices:
    """[stop] points per period, from a short list so that stops can be computed together."""
    needed = span_s / longest_step_s + WRAPPED + 1
    return np.asarray(_SIZES[np.searchsorted(_SIZES[:-1], needed)])


def refine(cdf: Floats) -> Floats:
    """[stop, time] CDFs at `REFINEMENT` times as many points."""
    before = 3 * (cdf[:, :1] - cdf[:, 1:2]) + cdf[:, 2:3]
    padded = np.concatenate((before, cdf, cdf[:, -1:], cdf[:, -1:]), axis=1)
    windows = np.stack([padded[:, at : at + cdf.shape[1]].ravel() for at in range(4)])
    return np.asarray(windows.T @ _CUBIC).reshape(len(cdf), -1)
