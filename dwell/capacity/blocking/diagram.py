"""Paths as shapes in a time-distance diagram."""

from collections.abc import Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from dwell.capacity.blocking.paths import TrainPath
from dwell.capacity.blocking.stairway import Occupation
from dwell.capacity.railway.course import Course

_POINTS_PER_CURVE = 5


class Box(NamedTuple):
    """A blocking time."""

    block: str
    start_m: float
    end_m: float
    start_s: float
    end_s: float


class Shape(NamedTuple):
    """A path's stairway, and the line of its front."""

    boxes: list[Box]
    positions_m: list[float]
    times_s: list[float]


def shape(axis: Course, path: TrainPath, held: Sequence[Occupation] | None = None) -> Shape | None:
    """The path, or the part of it in `held`, in metres along `axis`.

    It is drawn between the first and the last node that it has in common with the axis, so that
    parallel tracks coincide. None if they have fewer than two.
    """
    stairway, shifts_s = path.stairway, path.shifts_s
    on_axis_m = dict(zip(axis.nodes, axis.offsets_m, strict=True))
    places = zip(stairway.course.nodes, stairway.course.offsets_m, strict=True)
    common = [(at_m, on_axis_m[node]) for node, at_m in places if node in on_axis_m]
    if len(common) < 2:
        return None
    own_m, axis_m = zip(*common, strict=True)
    inside = [
        each
        for each in held or stairway.occupations
        if own_m[0] <= each.start_m and each.end_m <= own_m[-1]
    ]
    if not inside:
        return None

    boxes = []
    for (block, start_s, end_s), group in groupby(
        inside,
        lambda h: (h.block, h.start_s + shifts_s[h.start_gate], h.end_s + shifts_s[h.end_gate]),
    ):
        parts = list(group)
        start_m, end_m = np.interp([parts[0].start_m, parts[-1].end_m], own_m, axis_m).tolist()
        boxes.append(Box(block, start_m, end_m, start_s, end_s))
    front = _front(path, inside[0].start_m, inside[-1].end_m)
    positions_m = np.interp([at_m for at_m, _ in front], own_m, axis_m).tolist()
    return Shape(boxes, positions_m, [time_s for _, time_s in front])


def _front(path: TrainPath, start_m: float, end_m: float) -> list[tuple[float, float]]:
    stairway, profile = path.stairway, path.stairway.profile
    marks_m = np.linspace(profile.positions_m[:-1], profile.positions_m[1:], _POINTS_PER_CURVE)
    curved = np.diff(profile.speeds_ms) < 0  # Acceleration is already in small steps.
    marks_m = np.unique([*profile.positions_m, *marks_m[:, curved].ravel()])
    points: list[tuple[float, float]] = []
    spans = pairwise([*(gate.at_m for gate in stairway.gates), stairway.end_m])
    for gate, shift_s, (leaves_m, reaches_m) in zip(
        stairway.gates, path.shifts_s, spans, strict=True
    ):
        low_m, high_m = max(leaves_m, start_m), min(reaches_m, end_m)
        if low_m <= high_m:
            between = marks_m[slice(*np.searchsorted(marks_m, [low_m, high_m]))].tolist()
            base_s = gate.time_s + shift_s - profile.time_s(leaves_m)
            points += [(at_m, base_s + profile.time_s(at_m)) for at_m in (low_m, *between, high_m)]
    return points
