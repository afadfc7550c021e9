"""The runs of one service day."""

import datetime
import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from dwell.arrays import Floats, Indices
from dwell.errors import InputError, LimitError
from dwell.planning.timetable.schedule.feed import Feed, Flags, StopTimes, Trip
from dwell.scenario import DayType
from dwell.validation import shown

MAX_VISITS = 20_000_000

_QUARTER_HOUR_S = 900
_DAYS_SEARCHED = 370
_NAMES_SHOWN = 20


class Run(NamedTuple):
    """One train. A trip with frequencies has many, which differ in `start_s`."""

    trip: Trip
    start_s: int
    """Departure from the first stop."""
    rows: slice
    """Of the day's `visits`."""


@dataclass(frozen=True, eq=False, repr=False)
class ServiceDay:
    """What `service_day` returns."""

    feed: Feed
    date: datetime.date
    runs: tuple[Run, ...]
    """By route, direction and start."""
    visits: StopTimes
    """By run and sequence."""

    def __repr__(self) -> str:
        return f"ServiceDay({self.date}, {len(self.runs)} runs, {len(self.visits.stop)} visits)"

    @property
    def day_type(self) -> DayType:
        """By the day of the week, since a feed does not mark holidays."""
        weekday = self.date.weekday()
        return "weekday" if weekday < 5 else "saturday" if weekday == 5 else "sunday"

    @cached_property
    def origin(self) -> datetime.datetime:
        """The instant that times count from, in UTC: noon minus 12 hours in the agency's zone."""
        noon = datetime.datetime.combine(self.date, datetime.time(12), self.feed.timezone)
        return noon.astimezone(datetime.UTC) - datetime.timedelta(hours=12)

    def moment(self, time_s: float) -> datetime.datetime:
        """A time of this day on the agency's clocks."""
        return (self.origin + datetime.timedelta(seconds=time_s)).astimezone(self.feed.timezone)

    def stop_ids(self, run: Run) -> tuple[str, ...]:
        """The stops of a run, in order."""
        return tuple(self.feed.stops[stop].id for stop in self.visits.stop[run.rows].tolist())

    @cached_property
    def hours(self) -> Floats:
        """[visit] departure in hours on the agency's clocks, from 0 to below 24."""
        quarters, rest_s = np.divmod(self.visits.departure_s, _QUARTER_HOUR_S)
        distinct, index = np.unique(quarters, return_inverse=True)
        moments = (self.moment(quarter * _QUARTER_HOUR_S) for quarter in distinct.tolist())
        hours = np.array([moment.hour + moment.minute / 60 for moment in moments])
        return np.asarray((hours[index] + rest_s / 3600) % 24)

    @cached_property
    def run_of_visit(self) -> Indices:
        """[visit] position in `runs`."""
        lengths = [run.rows.stop - run.rows.start for run in self.runs]
        return np.repeat(np.arange(len(lengths)), lengths)

    @cached_property
    def first(self) -> Flags:
        """[visit] whether a run starts here."""
        return np.asarray(np.diff(self.run_of_visit, prepend=-1) != 0)

    @cached_property
    def last(self) -> Flags:
        """[visit] whether a run ends here."""
        return np.roll(self.first, -1)

    def alike(self) -> Iterator[Indices]:
        """The [run, stop] visits of each set of runs with equally many stops."""
        starts = np.flatnonzero(self.first)
        lengths = np.flatnonzero(self.last) + 1 - starts
        return (
            starts[lengths == length, None] + np.arange(length) for length in np.unique(lengths)
        )


def service_day(
    feed: Feed,
    date: datetime.date | str,
    *,
    routes: Collection[str] = (),
    route_types: Collection[int] = (),
) -> ServiceDay:
    """The runs of a date, of all routes or of those with these ids, names or types.

    Raises `InputError` if there are none.
    """
    date = service_date(date)
    wanted = _chosen_routes(feed, [routes] if isinstance(routes, str) else routes, route_types)
    trips = [trip for trip in feed.trips.values() if trip.route_id in wanted]
    services = feed.calendar.services(date)
    running = [trip for trip in trips if trip.service_id in services]
    if not running:
        chosen = " of the chosen routes" if routes or route_types else ""
        cause = f"no trip{chosen} runs on {date}{_other_dates(feed, trips, date)}"
        faults = (str(f) for f in feed.faults if "calendar" in f.file or "calendar" in f.reason)
        raise InputError("; ".join((cause, *faults)), source=feed.source)

    times = feed.stop_times
    size = sum(
        (trip.rows.stop - trip.rows.start) * sum(map(len, _starts(trip, times))) for trip in running
    )
    if size > MAX_VISITS:
        cause = f"has {size} stop visits on {date}, more than the limit of {MAX_VISITS}"
        raise LimitError(f"{cause}; choose some routes", source=feed.source)
    starts = sorted(
        (trip.route_id, trip.direction_id or "", start_s, trip.id)
        for trip in running
        for start_s in set().union(*_starts(trip, times))
    )
    runs, end = [], 0
    for *_, start_s, trip_id in starts:
        trip = feed.trips[trip_id]
        runs.append(Run(trip, start_s, slice(end, end := end + trip.rows.stop - trip.rows.start)))
    lengths = [run.rows.stop - run.rows.start for run in runs]
    offsets = np.repeat([run.trip.rows.start - run.rows.start for run in runs], lengths)
    visits = times.select(np.arange(end) + offsets)
    shifts_s = [run.start_s - int(times.departure_s[run.trip.rows.start]) for run in runs]
    shift_s = np.repeat(shifts_s, lengths)
    visits = visits._replace(
        arrival_s=np.maximum(visits.arrival_s + shift_s, 0),
        departure_s=np.maximum(visits.departure_s + shift_s, 0),
    )
    return ServiceDay(feed, date, tuple(runs), visits)


def service_date(date: datetime.date | str) -> datetime.date:
    """A date from YYYY-MM-DD or YYYYMMDD. Raises `InputError`."""
    text = date.isoformat()[:10] if isinstance(date, datetime.date) else str(date).strip()
    try:
        if re.fullmatch(r"(19|2\d)\d\d-?\d\d-?\d\d", text):
            return datetime.date.fromisoformat(text)
    except ValueError:
        pass
    raise InputError(f"should be a date such as 2025-03-31, got {shown(text)}", place="date")


def _starts(trip: Trip, times: StopTimes) -> Iterator[range]:
    if not trip.frequencies:
        start_s = int(times.departure_s[trip.rows.start])
        yield range(start_s, start_s + 1)
    for start_s, end_s, headway_s, _ in trip.frequencies:
        yield range(start_s, max(end_s, start_s + 1), headway_s)


def routes_named(feed: Feed, name: str) -> list[str]:
    """The id of the route with this id, or else those of the routes with this name."""
    if name in feed.routes:
        return [name]
    return [route.id for route in feed.routes.values() if route.name == name]


def _chosen_routes(feed: Feed, names: Collection[str], types: Collection[int]) -> set[str]:
    chosen = set() if names else set(feed.routes)
    for name in names:
        if not (found := routes_named(feed, name)):
            known = _some(shown(route.name) for route in feed.routes.values())
            raise InputError(f"has no route {shown(name)}; found {known}", source=feed.source)
        chosen.update(found)
    typed = {route for route in chosen if not types or feed.routes[route].type in types}
    if not typed:
        known = _some(str(feed.routes[route].type) for route in sorted(chosen))
        cause = f"has no route of type {_some(map(str, types))}; found {known}"
        raise InputError(cause, source=feed.source)
    return typed


def _some(names: Iterable[str]) -> str:
    distinct = list(dict.fromkeys(names))
    return ", ".join(distinct[:_NAMES_SHOWN]) + ", ..." * (len(distinct) > _NAMES_SHOWN)


def _other_dates(feed: Feed, trips: list[Trip], date: datetime.date) -> str:
    if (span := feed.calendar.span()) is None:
        return "; the calendar has no dates"
    used, centre = {trip.service_id for trip in trips}, min(max(date, span[0]), span[1]).toordinal()
    covered = f"; the calendar covers {span[0]} to {span[1]}"
    for offset in sorted(range(-_DAYS_SEARCHED, _DAYS_SEARCHED), key=abs):
        if span[0].toordinal() <= centre + offset <= span[1].toordinal():
            other = datetime.date.fromordinal(centre + offset)
            if not used.isdisjoint(feed.calendar.services(other)):
                return f"{covered}, and the nearest date with trips is {other}"
    return covered
