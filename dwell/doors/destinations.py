"""Where the riders of each area are bound, as means over groups of sampled trains.

Counting every destination on every train would cost a draw for each. So a group of trains with
like day factors has one table of [door, destination] means, which follows its mean flows.
"""

import numpy as np

from dwell.arrays import Floats
from dwell.numerics.jit import ZERO, kernel

GROUPS = 4
_NOBODY = 1e-12


@kernel
def group_means(values: Floats) -> Floats:
    """From [n, sample] to [group, n]."""
    means, size = np.empty((GROUPS, len(values))), values.shape[1] // GROUPS
    for row in range(len(values)):
        for group in range(GROUPS):
            part, total = values[row, group * size : (group + 1) * size], ZERO
            for at in range(size):
                total += part[at]
            means[group, row] = total / size
    return means


@kernel
def row_total(table: Floats, door: int, start: int) -> float:
    """The passengers of one door who are bound for `start` or beyond."""
    total = 0.0
    for destination in range(start, table.shape[1]):
        total += table[door, destination]
    return total


@kernel
def move(table: Floats, source: int, target: int, count: float, start: int) -> None:
    """Move so many of one door's passengers, or all that there are, to another."""
    if count > 0:
        share = min(count / (row_total(table, source, start) + _NOBODY), 1.0)
        for destination in range(start, table.shape[1]):
            moved = share * table[source, destination]
            table[source, destination] -= moved
            table[target, destination] += moved


@kernel
def follow(tables: Floats, flows: Floats, start: int) -> None:
    """Apply [door, sample] net flows towards the rear to the [group, door, destination] tables."""
    doors, size = len(flows), flows.shape[1] // GROUPS
    forward = np.empty(doors)
    for group in range(GROUPS):
        for door in range(doors - 1):
            part, rearward, net = flows[door, group * size : (group + 1) * size], ZERO, ZERO
            for at in range(size):
                rearward += max(part[at], ZERO)
                net += part[at]
            forward[door] = (rearward - net) / size
            move(tables[group], door, door + 1, rearward / size, start)
        for door in range(doors - 2, -1, -1):
            move(tables[group], door + 1, door, forward[door], start)


@kernel
def match_count(riders: Floats, stop: int, count: float) -> None:
    """Change destinations so that `count` riders are bound for this stop on average.

    A quiet day may have fewer aboard than were counted; busier days make up for it.
    """
    _, doors, ends = riders.shape
    aboard, staying, all_aboard, all_staying = np.zeros(GROUPS), np.zeros(GROUPS), 0.0, 0.0
    for group in range(GROUPS):
        for door in range(doors):
            aboard[group] += row_total(riders[group], door, stop)
        staying[group] = max(aboard[group] - count, 0.0)
        all_aboard += aboard[group]
        all_staying += staying[group]
    scale = max(all_aboard - GROUPS * count, 0.0) / (all_staying + _NOBODY)
    for group in range(GROUPS):
        table, onward, others = riders[group], np.zeros(ends), 0.0
        for door in range(doors):
            for end in range(stop + 1, ends):
                onward[end] += table[door, end]
                others += table[door, end]
        more_stay = staying[group] * scale - others
        leaving = min(max(-more_stay, 0.0) / (others + _NOBODY), 1.0)
        kept = min(max(more_stay, 0.0) / (aboard[group] - others + _NOBODY), 1.0)
        onward[stop + 1] += 1e-9  # With no other riders to follow, they ride to the next stop.
        for door in range(doors):
            stays = kept * table[door, stop]
            table[door, stop] += leaving * row_total(table, door, stop + 1) - stays
            for end in range(stop + 1, ends):
                table[door, end] *= 1 - leaving
                table[door, end] += stays * onward[end] / (others + 1e-9)


@kernel
def fit_within(values: Floats, limits: Floats) -> None:
    """Hand what passes a limit to the others, by the room that they have left."""
    excess, room = 0.0, 0.0
    for at in range(len(values)):
        excess += max(values[at] - limits[at], 0.0)
        room += max(limits[at] - values[at], 0.0)
    moved = min(excess, room)
    for at in range(len(values)):
        gap = limits[at] - values[at]
        values[at] += gap * moved / ((room if gap > 0 else excess) + _NOBODY)
