"""How the dwell at a stop varies over the day."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from dwell.planning.timetable.prediction import TimetableResult


class Hour(NamedTuple):
    """The trains that leave a stop within one hour of the service day."""

    trains: int
    recommended_dwell_s: int
    """That of the train that needs most."""
    overrun_probability: float | None
    """The mean."""


def stops_by_hour(result: TimetableResult, ids: Collection[str]) -> dict[str, dict[int, Hour]]:
    """By stop id and hour, which runs past 24 as in the feed."""
    visits, day = result._visits, result.plan.day
    found: dict[str, dict[int, Hour]] = {}
    for position, stop in enumerate(day.feed.stops):
        if stop.id in ids:
            rows = np.flatnonzero(visits.ranked & (day.visits.stop == position))
            hours, found[stop.id] = day.visits.departure_s[rows] // 3600, {}
            for hour in np.unique(hours).tolist():
                own = rows[hours == hour]
                chances = visits["overrun_probability"][own[result.plan.scheduled_dwell_s[own] > 0]]
                overrun = float(chances.mean()) if chances.size else None
                found[stop.id][hour] = Hour(len(own), int(visits.recommended_s[own].max()), overrun)
    return found
