"""The predictions for a feed's runs as TripUpdates."""

import math
import time
from collections.abc import Iterator, Sequence

from sqlalchemy import Connection, select

from dwell.distribution import Distribution
from dwell.live.forecast import expected_calls, predict_together
from dwell.live.realtime.trip_facts import STATED
from dwell.live.realtime.trip_updates import StopEvent, StopUpdate, TripUpdate
from dwell.live.run import LiveRun
from dwell.live.scenario import live_scenario
from dwell.parameters.model import Parameters
from service.live.forecasts import gaps_of
from service.store import runs
from service.store.database import Database
from service.store.tables import live

LINGER_S = 300
"""Feeds just stop listing a train that has arrived, so it goes this long after it is due."""

# They share the model's array operations. No more are held in memory.
_RUNS_AT_ONCE = 40


def under_way(connection: Connection, feed_id: str) -> tuple[float, list[str]]:
    """The time of the newest message or report, and the ids of the runs to publish as of then."""
    own, source = live.runs.c, live.realtime_sources.c
    message_s = connection.scalar(select(source.message_s).where(source.feed_id == feed_id))
    query = select(own.id).where(own.feed_id == feed_id, own.state != "finished")
    now_s = time.time()
    at_s, until_s = message_s or now_s, {}
    for some in _batches(connection.scalars(query).all()):
        for run_id, (run, *_) in runs.find(connection, some).items():
            reported_s = (visit.departure_s or visit.arrival_s or 0 for visit in run.visits)
            at_s = max((at_s, *(time_s for time_s in reported_s if time_s <= now_s)))
            until_s[run_id] = _listed_until_s(run)
    return at_s, sorted(run_id for run_id in until_s if at_s <= until_s[run_id])


def trip_updates(
    database: Database, run_ids: Sequence[str], parameters: Parameters, at_s: float
) -> Iterator[list[TripUpdate]]:
    """A few at a time. They bypass the kept forecasts, which a large feed would push out."""
    for some in _batches(run_ids):
        with database.read() as connection:
            stored = [found for _, found in sorted(runs.find(connection, some).items())]
            gaps = [gaps_of(connection, found) for found in stored]
        lives = [live_scenario(s.run, own, parameters) for s, own in zip(stored, gaps, strict=True)]
        yield [
            update
            for found, dwells in zip(stored, predict_together(lives, parameters), strict=True)
            for update in _update(found.run, dwells, at_s)
        ]


def _batches(run_ids: Sequence[str]) -> Iterator[Sequence[str]]:
    return (run_ids[at : at + _RUNS_AT_ONCE] for at in range(0, len(run_ids), _RUNS_AT_ONCE))


def _listed_until_s(run: LiveRun) -> float:
    last = run.visits[-1]
    due_s = (last.scheduled_arrival_s or 0) + (run.delays.arriving_s[-1] if run.delays else 0)
    return due_s + LINGER_S if last.arrival_s is None else -math.inf


def _update(run: LiveRun, dwells: Sequence[Distribution], at_s: float) -> list[TripUpdate]:
    if (trip := run.plan.trip) is None:
        return []
    expected = {call.stop_index: call for call in expected_calls(run, dwells, at_s)}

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
