"""The generic metro against Weston's formula, which was made for London's metro."""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import dwell

# Assumed: the busiest door has 1.3 times the passengers of the mean door.
_PEAK_DOOR = 1.3
_METRO = dwell.VEHICLES["metro"]


class Case(NamedTuple):
    """One stop's counts, and its mean dwell by both methods."""

    boardings: int
    alightings: int
    through: int
    weston_s: float
    ours_s: float


def weston_s(boardings: float, alightings: float, through: float) -> float:
    """15 + 1.4 (1 + standing / 35) (on^0.7 + off^0.7 + 0.027 on off), at the busiest door."""
    on, off, standing = (
        _PEAK_DOOR * count / len(_METRO.doors)
        for count in (boardings, alightings, max(through - _METRO.seats, 0))
    )
    return 15 + 1.4 * (1 + standing / 35) * (on**0.7 + off**0.7 + 0.027 * on * off)


def grid(parameters: dwell.Parameters) -> Iterator[Case]:
    """Peak loads at which the train has room for all."""
    counts = (20, 80, 160, 300)
    for on, off, through in product(counts, counts, (150, 350, 550)):
        line = {"headway_s": 150, "vehicle": "metro", "period": "morning_peak"}
        line |= {"initial_load": through + off, "ends_loaded": True}
        line["stops"] = [{"id": "A", "boardings": on, "alightings": off}]
        (stop,) = dwell.predict(dwell.parse_scenario(line), parameters).stops
        yield Case(on, off, through, weston_s(on, off, through), stop.mean_s)
