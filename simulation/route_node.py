"""Knock-on delay at a route node, train by train.

The timetable has the trains in random order, at their planned headways plus exponential buffers.
Some then enter late, by exponential delays.
"""

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

DAY_S = 86_400
_BATCHES = 20
# The halt's block of 2000 m at 20 m/s: 12 + 12 + 50 + 100 + 10 + 6 s, and 20 s to stop and start.
REOCCUPATION_S = 210
SHORTEST_DWELL_S = 20
MEAN_DWELL_S = 50


class Estimate(NamedTuple):
    """Knock-on delay per run, and the half-width of its 95 % interval from batch means."""

    mean_s: float
    margin_s: float

    def __str__(self) -> str:
        return f"{self.mean_s:.1f} ± {self.margin_s / self.mean_s:.0%}"


def _estimate(waits_s: Floats) -> Estimate:
    means_s = np.array([batch.mean() for batch in np.array_split(waits_s, _BATCHES)])
    return Estimate(means_s.mean(), 2.09 * means_s.std(ddof=1) / np.sqrt(_BATCHES))


def _ready_s(
    planned_s: Floats, runs: float, late: Floats, delays_s: Floats, random: np.random.Generator
) -> Floats:
    """When each run asks for the node. `planned_s` is its planned headway behind the one before."""
    buffers_s = random.exponential(DAY_S / runs - planned_s.mean(), len(planned_s))
    lateness_s = (random.random(len(late)) < late) * random.exponential(delays_s)
    return np.cumsum(planned_s + buffers_s) + lateness_s


def simulate_node(trains: Sequence[Mapping[str, Any]], *, count: int) -> Estimate:
    """A timetable for each batch, because inserting into one long list is slow."""
    random = np.random.default_rng(1)
    batches = [_node_waits_s(trains, count // _BATCHES, random) for _ in range(_BATCHES)]
    return _estimate(np.concatenate(batches))


def _node_waits_s(
    trains: Sequence[Mapping[str, Any]], count: int, random: np.random.Generator
) -> Floats:
    """Each run takes the first slot that hinders none of a higher rank, nor an earlier equal."""
    runs, ranks, late, delays_s, matrix_s = (
        np.array([train[key] for train in trains], dtype=float)
        for key in ("runs", "rank", "delay_probability", "mean_delay_s", "headways_s")
    )
    kinds = random.choice(len(trains), count, p=runs / runs.sum())
    planned_s = matrix_s[np.roll(kinds, 1), kinds]
    ready_s = _ready_s(planned_s, runs.sum(), late[kinds], delays_s[kinds], random)
    headways_s, waits_s = matrix_s.tolist(), np.zeros(count)
    starts_s, owners = [-np.inf, np.inf], [0, 0]
    for run in np.lexsort((ready_s, ranks[kinds])).tolist():
        kind, start_s = int(kinds[run]), float(ready_s[run])
        at = bisect_right(starts_s, start_s)
        while True:
            start_s = max(start_s, starts_s[at - 1] + headways_s[owners[at - 1]][kind])
            if start_s + headways_s[kind][owners[at]] <= starts_s[at] + 1e-6:
                break
            at += 1
        starts_s.insert(at, start_s)
        owners.insert(at, kind)
        waits_s[run] = start_s - ready_s[run]
    return waits_s


def simulate_halt(
    runs: float, late: float, delay_s: float, scheduled_s: float | None, *, count: int
) -> tuple[Estimate, Estimate]:
    """Like trains, first come first served, each of which holds the halt for its own dwell.

    The second estimate is what the same runs would lose less with their planned dwells.
    """
    random = np.random.default_rng(1)
    planned_s = np.full(count, REOCCUPATION_S + (scheduled_s or MEAN_DWELL_S), dtype=float)
    chances, delays_s = np.full(count, late), np.full(count, delay_s)
    ready_s = np.sort(_ready_s(planned_s, runs, chances, delays_s, random))
    dwells_s = SHORTEST_DWELL_S + random.exponential(MEAN_DWELL_S - SHORTEST_DWELL_S, count)
    needed_s = REOCCUPATION_S + np.maximum(dwells_s, scheduled_s or 0)

    def waits_s(headways_s: Floats) -> Floats:
        """Lindley's recursion, as the height of a random walk above its lowest point so far."""
        walk_s = np.concatenate(([0], np.cumsum(headways_s[:-1] - np.diff(ready_s))))
        return np.asarray(walk_s - np.minimum.accumulate(walk_s))

    return _estimate(waits_s(needed_s)), _estimate(waits_s(needed_s) - waits_s(planned_s))


def traffic(
    occupancy: float,
    headways_s: Sequence[Sequence[float]],
    delays: Sequence[tuple[float, float]],
    *,
    ranked: bool = False,
) -> list[dict[str, Any]]:
    """The same number of runs for each row of the matrix."""
    runs = occupancy * DAY_S / np.mean(headways_s) / len(headways_s)
    return [
        {"id": str(n), "runs": runs, "rank": 10 + 4 * n * ranked, "headways_s": row}
        | {"delay_probability": late, "mean_delay_s": delay_s}
        for n, (row, (late, delay_s)) in enumerate(zip(headways_s, delays, strict=True))
    ]
