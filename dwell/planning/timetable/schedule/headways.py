"""Headways per relation: the time between the trains, of any line, that make the same journey."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dwell.arrays import Floats, Indices
from dwell.planning.timetable.schedule.day import ServiceDay

LONE_HEADWAY_S = 3_600
"""For a journey that only one train of the day makes."""
SHORTEST_S, LONGEST_S = 30, 86_400

_JOURNEYS_AT_ONCE = 500_000


class Origin(NamedTuple):
    """The journeys from one stop of some runs. Arrays are [run, later stop]."""

    gap_s: Floats
    """Since the train ahead, shared among trains that leave together."""
    headway_s: Floats
    """The mean of the gaps before and after, so that two lines in a pair count as evenly spaced."""


class Headways:
    """Of every journey, which is a visit and a later one of its run. A station is one place."""

    def __init__(self, day: ServiceDay) -> None:
        visits = day.visits
        numbers: dict[str, int] = {}
        of_stop = np.array([numbers.setdefault(s.station, len(numbers)) for s in day.feed.stops])
        station = of_stop[visits.stop]
        onward = np.flatnonzero(day.last)[day.run_of_visit] - np.arange(len(station))
        self._first = np.cumsum(onward) - onward
        self._times_s = np.full((2, onward.sum()), LONE_HEADWAY_S, dtype=np.float32)

        # Some stations at a time, since sorting takes ten times the memory of the result.
        part = (np.cumsum(np.bincount(station, onward)) // _JOURNEYS_AT_ONCE)[station]
        for number in np.unique(part):
            origins = np.flatnonzero((part == number) & visits.pickup)
            counts = onward[origins]
            origin = np.repeat(origins, counts)
            step = np.arange(len(origin)) - np.repeat(np.cumsum(counts) - counts, counts)
            served = visits.drop_off[origin + step + 1]
            origin, step = origin[served], step[served]
            if origin.size:
                relation = station[origin] * len(numbers) + station[origin + step + 1]
                gaps_s = _gaps(relation, visits.departure_s[origin])
                self._times_s[:, self._first[origin] + step] = gaps_s

    def origins(self, visits: Indices) -> Iterator[Origin]:
        """For the [run, stop] visits of runs of one length, each stop but the last."""
        for index in range(visits.shape[1] - 1):
            journeys = self._first[visits[:, index], None] + np.arange(visits.shape[1] - 1 - index)
            yield Origin(*self._times_s[:, journeys].astype(float))


def _gaps(relation: Indices, departure_s: Indices) -> Floats:
    """[2, journey] the fields of `Origin`."""
    span_s = int(departure_s.max()) + 1
    keys = np.unique(relation, return_inverse=True)[1] * span_s + departure_s
    keys, own, trains = np.unique(keys, return_inverse=True, return_counts=True)
    between_s = np.where(np.diff(keys // span_s) == 0, np.diff(keys), np.nan)
    before_s, after_s = np.append(np.nan, between_s), np.append(between_s, np.nan)
    # The first and the last train have a neighbour on one side only.
    before_s = np.nan_to_num(np.where(np.isnan(before_s), after_s, before_s), nan=LONE_HEADWAY_S)
    after_s = np.where(np.isnan(after_s), before_s, after_s)
    headway_s = ((before_s + after_s) / 2).clip(SHORTEST_S, LONGEST_S)
    return np.array((before_s / trains, headway_s))[:, own]
