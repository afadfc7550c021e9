"""What a trip update says of its run. Times that have not come yet are delays, not events."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from dwell.live.facts import Facts, at_stop
from dwell.live.plan import Call
from dwell.live.realtime.reasons import Finding, Reason, UnmatchedError
from dwell.live.realtime.trip_updates import StopEvent, StopUpdate, TripUpdate
from dwell.live.run import EARLIEST_S, LATEST_S

STATED = "feed_start_time"
"""A fact that every update states, so that its time is that of the newest update."""


class _Time(NamedTuple):
    time_s: float
    delay_s: float
    measured: bool


class _Said(NamedTuple):
    update: StopUpdate
    arrival: _Time | None
    departure: _Time | None


def trip_facts(
    update: TripUpdate, calls: Sequence[Call], stations: Mapping[str, str], sent_s: float
) -> tuple[Facts, list[Finding]]:
    """The facts in a message of that time. `stations` gives each stop's station."""
    stated_s = min(update.timestamp_s or sent_s, sent_s)
    # A train that has gone silent keeps its timestamp while its predictions move on. So a part of
    # a second that grows with the message's own time settles ties.
    rank_s = stated_s + (sent_s - stated_s) / (sent_s - stated_s + 1_000)
    facts: Facts = {
        STATED: (rank_s, update.start_time),
        "feed_cancelled": (sent_s, update.kind == "cancelled"),
    }
    if update.kind == "cancelled":
        return facts, [Finding("cancelled_trip", update.entity_id, update.trip_id)]
    said, findings = _by_stop(update, calls, stations, stated_s)
    usable = update.delay_s is not None and EARLIEST_S <= update.delay_s <= LATEST_S
    carried_s: float | None = update.delay_s if usable else None
    timed = {index: time for index, at in said.items() if (time := at.arrival or at.departure)}
    first = min(timed, default=len(calls))
    first_delay_s = timed[first].delay_s if timed else carried_s
    for index, call in enumerate(calls):
        stop, arrival, departure = said.get(index, (None, None, None))
        if stop and stop.kind == "no_data":
            carried_s = None
        # Feeds drop the stops that a train has passed, but may also begin further ahead.
        due_s = call.departure_s + (first_delay_s or 0)
        passed = index < first and first_delay_s is not None and due_s <= stated_s
        values: dict[str, object] = {"feed_passed": passed}
        if stop or not passed:
            delay_s = arrival.delay_s if arrival else departure.delay_s if departure else carried_s
            carried_s = departure.delay_s if departure else delay_s
            values |= {
                "feed_delay_s": delay_s,
                "feed_leaving_delay_s": carried_s,
                "feed_skipped": bool(stop and stop.kind == "skipped"),
            }
        for name, time in (("feed_arrival_s", arrival), ("feed_departure_s", departure)):
            if time:
                # A time that moves back into the future withdraws the event.
                values[name] = time.time_s if time.measured else None
        if departure and departure.time_s <= stated_s:
            values["feed_passed"] = True
        facts |= at_stop(index, rank_s, **values)
    return facts, findings


def _by_stop(
    update: TripUpdate, calls: Sequence[Call], stations: Mapping[str, str], stated_s: float
) -> tuple[dict[int, _Said], list[Finding]]:
    said: dict[int, _Said] = {}
    findings, previous = [], -1
    by_sequence = {call.stop_sequence: index for index, call in enumerate(calls)}
    by_station: dict[str | None, list[int]] = {}
    for index, call in enumerate(calls):
        by_station.setdefault(stations[call.stop_id], []).append(index)
    for stop in update.stops:
        reason: Reason | None
        try:
            named = by_station.get(stations.get(stop.stop_id or ""), [])
            index = _index(stop, calls, by_sequence, named, previous)
            if index in said:
                raise UnmatchedError("duplicate_stop")
            said[index], previous = _times(stop, calls[index], stated_s), index
            reason = _remark(stop, inner=0 < index < len(calls) - 1)
        except UnmatchedError as error:
            reason = error.reason
        if reason:
            where = update.entity_id, update.trip_id, stop.stop_sequence, stop.stop_id
            findings.append(Finding(reason, *where))
    return said, findings


def _index(
    stop: StopUpdate,
    calls: Sequence[Call],
    by_sequence: Mapping[int, int],
    named: list[int],
    previous: int,
) -> int:
    """`named` are the visits to the stop's station: another platform is no contradiction."""
    if stop.stop_sequence is not None and stop.stop_sequence in by_sequence:
        index = by_sequence[stop.stop_sequence]
        if stop.stop_id is not None and index not in named:
            raise UnmatchedError("stop_mismatch")
        return index
    found = [index for index in named if calls[index].stop_id == stop.stop_id] or named
    if found[1:]:
        found = [index for index in found if index > previous]
    if found[1:] and (event := stop.arrival or stop.departure) and (time_s := event.time_s):
        best, second, *_ = sorted((abs(calls[at].arrival_s - time_s), at) for at in found)
        found = [best[1]] if 3 * best[0] < second[0] else found
    if len(found) != 1:
        raise UnmatchedError("ambiguous_stop" if named else "unknown_stop")
    return found[0]


def _times(stop: StopUpdate, call: Call, stated_s: float) -> _Said:
    if stop.kind != "scheduled":
        return _Said(stop, None, None)
    arrival = _time(stop.arrival, call.arrival_s, stated_s)
    departure = _time(stop.departure, call.departure_s, stated_s)
    if not (arrival or departure):
        raise UnmatchedError("no_times")
    if arrival and departure and departure.time_s < arrival.time_s:
        raise UnmatchedError("departure_before_arrival")
    return _Said(stop, arrival, departure)


def _time(event: StopEvent | None, scheduled_s: float, stated_s: float) -> _Time | None:
    if event is None:
        return None
    time_s = scheduled_s + (event.delay_s or 0) if event.time_s is None else event.time_s
    if not EARLIEST_S <= time_s - scheduled_s <= LATEST_S:
        raise UnmatchedError("implausible_time")
    return _Time(time_s, time_s - scheduled_s, time_s <= stated_s and not event.uncertainty_s)


def _remark(stop: StopUpdate, *, inner: bool) -> Reason | None:
    if stop.kind != "scheduled":
        return "skipped_stop" if stop.kind == "skipped" else "no_data"
    if not inner or (stop.arrival and stop.departure):
        return None
    return "arrival_only" if stop.arrival else "departure_only"
