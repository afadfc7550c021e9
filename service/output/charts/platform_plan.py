"""Where things go in the plan of a platform. `platform.html` draws it."""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from dwell.prediction import StopPrediction
from dwell.scenario import Platform
from dwell.vehicle import Vehicle

# In percent of the drawing's width.
_WIDEST_BAR = 2.4
_ROOM_FOR_A_NUMBER = 4.5


class DoorMark(NamedTuple):
    """A door. The bars' heights are shares of the tallest bar."""

    x: float
    boarding_height: float
    alighting_height: float
    numbered: bool
    slowest: bool


@dataclass(frozen=True)
class PlatformPlan:
    """Positions and widths in percent of the drawing's width. Stretches are start and width."""

    length_m: float
    platform_width: float
    train: tuple[float, float]
    couplings: list[float]
    accesses: list[float]
    benches: list[float]
    shelters: list[tuple[float, float]]
    bar_width: float
    places: int
    """Decimals of the numbers at the doors."""
    doors: list[DoorMark]
    slowest_door: int | None
    """Index of the door that the train most often waits for."""


def platform_plan(
    stop: StopPrediction, platform: Platform, vehicle: Vehicle, *, rear_first: bool
) -> PlatformPlan:
    """Lay out one stop."""
    front_m, length_m = platform.stop_position_m, vehicle.length_m
    scale = 100 / max(platform.length_m, front_m + length_m)  # The tail may overhang.
    xs = [door.platform_position_m * scale for door in stop.doors]
    spacing = min((abs(b - a) for a, b in pairwise(xs)), default=100)
    counts = [max(door.boardings, door.alightings) for door in stop.doors]
    tallest = max(1, *counts)
    chances = [door.last_probability for door in stop.doors]
    slowest = chances.index(max(chances)) if max(chances) >= 0.01 else None

    # Where numbers would collide, the busier door keeps its own.
    numbered: list[int] = []
    for index in sorted(range(len(xs)), key=lambda index: -counts[index]):
        if all(abs(xs[index] - xs[other]) >= _ROOM_FOR_A_NUMBER for other in numbered):
            numbered.append(index)

    couplings_m = (length_m - at if rear_first else at for at in vehicle.couplings_m)
    return PlatformPlan(
        length_m=platform.length_m,
        platform_width=platform.length_m * scale,
        train=(front_m * scale, length_m * scale),
        couplings=[(front_m + at) * scale for at in couplings_m],
        accesses=[at * scale for at in platform.accesses_m],
        benches=[at * scale for at in platform.seats_m],
        shelters=[(start * scale, (end - start) * scale) for start, end in platform.shelters_m],
        bar_width=min(_WIDEST_BAR, 0.75 * spacing),
        places=1 if tallest < 10 and spacing >= 1.5 * _ROOM_FOR_A_NUMBER else 0,
        doors=[
            DoorMark(
                x, door.boardings / tallest, door.alightings / tallest, i in numbered, i == slowest
            )
            for i, (x, door) in enumerate(zip(xs, stop.doors, strict=True))
        ],
        slowest_door=slowest,
    )
