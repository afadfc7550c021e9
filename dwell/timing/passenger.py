"""The mean time that one passenger takes at a door."""

import numpy as np

from dwell.arrays import Floats, ratio
from dwell.parameters.model import ExchangeParameters

_REFERENCE_WIDTH_M = 1.3
_SINGLE_FILE_M, _TWO_ABREAST_M = 1.0, 1.2

Values = Floats | float


def queue_factor(width_m: Values, parameters: ExchangeParameters) -> Floats:
    """F: the time per person in a long queue, relative to a lone passenger."""
    narrowness = np.asarray(_REFERENCE_WIDTH_M / width_m)
    single_file = np.interp(width_m, (_SINGLE_FILE_M, _TWO_ABREAST_M), (1, 0))
    lanes = narrowness**parameters.width_exponent * (
        1 + parameters.single_file_factor * single_file
    )
    return np.asarray(parameters.queue_factor * lanes)


def effort_factor(
    *, luggage_share: Values, step_height_m: Values, parameters: ExchangeParameters
) -> Floats:
    """How much luggage and steps slow everyone at a door."""
    luggage = 1 + parameters.luggage_factor * luggage_share
    return np.asarray(luggage * (1 + parameters.step_factor_per_m * step_height_m))


def standing_occupancy(riders: Values, *, seats: Values, standing_places: Values) -> Floats:
    """The share of an area's standing places that these riders take, at most 1."""
    return ratio(riders - seats, standing_places).clip(0, 1)


def crowd_factor(
    count: Values,
    *,
    opposing: Values,
    occupancy: Values,
    queue: Values,
    parameters: ExchangeParameters,
) -> Floats:
    """The time of each of `count` passengers, relative to a lone one in an empty area.

    (F + (1 - F) / √n) (1 + standing_factor o²) (1 + opposing_factor n' / (n' + half count))
    """
    lanes = queue + (1 - queue) / np.sqrt(np.maximum(count, 1))
    standing = 1 + parameters.standing_factor * occupancy * occupancy
    against = opposing / (opposing + parameters.opposing_half_count)
    return np.asarray(standing * (lanes * (1 + parameters.opposing_factor * against)))
