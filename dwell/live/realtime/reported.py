"""A dispatch system's reports about a run overrule what the source states of it."""

from dwell.live.realtime.running_times import RunningTimes
from dwell.live.realtime.statements import by_index
from dwell.live.realtime.trip_updates import REMOVED, StopEvent, StopUpdate, TripUpdate
from dwell.live.run import LiveRun


def with_reports(statement: TripUpdate, run: LiveRun) -> TripUpdate:
    """The statement with the reported cancellation, skips and latest times."""
    trip, cancelled = run.plan.trip, run.value("cancelled")
    if cancelled and statement.kind not in REMOVED:
        return statement._replace(kind="canceled", delay_s=None, stops=())
    if cancelled is False and trip and statement.kind in REMOVED:
        statement = statement._replace(kind="unscheduled" if trip.by_frequency else "scheduled")
    if not trip or statement.kind not in ("scheduled", "unscheduled"):
        return statement
    stops, latest = by_index(statement, trip.calls), None
    for index, call in enumerate(trip.calls):
        stop = stops.get(index) or StopUpdate(call.stop_sequence, call.stop_id)
        if skipped := run.value(f"{index}.skipped"):
            stops[index] = stop._replace(kind="skipped").without_times()
        elif skipped is False and stop.kind == "skipped":
            del stops[index]
        if not skipped and (times := _reported(run, index, call.arrival_s)):
            latest = index, stop._replace(kind="scheduled", arrival=times[0], departure=times[1])
    if latest:
        _put_latest(stops, *latest, RunningTimes(trip.calls), statement.timestamp_s or 0)
    return statement._replace(stops=tuple(stop for _, stop in sorted(stops.items())))


def reported_s(run: LiveRun, until_s: float) -> float:
    """The Unix time of the newest reported event up to `until_s`, or 0."""
    times_s = (
        time_s
        for name, (_, time_s) in run.facts.items()
        if name.endswith((".arrival_s", ".departure_s")) and time_s and time_s <= until_s
    )
    return float(max(times_s, default=0))


def _reported(
    run: LiveRun, index: int, scheduled_s: float
) -> tuple[StopEvent | None, StopEvent | None] | None:
    arrival_s, departure_s = (run.value(f"{index}.{name}_s") for name in ("arrival", "departure"))
    if not (arrival_s or departure_s):
        delay_s = run.value(f"{index}.delay_s")
        return None if delay_s is None else (StopEvent(round(scheduled_s + delay_s)), None)
    in_order = arrival_s and arrival_s <= (departure_s or arrival_s)
    return (
        StopEvent(round(arrival_s), None, 0) if in_order else None,
        StopEvent(round(departure_s), None, 0) if departure_s else None,
    )


def _put_latest(
    stops: dict[int, StopUpdate], index: int, new: StopUpdate, running: RunningTimes, now_s: int
) -> None:
    """The source's times stay where they fit the report, and all stay if they are newer."""
    if any(at > index and new.last_s < stop.first_s <= now_s for at, stop in stops.items()):
        return
    old = stops.get(index)
    if old and not new.departure and (old.departure_s or 0) > new.first_s:
        new = new._replace(departure=old.departure)
    for at, stop in list(stops.items()):
        if at < index:
            fits = new.first_s - stop.last_s >= running.shortest_stated_s(at, index)
        else:
            fits = stop.first_s - new.last_s >= running.shortest_stated_s(index, at)
        if stop.first_s and not fits:
            stops[at] = stop.without_times()
            if not stop.assigned_stop_id:
                del stops[at]
    stops[index] = new
