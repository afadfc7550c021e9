"""Queues spread over the doors until moving no longer pays, in two unrelated ways."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from simulation.outcome import Counts, Floats
from simulation.sampling import Singles

_FAR = np.float32(1e9)


class Queue(NamedTuple):
    """How a passenger judges one door."""

    walk_s: float
    """From the front of the train."""
    ahead_s: float
    """The wait before the first in the queue."""
    each_s: float


def spread_one_by_one(first_doors: list[int], queues: dict[int, Queue]) -> list[int]:
    """Each passenger in turn takes the door that is best for them, until nobody changes."""
    doors, length = list(first_doors), Counter(first_doors)

    def best(first: int, now: int) -> int:
        from_s, (at_s, ahead_s, each_s) = queues[first].walk_s, queues[now]
        choice, least_s = now, abs(at_s - from_s) + ahead_s + each_s * length[now] - 1e-9
        for door, (at_s, ahead_s, each_s) in queues.items():
            if (cost_s := abs(at_s - from_s) + ahead_s + each_s * (length[door] + 1)) < least_s:
                choice, least_s = door, cost_s
        return choice

    # Passengers with the same first and present door judge alike, until someone moves.
    content: set[tuple[int, int]] = set()
    moved = True
    while moved:
        moved = False
        for who, case in enumerate(zip(first_doors, doors, strict=True)):
            if case in content:
                continue
            if (door := best(*case)) == doors[who]:
                content.add(case)
                continue
            length[doors[who]] -= 1
            length[door] += 1
            doors[who], moved = door, True
            content.clear()
    return doors


def spread_all_runs(
    counts: Counts, walk_s: Floats, ahead_s: Floats | float, each_s: Floats
) -> Counts:
    """Wardrop's equilibrium of [door, run] counts as a fluid, rounded to whole passengers."""
    steps_s = np.diff(walk_s)[:, None]
    cost_s = ahead_s + each_s * counts
    runs = np.flatnonzero((np.abs(np.diff(cost_s, axis=0)) > steps_s).any(axis=0))
    if not runs.size:
        return counts
    waiting, ahead, each = (
        np.broadcast_to(values, counts.shape).take(runs, axis=1).astype(np.float32)
        for values in (counts, ahead_s, each_s)
    )
    level_s = _levels(waiting, steps_s.ravel().tolist(), ahead, each)
    ends = np.cumsum(np.maximum(level_s - ahead, 0) / each, axis=0)
    ends *= waiting.sum(axis=0) / np.maximum(ends[-1], 1e-12)
    spread = counts.copy()
    spread[:, runs] = np.diff(np.rint(ends), axis=0, prepend=0)
    return spread


def _levels(waiting: Singles, steps_s: list[float], ahead_s: Singles, each_s: Singles) -> Singles:
    """The time that a place in each door's queue costs at equilibrium, by dynamic programming.

    The doors so far take more passengers than first waited there the higher the level at the last
    of them. That surplus is piecewise linear, and is kept as its corners, in no order.
    """
    doors, runs = waiting.shape
    level, surplus = np.zeros((2, 3 * doors + 2, runs), np.float32)
    level[0], level[1] = -1, (ahead_s + each_s * waiting).max(axis=0) + 1
    balanced, size = np.empty_like(waiting), 2
    for door in range(doors):
        surplus[size] = _interpolate(ahead_s[door], level[:size], surplus[:size])
        level[size], size = ahead_s[door], size + 1
        surplus[:size] += np.maximum(level[:size] - ahead_s[door], 0) / each_s[door] - waiting[door]
        balanced[door] = _interpolate(np.float32(0), surplus[:size], level[:size])
        if door < doors - 1:
            # Nobody crosses to or from the next door unless the levels differ by the walk.
            step_s = steps_s[door]
            level[:size] += (surplus[:size] > 0) * np.float32(2 * step_s) - step_s
            level[size], level[size + 1] = balanced[door] - step_s, balanced[door] + step_s
            size += 2
    for door in reversed(range(doors - 1)):
        after = balanced[door + 1]
        balanced[door] = balanced[door].clip(after - steps_s[door], after + steps_s[door])
    return balanced


def _interpolate(at: Singles | np.float32, x: Singles, y: Singles) -> Singles:
    """For each run, the value of a rising function with the corners [corner, run]."""
    above = (x > at) * _FAR
    below = _FAR - above
    x_low, y_low = (x - above).max(axis=0), (y - above).max(axis=0)
    x_high, y_high = (x + below).min(axis=0), (y + below).min(axis=0)
    value: Singles = y_low + (y_high - y_low) * ((at - x_low) / (x_high - x_low))
    return value
