"""The area of the vehicle that belongs to each door."""

from dataclasses import dataclass
from threading import Lock

import numpy as np
from cachetools import LRUCache, cached

from dwell.arrays import Floats
from dwell.vehicle import Vehicle


@dataclass(frozen=True, eq=False)
class DoorAreas:
    """Arrays over the doors, front to back."""

    vehicle: Vehicle
    position_m: Floats
    width_m: Floats
    step_height_m: Floats
    length_m: Floats
    seats: Floats
    standing_places: Floats
    places: Floats
    """Whole numbers, which add up to no more than the vehicle's."""
    gangway: Floats
    """1 where a door's area is connected to the next, and 0 at a coupling or the rear."""
    wheelchair_door: int


# By identity, since hashing a vehicle hashes every door. An entry holds its vehicle.
@cached(LRUCache(32), key=id, lock=Lock())
def door_areas(vehicle: Vehicle) -> DoorAreas:
    """Divide the vehicle at the midpoints between doors, or at a coupling where there is one."""
    position_m, width_m, step_height_m = np.array(
        [(door.position_m, door.width_m, door.step_height_m) for door in vehicle.doors]
    ).T
    borders_m = (position_m[:-1] + position_m[1:]) / 2
    coupled = np.searchsorted(position_m, vehicle.couplings_m) - 1
    borders_m[coupled] = vehicle.couplings_m
    gangway = np.append(np.ones_like(borders_m), 0)
    gangway[coupled] = 0
    length_m = np.diff(np.concatenate(([0], borders_m, [vehicle.length_m])))

    def share_out(key: str) -> Floats:
        own = [getattr(door, key) for door in vehicle.doors]
        by_length = length_m * getattr(vehicle, key) / vehicle.length_m
        return np.array(by_length if None in own else own)

    seats, standing = share_out("seats"), share_out("standing_places")
    most = np.floor(vehicle.seats + vehicle.standing_places + 1e-6)
    up_to = np.append(np.minimum(np.rint(np.cumsum(seats + standing)[:-1]), most), most)
    return DoorAreas(
        *(vehicle, position_m, width_m, step_height_m, length_m, seats, standing),
        places=np.diff(up_to, prepend=0),
        gangway=gangway,
        wheelchair_door=int(np.argmax([door.wheelchair for door in vehicle.doors])),
    )
