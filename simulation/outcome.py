"""What the passenger simulation records."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Counts = NDArray[np.int64]


@dataclass(frozen=True)
class Outcome:
    """Arrays are indexed [run, stop], or [run, stop, door] where noted."""

    dwell_s: Floats
    """With held time and the least dwell."""
    boardings: Counts
    """By the door that they got in at. Runners are not included."""
    alightings: Counts
    """By door."""
    load: Counts
    """By door, on departure and after the walk inside."""
    left_behind: Counts
    runners: Counts
    """Those who joined a queue, restarted a gap or interrupted before patience ran out."""
    last_door: Counts
    """The door that is ready last if patience never runs out, or -1 if none takes any time."""
    exchange_s: Floats
    """The longest impulse, alighting and boarding of any door, without wheelchair and runners."""
    impulse_s: Floats
    """Part of `exchange_s`."""
    alighting_s: Floats
    """Part of `exchange_s`."""
    boarding_s: Floats
    """Part of `exchange_s`."""

    @classmethod
    def empty(cls, runs: int, stops: int, doors: int) -> "Outcome":
        """All zeros, to be filled in."""
        by_stop, by_door = (runs, stops), (runs, stops, doors)
        return cls(
            dwell_s=np.zeros(by_stop),
            boardings=np.zeros(by_door, np.int64),
            alightings=np.zeros(by_door, np.int64),
            load=np.zeros(by_door, np.int64),
            left_behind=np.zeros(by_stop, np.int64),
            runners=np.zeros(by_stop, np.int64),
            last_door=np.zeros(by_stop, np.int64),
            exchange_s=np.zeros(by_stop),
            impulse_s=np.zeros(by_stop),
            alighting_s=np.zeros(by_stop),
            boarding_s=np.zeros(by_stop),
        )
