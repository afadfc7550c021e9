"""Queues spread along the train until moving no longer pays. Arrays are [door, sample]."""

import numpy as np

from dwell.arrays import Floats
from dwell.numerics.elementary import clip, nearest
from dwell.numerics.jit import ZERO, kernel, single

_OVER_RELAXATION = single(1.3)
_SETTLED = 0.02
"""Passengers who still move in a sweep, for each sample."""
_MOST_SWEEPS = 200


@kernel
def spread_queues(
    queues: Floats, each_s: Floats, ahead_s: Floats, walk_s: Floats, first: int, last: int
) -> Floats:
    """Move `queues` to their Wardrop equilibrium, and return the net flows to each next door.

    A queue ends at `ahead_s + each_s * queue`. Passengers move between the doors `first` to
    `last` until no queue ends later than its neighbour's by more than the [door] `walk_s`. That
    minimises a convex function of the flows, here by projected over-relaxation.
    """
    doors, samples = queues.shape
    flows, unsettled = np.zeros((doors, samples), np.float32), np.ones(doors + 1, np.bool_)
    tolerance = _SETTLED * samples / doors
    for sweep in range(_MOST_SWEEPS):
        moving = False
        for step in range(last - first):
            door = last - 1 - step if sweep % 2 else first + step
            if not unsettled[door + 1]:
                continue
            moved = _relax(queues, each_s, ahead_s, flows[door], door, single(walk_s[door]))
            unsettled[door + 1] = False
            if moved > tolerance:
                unsettled[door] = unsettled[door + 1] = unsettled[door + 2] = moving = True
        if not moving:
            break
    return flows


@kernel
def _relax(
    queues: Floats, each_s: Floats, ahead_s: Floats, flow: Floats, door: int, walk_s: float
) -> float:
    """Improve the flow between a door and the next, and return how many moved."""
    here, there, moved = queues[door], queues[door + 1], ZERO
    for at in range(len(flow)):
        each, next_each = each_s[door, at], each_s[door + 1, at]
        later_s = (
            ahead_s[door, at] + each * here[at] - ahead_s[door + 1, at] - next_each * there[at]
        )
        per_s = _OVER_RELAXATION / (each + next_each)
        free = flow[at] + per_s * later_s
        change = free - clip(free, -per_s * walk_s, per_s * walk_s) - flow[at]
        change = clip(change, -there[at], here[at])
        flow[at] += change
        here[at] -= change
        there[at] += change
        moved += abs(change)
    return moved


@kernel
def in_whole_passengers(queues: Floats, flows: Floats) -> None:
    """Round the flows that `spread_queues` found, and the queues with them."""
    arriving = np.zeros(queues.shape[1], np.float32)
    for door in range(len(queues)):
        for at in range(len(arriving)):
            change = nearest(flows[door, at]) - flows[door, at]
            flows[door, at] += change
            queues[door, at] = max(nearest(queues[door, at] + arriving[at] - change), ZERO)
            arriving[at] = change
