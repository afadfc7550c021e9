"""Which train of the timetable a trip update is about."""

import datetime
import re
from collections.abc import Callable
from typing import NamedTuple

from dwell.errors import InputError
from dwell.live.realtime.reasons import UnmatchedError
from dwell.live.realtime.timetable import LiveDay
from dwell.live.realtime.trip_updates import TripUpdate
from dwell.planning.timetable import Feed
from dwell.planning.timetable.schedule.day import service_date
from dwell.units import DAY_S

Days = Callable[[datetime.date], LiveDay | None]
"""None for a date without service."""

NEAR_S = 6 * 3_600
"""Without a date, a trip must be timetabled this close to the update."""


class Match(NamedTuple):
    """A run of a service day."""

    day: LiveDay
    run: int


def match_trip(update: TripUpdate, feed: Feed, days: Days, now_s: float) -> Match:
    """Raises `UnmatchedError`."""
    trip = feed.trips.get(update.trip_id or "")
    if update.kind == "added" or (update.kind == "unscheduled" and not (trip and trip.frequencies)):
        raise UnmatchedError("added_trip")
    if trip is None and (update.trip_id or not (update.route_id and update.start_time)):
        raise UnmatchedError("unknown_trip")
    found = [
        Match(day, index)
        for date in _dates(update, feed, now_s)
        # Asked first, since building a day is slow.
        if (trip is None or trip.service_id in feed.calendar.services(date)) and (day := days(date))
        for index in _runs(update, day)
    ]
    if update.start_date is None:
        found = [match for match in found if _distance_s(update, match, now_s) <= NEAR_S]
    if len(found) == 1:
        return found[0]
    raise UnmatchedError("ambiguous_trip" if found else "not_running" if trip else "unknown_trip")


def _dates(update: TripUpdate, feed: Feed, now_s: float) -> list[datetime.date]:
    if update.start_date:
        try:
            date = service_date(update.start_date)
        except InputError:
            raise UnmatchedError("not_running") from None
        today = datetime.datetime.fromtimestamp(now_s, feed.timezone).date()
        # Cancellations are announced days ahead, but each date costs a plan of the whole day.
        return [date] if abs((date - today).days) <= 7 else []
    first_s, last_s = 0, 2 * DAY_S
    if (trip := feed.trips.get(update.trip_id or "")) and not trip.frequencies:
        times_s = feed.stop_times.departure_s[trip.rows]
        first_s, last_s = int(times_s[0]), int(times_s[-1])
    # An hour more for the days on which the clocks change.
    start, end = (
        datetime.datetime.fromtimestamp(moment_s, feed.timezone).date()
        for moment_s in (now_s - last_s - NEAR_S + DAY_S - 3_600, now_s - first_s + NEAR_S + 3_600)
    )
    return [start + datetime.timedelta(days) for days in range((end - start).days + 1)]


def _runs(update: TripUpdate, day: LiveDay) -> list[int]:
    runs, start_s = day.day.runs, _seconds(update.start_time)
    if update.trip_id is None:
        alike = day.by_start.get((update.route_id or "", -1 if start_s is None else start_s), [])
        return [at for at in alike if update.direction_id in (None, runs[at].trip.direction_id)]
    own = day.by_trip.get(update.trip_id, [])
    if not own or start_s is None or not (frequencies := runs[own[0]].trip.frequencies):
        return own
    # Trains that keep a headway rather than a timetable start between the planned times.
    nearest = min(own, key=lambda at: abs(runs[at].start_s - start_s))
    reach_s = max(frequency.headway_s for frequency in frequencies)
    return [nearest] if abs(runs[nearest].start_s - start_s) <= reach_s else []


def _seconds(text: str | None) -> int | None:
    found = re.fullmatch(r"(\d{1,3}):(\d\d)(?::(\d\d))?", text or "")
    return 3_600 * int(found[1]) + 60 * int(found[2]) + int(found[3] or 0) if found else None


def _distance_s(update: TripUpdate, match: Match, now_s: float) -> float:
    """From the update's first time to its stop's, or else from the message to the whole trip."""
    visits = match.day.day.visits.select(match.day.day.runs[match.run].rows)
    times_s = match.day.origin_s + visits.departure_s
    for stop in update.stops:
        if (event := stop.arrival or stop.departure) and event.time_s:
            now_s, here = event.time_s, visits.sequence == stop.stop_sequence
            times_s = times_s[here] if here.any() else times_s
            break
    return float(max(times_s[0] - now_s, now_s - times_s[-1], 0))
