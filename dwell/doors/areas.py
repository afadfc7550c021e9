"""The area of the vehicle that belongs to each door."""

from dataclasses import dataclass

import numpy as np

from dwell.arrays import Floats
from dwell.vehicle import Vehicle


@dataclass(frozen=True)
class DoorAreas:
    """Arrays over the doors, front to back."""

    position_m: Floats
    width_m: Floats
    length_m: Floats
    seats: Floats
    standing_places: Floats
    places: Floats
    gangway: Floats
    """1 where a door's area is connected to the next, 0 at a coupling."""


def door_areas(vehicle: Vehicle) -> DoorAreas:
    """Divide the vehicle at the midpoints between doors, or at a coupling where there is one."""
    position_m = np.array([door.position_m for door in vehicle.doors])
    borders_m = (position_m[:-1] + position_m[1:]) / 2
    coupled = np.searchsorted(position_m, vehicle.couplings_m) - 1
    borders_m[coupled] = vehicle.couplings_m
    gangway = np.ones_like(borders_m)
    gangway[coupled] = 0
    length_m = np.diff(np.concatenate(([0], borders_m, [vehicle.length_m])))

    def share_out(key: str) -> Floats:
        own = [getattr(door, key) for door in vehicle.doors]
        by_length = length_m * getattr(vehicle, key) / vehicle.length_m
        return np.array(by_length if None in own else own)

    seats, standing = share_out("seats"), share_out("standing_places")
    width_m = np.array([door.width_m for door in vehicle.doors])
    return DoorAreas(position_m, width_m, length_m, seats, standing, seats + standing, gangway)
