"""The day's trips with the recommended dwells. First departures and running times stay."""

from collections import Counter
from collections.abc import Iterator
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from dwell.arrays import Indices
from dwell.planning.timetable.results.rows import TripChange
from dwell.planning.timetable.results.visits import Visits
from dwell.planning.timetable.schedule.feed import Calendar, Feed, Trip, gtfs_time

_DAYS_COMPARED = 3_660


class Retiming(NamedTuple):
    """New times for the feed's `stop_times`."""

    arrival_s: Indices
    departure_s: Indices
    trips: tuple[TripChange, ...]
    unblocked: frozenset[str]
    """The trips that their block's vehicle can no longer reach in time."""


def retime(visits: Visits, *, shorten: bool) -> Retiming:
    """A trip with frequencies has one set of times, which gets the longest dwell of its runs."""
    plan, day, times = visits.plan, visits.plan.day, visits.plan.day.feed.stop_times
    offsets = np.array([run.trip.rows.start - run.rows.start for run in day.runs])
    calling = np.flatnonzero(plan.calling)
    wanted_s = np.zeros(len(times.stop), dtype=int)
    np.maximum.at(
        wanted_s, calling + offsets[day.run_of_visit[calling]], visits.recommended_s[calling]
    )

    # Dwell that a running time includes comes out of it, but never more than half of it.
    rows = np.flatnonzero(wanted_s)
    stated_s = times.departure_s[rows] - times.arrival_s[rows]
    running_s = np.maximum(times.arrival_s[rows] - times.departure_s[rows - 1], 0)
    included_s = np.where(stated_s, 0, np.minimum(plan.assumed_dwell_s, running_s // 2))
    added_s = np.zeros_like(wanted_s)
    added_s[rows] = (wanted_s[rows] - stated_s - included_s).clip(min=None if shorten else 0)

    arrival_s, departure_s = times.arrival_s.astype(int), times.departure_s.astype(int)
    arrival_s[rows] -= included_s
    runs = Counter(run.trip.id for run in day.runs)
    trips: dict[str, TripChange] = {}
    for trip, start_s, _ in day.runs:
        if trip.id in trips:
            continue
        shift_s = np.cumsum(added_s[trip.rows])
        departure_s[trip.rows] += shift_s
        arrival_s[trip.rows] += shift_s - added_s[trip.rows]
        length_s = max(int(times.arrival_s[trip.rows][-1] - times.departure_s[trip.rows][0]), 0)
        trips[trip.id] = TripChange(
            trip_id=trip.id,
            route_id=trip.route_id,
            direction_id=trip.direction_id,
            start_time=gtfs_time(start_s),
            runs=runs[trip.id],
            length_s=length_s,
            new_length_s=length_s + int(shift_s[-1]),
            change_s=int(shift_s[-1]),
        )
    unblocked = frozenset(_out_of_reach(day.feed, departure_s))
    return Retiming(arrival_s, departure_s, tuple(trips.values()), unblocked)


def _out_of_reach(feed: Feed, departure_s: Indices) -> Iterator[str]:
    """GTFS forbids trips of one block that overlap on any date."""
    blocks: dict[str, list[Trip]] = {}
    for trip in feed.trips.values():
        if trip.block_id and not trip.frequencies:
            blocks.setdefault(trip.block_id, []).append(trip)
    times, dates = feed.stop_times, cache(partial(_dates, feed.calendar))
    meet = cache(lambda first, second: not dates(first).isdisjoint(dates(second)))
    for block in blocks.values():
        ends: list[tuple[int, int, str]] = []
        for trip in sorted(block, key=lambda trip: int(times.departure_s[trip.rows.start])):
            first, last = trip.rows.start, trip.rows.stop - 1
            ready_s, start_s = int(times.arrival_s[first]), int(times.departure_s[first])
            ends = [end for end in ends if end[1] > ready_s]
            if any(old_s <= start_s and meet(other, trip.service_id) for old_s, _, other in ends):
                yield trip.id
            elif departure_s[last] > times.departure_s[last]:
                ends.append((int(times.arrival_s[last]), int(departure_s[last]), trip.service_id))


def _dates(calendar: Calendar, service: str) -> set[int]:
    days = {date.toordinal() for date, services in calendar.added.items() if service in services}
    removed = {date.toordinal() for date, gone in calendar.removed.items() if service in gone}
    for week in calendar.weeks:
        if week.service_id == service:
            span = range(week.first.toordinal(), week.last.toordinal() + 1)
            ends = (*span[:_DAYS_COMPARED], *span[-_DAYS_COMPARED:])
            days |= {day for day in ends if (day - 1) % 7 in week.weekdays} - removed
    return days
