"""Headways per relation: the time between the trains, of any line, that make the same journey."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dwell.arrays import Floats, Indices
from dwell.planning.timetable.day import Run, ServiceDay

LONE_HEADWAY_S = 3_600
"""For a journey that only one train of the day makes."""
SHORTEST_S, LONGEST_S = 30, 86_400


class Origin(NamedTuple):
    """The journeys from one stop of a pattern. Arrays are [run, later stop]."""

    gap_s: Floats
    """Since the train ahead, shared among trains that leave together."""
    headway_s: Floats
    """The mean of the gaps before and after, so that two lines in a pair count as evenly spaced."""


class Headways:
    """Platforms of one station count as one place."""

    def __init__(self, day: ServiceDay) -> None:
        self._day = day
        numbers: dict[str, int] = {}
        station = np.array([numbers.setdefault(s.station, len(numbers)) for s in day.feed.stops])
        self._station = station[day.visits.stop]
        # For each station, the patterns that leave it: their departures, and where they go.
        self._leaving: dict[int, list[tuple[Indices, Indices]]] = {}
        for visits in day.patterns:
            stations = np.where(day.visits.drop_off[visits[0]], self._station[visits[0]], -1)
            departures_s = day.visits.departure_s[visits]
            for index in np.flatnonzero(day.visits.pickup[visits[0, :-1]]).tolist():
                here = self._leaving.setdefault(int(self._station[visits[0, index]]), [])
                here.append((departures_s[:, index], stations[index + 1 :]))

    def origins(self, visits: Indices) -> Iterator[Origin]:
        """For the [run, stop] visits of a pattern, each stop but the last."""
        stations, departures_s = self._station[visits[0]], self._day.visits.departure_s[visits]
        for index, station in enumerate(stations[:-1].tolist()):
            onward, leaving = stations[index + 1 :], self._leaving.get(station, [])
            served = np.array(
                [(to[:, None] == onward).any(axis=0) for _, to in leaving], dtype=bool
            )
            alike: dict[bytes, list[int]] = {}
            for column, patterns in enumerate(served.reshape(len(leaving), len(onward)).T):
                alike.setdefault(patterns.tobytes(), []).append(column)
            result = np.empty((2, len(visits), len(onward)))
            for serving, columns in alike.items():
                others_s = [times for (times, _), go in zip(leaving, serving, strict=True) if go]
                result[:, :, columns] = _gaps(departures_s[:, index], others_s)[:, :, None]
            yield Origin(*result)


def _gaps(departures_s: Indices, all_s: list[Indices]) -> Floats:
    times_s, trains = np.unique(np.concatenate(all_s or [departures_s]), return_counts=True)
    if len(times_s) == 1:
        gaps_s = np.full(2, LONE_HEADWAY_S)
    else:
        # The first and the last train have a neighbour on one side only.
        gaps_s = times_s[1:] - times_s[:-1]
        gaps_s = np.concatenate((gaps_s[:1], gaps_s, gaps_s[-1:]))
    at = np.minimum(np.searchsorted(times_s, departures_s), len(times_s) - 1)
    headway_s = np.minimum(np.maximum((gaps_s[at] + gaps_s[at + 1]) / 2, SHORTEST_S), LONGEST_S)
    return np.array((gaps_s[at] / trains[at], headway_s))


def relation_headways_s(day: ServiceDay, run: Run) -> Floats:
    """[stop, destination] headways of one run's journeys. NaN for those that it does not make."""
    visits = np.arange(run.rows.start, run.rows.stop)
    matrix = np.full((len(visits), len(visits)), np.nan)
    for index, origin in enumerate(Headways(day).origins(visits[None])):
        matrix[index, index + 1 :] = origin.headway_s[0]
    return np.where(day.visits.pickup[visits, None] & day.visits.drop_off[visits], matrix, np.nan)
