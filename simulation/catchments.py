"""The shares of the doors, by integrating the densities over the catchments."""

import numpy as np
from scipy.special import ndtr

from simulation.layout import Part, Platform, Train
from simulation.outcome import Floats


def door_shares(parts: list[Part], platform: Platform) -> Floats:
    """Each door's share of a mixture along the platform."""
    table = np.array(parts, float)
    shares: Floats = table[:, 0] @ _between(table, platform.borders_m)
    return shares[::-1] if platform.flipped else shares


class DoorChoice:
    """The chance of each door for each relation."""

    def __init__(self, train: Train, platforms: list[Platform], destination_share: float) -> None:
        self._train, self._platforms = train, platforms
        exits = [part for platform in platforms for part in platform.exits]
        self._exits = np.array(exits, float).reshape(-1, len(Part._fields))
        owner = [stop for stop, platform in enumerate(platforms) for _ in platform.exits]
        self._weights = np.zeros((len(platforms) + 1, len(exits)))
        self._weights[owner, range(len(exits))] = destination_share * self._exits[:, 0]
        self._by_origin = np.maximum(0, 1 - self._weights.sum(axis=1))
        self._aimed: dict[bytes, Floats] = {}

    def at(self, stop: int) -> Floats:
        """The shares at one origin, as [door, destination]."""
        platform = self._platforms[stop]
        borders_m = platform.borders_m - platform.usual_front_m
        if platform.flipped:
            borders_m = self._train.length_m - borders_m[::-1]
        # Stops where the train stands as usual all have the same borders on the vehicle.
        key = borders_m.round(9).tobytes()
        if key not in self._aimed:
            self._aimed[key] = (self._weights @ _between(self._exits, borders_m)).T
        by_origin: Floats = np.outer(door_shares(platform.waiting, platform), self._by_origin)
        return self._aimed[key] + by_origin


def _between(table: Floats, borders_m: Floats) -> Floats:
    """The mass of each part between the borders, as [part, interval]."""
    _, low, high, centre, spread = table.T[:, :, None]
    edges = np.minimum(np.maximum(np.concatenate(([-np.inf], borders_m, [np.inf])), low), high)
    normal = spread > 0
    below = np.where(normal, ndtr((edges - centre) / np.where(normal, spread, 1)), edges)
    mass: Floats = (below[:, 1:] - below[:, :-1]) / (below[:, -1:] - below[:, :1])
    return mass
