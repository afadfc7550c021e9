"""Redistribution on foot: along a crowded platform, and inside the train."""

import numpy as np

from dwell.arrays import Floats, ratio
from dwell.doors.areas import DoorAreas
from dwell.parameters.model import DoorParameters
from dwell.scenario import MAX_STOPS

_ONES = np.ones(MAX_STOPS + 1)


def platform_moves(
    crowd: Floats, *, areas: DoorAreas, width_m: Floats | float, parameters: DoorParameters
) -> Floats:
    """[day, from door, to door] chances for the [day, door] crowds on a platform."""
    waiting_m2 = areas.length_m * width_m
    # density / (density + crowded) / (3 crowd), written so that an empty door is no fault.
    readiness = 1 / (3 * (crowd + parameters.crowded_density_per_m2 * waiting_m2))
    spacing_m = areas.position_m[1:] - areas.position_m[:-1]
    surplus = np.exp(spacing_m / -parameters.platform_walk_m) * (crowd[:, :-1] - crowd[:, 1:])
    rearward = np.maximum(surplus, 0)
    return _moves(readiness[:, :-1] * rearward, readiness[:, 1:] * (rearward - surplus))


def walk_inside(
    riders: Floats, covariance: Floats, *, areas: DoorAreas, parameters: DoorParameters
) -> tuple[Floats, Floats]:
    """Move [day, door, destination] riders towards emptier areas, and update their covariance."""
    load, places = totals(riders), areas.places
    rate = ratio(parameters.inside_walk_share * areas.gangway, places[:-1] + places[1:])
    free = np.maximum(places - load, 0)
    moves = _moves(rate * free[:, 1:], rate * free[:, :-1])
    arriving = moves.transpose(0, 2, 1)
    # A deviation spreads by the net flow, which is linear in the loads and ignores blocking.
    response = _moves((rate * places[1:])[None], (rate * places[:-1])[None])[0]
    covariance = response.T @ (covariance.reshape(-1, len(places)) @ response).reshape(moves.shape)
    covariance -= (arriving * load[:, None]) @ moves
    riders = arriving @ riders
    diagonal(covariance)[:] += totals(riders)
    return riders, covariance


def totals(values: Floats) -> Floats:
    """Sums over a short last axis, for which a product is several times faster than `sum`."""
    size = values.shape[-1]
    return (values.reshape(-1, size) @ _ONES[:size]).reshape(values.shape[:-1])


def diagonal(matrices: Floats) -> Floats:
    """A writable view of the diagonals of contiguous [day, door, door] matrices."""
    days, doors, _ = matrices.shape
    return matrices.reshape(days, -1)[:, :: doors + 1]


def _moves(rearward: Floats, forward: Floats) -> Floats:
    days, doors = len(rearward), rearward.shape[1] + 1
    flat = np.zeros((days, doors * doors))
    flat[:, 1 :: doors + 1] = rearward
    flat[:, doors :: doors + 1] = forward
    moves = flat.reshape(days, doors, doors)
    flat[:, :: doors + 1] = 1 - totals(moves)
    return moves
