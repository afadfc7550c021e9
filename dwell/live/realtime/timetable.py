"""The runs of a feed's service day as live plans."""

import hashlib
from functools import cached_property

import numpy as np

from dwell.arrays import Indices
from dwell.live.plan import Call, PlannedAhead, TimetabledTrip
from dwell.planning.timetable import ServiceDay
from dwell.planning.timetable.schedule.feed import gtfs_time


class LiveDay:
    """A service day, indexed for realtime messages. `name` keeps the ids of two feeds apart."""

    def __init__(self, day: ServiceDay, name: str) -> None:
        self.day, self._name = day, name
        self.origin_s = day.origin.timestamp()
        self.by_trip: dict[str, list[int]] = {}
        self.by_start: dict[tuple[str, int], list[int]] = {}
        for index, run in enumerate(day.runs):
            self.by_trip.setdefault(run.trip.id, []).append(index)
            self.by_start.setdefault((run.trip.route_id, run.start_s), []).append(index)

    def run_id(self, index: int) -> str:
        """The same on every worker. A trip's own id may hold any character."""
        run = self.day.runs[index]
        digest = hashlib.sha256(repr((self._name, run.trip.id, run.start_s)).encode())
        return f"{self.day.date:%Y%m%d}-{digest.hexdigest()[:16]}"

    def trip(self, index: int) -> TimetabledTrip:
        """A run's times, and the train ahead at each stop."""
        day, run = self.day, self.day.runs[index]
        calls = tuple(
            Call(
                stop_id=day.feed.stops[day.visits.stop[row]].id,
                stop_sequence=int(day.visits.sequence[row]),
                arrival_s=self.origin_s + int(day.visits.arrival_s[row]),
                departure_s=self.origin_s + int(day.visits.departure_s[row]),
                ahead=self._planned_ahead(row),
            )
            for row in range(run.rows.start, run.rows.stop)
        )
        return TimetabledTrip(
            trip_id=run.trip.id,
            route_id=run.trip.route_id,
            date=day.date,
            start_time=gtfs_time(run.start_s),
            by_frequency=bool(run.trip.frequencies),
            calls=calls,
        )

    @cached_property
    def _before(self) -> Indices:
        """[visit] the last departure of any route from that stop in that direction, or -1."""
        day, visits = self.day, self.day.visits
        direction = np.array([run.trip.direction_id == "1" for run in day.runs])[day.run_of_visit]
        if not direction.any():
            # Without directions, only the next stop tells the two sides of a station apart.
            direction = np.roll(visits.stop, -1)
        rows = np.flatnonzero(visits.pickup & ~day.last)
        rows = rows[np.lexsort((visits.departure_s[rows], direction[rows], visits.stop[rows]))]
        same = np.diff(visits.stop[rows]) == 0
        same &= direction[rows][1:] == direction[rows][:-1]
        before = np.full(len(visits.stop), -1)
        before[rows[1:][same]] = rows[:-1][same]
        return before

    def _planned_ahead(self, row: int) -> PlannedAhead | None:
        if (ahead := int(self._before[row])) < 0:
            return None
        departures_s, run = self.day.visits.departure_s, int(self.day.run_of_visit[ahead])
        gap_s, further = float(departures_s[row] - departures_s[ahead]), self._before[ahead]
        own_gap_s = gap_s if further < 0 else float(departures_s[ahead] - departures_s[further])
        return PlannedAhead(
            self.run_id(run), ahead - self.day.runs[run].rows.start, gap_s, own_gap_s
        )
