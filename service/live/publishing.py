"""The predictions for a feed's runs as TripUpdates."""

import math
import time
from contextlib import suppress

from sqlalchemy import select

from dwell.live.forecast import expected_calls
from dwell.live.run import LiveRun
from dwell.live.trip_facts import STATED
from dwell.live.trip_updates import StopEvent, StopUpdate, TripUpdate, TripUpdates
from service.live.forecasts import Forecast, Forecasts
from service.store import feeds, runs
from service.store.database import Database
from service.store.errors import NotFoundError
from service.store.tables import live

LINGER_S = 300
"""Feeds just stop listing a train that has arrived, so it goes this long after it is due."""


def trip_updates(
    database: Database, forecasts: Forecasts, feed_id: str, set_id: str
) -> TripUpdates:
    """As of the newest message or report, so that the same state gives the same bytes. Blocks."""
    own, source = live.runs.c, live.realtime_sources.c
    with database.read() as connection:
        feeds.entry(connection, feed_id)
        message_s = connection.scalar(select(source.message_s).where(source.feed_id == feed_id))
        query = select(own.id).where(own.feed_id == feed_id, own.state != "finished")
        stored = runs.find(connection, connection.scalars(query).all())
    reported_s = (
        visit.departure_s or visit.arrival_s or 0
        for found in stored.values()
        for visit in found.run.visits
    )
    now_s = time.time()
    at_s = max((message_s or now_s, *(time_s for time_s in reported_s if time_s <= now_s)))
    trips = []
    for run_id in sorted(stored):
        if _is_under_way(stored[run_id].run, at_s):
            with suppress(NotFoundError):  # It has just expired.
                trips += _update(forecasts.get(run_id, set_id), at_s)
    return TripUpdates(int(at_s), tuple(trips))


def _is_under_way(run: LiveRun, at_s: float) -> bool:
    last = run.visits[-1]
    due_s = (last.scheduled_arrival_s or 0) + (run.delays.arriving_s[-1] if run.delays else 0)
    return last.arrival_s is None and at_s <= due_s + LINGER_S


def _update(forecast: Forecast, at_s: float) -> list[TripUpdate]:
    run = forecast.stored.run
    if (trip := run.plan.trip) is None:
        return []
    expected = {call.stop_index: call for call in expected_calls(run, forecast.dwells, at_s)}

    def event(time_s: float, scheduled_s: float, uncertainty_s: int | None = None) -> StopEvent:
        # The standard allows no delay for a train that only keeps a headway.
        delay_s = None if trip.by_frequency else round(time_s) - round(scheduled_s)
        return StopEvent(round(time_s), delay_s, uncertainty_s)

    stops = []
    for index in () if run.state == "cancelled" else range(run.next_stop, len(trip.calls)):
        call = trip.calls[index]
        if (times := expected.get(index)) is None:
            stops.append(StopUpdate(call.stop_sequence, call.stop_id, "skipped"))
            continue
        arrival = event(times.arrival_s, call.arrival_s) if index else None
        # An uncertainty of 0 would claim that it has happened.
        departure = event(times.departure_s, call.departure_s, math.ceil(times.uncertainty_s) or 1)
        leaves = departure if index < len(trip.calls) - 1 or not index else None
        stops.append(StopUpdate(call.stop_sequence, call.stop_id, "scheduled", arrival, leaves))
    if not stops and run.state != "cancelled":
        return []
    return [
        TripUpdate(
            entity_id=run.id,
            trip_id=trip.trip_id,
            route_id=trip.route_id,
            start_date=f"{trip.date:%Y%m%d}",
            start_time=(run.value(STATED) or trip.start_time) if trip.by_frequency else None,
            kind="cancelled" if run.state == "cancelled" else "scheduled",
            stops=tuple(stops),
        )
    ]
