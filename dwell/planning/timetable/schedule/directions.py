"""Which way trains go, told from the order of their stops."""

from collections.abc import Hashable, Sequence

import numpy as np

from dwell.arrays import Indices
from dwell.planning.timetable.schedule.day import ServiceDay

_REACH = 12
"""Stops before and after that are compared, which is more than an express skips."""


def sides_of(day: ServiceDay) -> Indices:
    """[visit] a number that the trains share which pass one stop in the same direction.

    Two trains go the same way if more stations lie on the same side of the stop for both than on
    opposite sides. `direction_id` cannot tell, since each route numbers its directions alone.
    """
    patterns: dict[tuple[int, ...], list[slice]] = {}
    for run in day.runs:
        patterns.setdefault(tuple(day.visits.stop[run.rows].tolist()), []).append(run.rows)
    sides, count = np.empty(len(day.visits.stop), dtype=int), 0
    # By stop: each side's number, and the stations before and after it as bit sets.
    known: dict[int, list[list[int]]] = {}
    for stops in sorted(patterns, key=lambda stops: (-len(stops), stops)):
        bits = [1 << station for station in day.feed.stations[list(stops)].tolist()]
        numbers = []
        for stop, before, after in zip(
            stops, _so_far(bits), _so_far(bits[::-1])[::-1], strict=True
        ):
            own = known.setdefault(stop, [])
            side = max(own, key=lambda side: _agreement(side, before, after), default=None)
            if side is None or _agreement(side, before, after) <= 0:
                own.append(side := [(count := count + 1) - 1, 0, 0])
            side[1] |= before
            side[2] |= after
            numbers.append(side[0])
        for rows in patterns[stops]:
            sides[rows] = numbers
    return sides


def _so_far(bits: list[int]) -> list[int]:
    """For each position, the last few stations before it."""
    # Further than a third of a loop line, a station is both before and after.
    reach = _REACH if len(set(bits)) == len(bits) else min(max(len(bits) // 3, 1), _REACH)
    return [sum(set(bits[max(at - reach, 0) : at])) for at in range(len(bits))]


def _agreement(side: list[int], before: int, after: int) -> int:
    same = (side[1] & before).bit_count() + (side[2] & after).bit_count()
    return same - (side[1] & after).bit_count() - (side[2] & before).bit_count()


def number_directions(paths: Sequence[tuple[Hashable, ...]]) -> list[str]:
    """A direction_id for each path, so that those which share a stretch of line agree on it.

    The longest path is direction 0. Paths that touch it follow, then those that touch them.
    """
    waiting = sorted(dict.fromkeys(paths), key=len, reverse=True)
    forward: set[tuple[Hashable, Hashable]] = set()
    directions: dict[tuple[Hashable, ...], str] = {}
    new_network = True
    while waiting:
        undecided = []
        for path in waiting:
            pairs = [(a, b) for at, a in enumerate(path) for b in path[at + 1 : at + 1 + _REACH]]
            votes = sum(((a, b) in forward) - ((b, a) in forward) for a, b in pairs)
            if votes or new_network or not pairs:
                directions[path], new_network = str(int(votes < 0)), False
                forward.update((b, a) if votes < 0 else (a, b) for a, b in pairs)
            else:
                undecided.append(path)
        new_network, waiting = len(undecided) == len(waiting), undecided
    return [directions[path] for path in paths]
