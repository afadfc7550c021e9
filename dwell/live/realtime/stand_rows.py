"""Some timetables write one stand as several rows at one stop. A run has one visit for them."""

from collections.abc import Iterator, Sequence

from dwell.live.plan import Call
from dwell.live.realtime.trip_updates import StopEvent, StopUpdate


def joined(stops: Sequence[StopUpdate], calls: Sequence[Call]) -> Sequence[StopUpdate]:
    """One update for each stand, with the first row's arrival and the last row's departure."""
    for call in (call for call in calls if call.last_sequence):
        rows = range(call.stop_sequence, (call.last_sequence or 0) + 1)
        own = [s for s in stops if s.stop_sequence in rows and s.stop_id in (None, call.stop_id)]
        if own:
            whole = _whole(sorted(own, key=lambda stop: stop.stop_sequence or 0), call)
            stops = [whole if s is own[0] else s for s in stops if s is own[0] or s not in own]
    return stops


def parted(stops: Sequence[StopUpdate], calls: Sequence[Call]) -> Iterator[StopUpdate]:
    """The reverse, for publishing."""
    last_rows = {call.stop_sequence: call.last_sequence for call in calls if call.last_sequence}
    for stop in stops:
        if (last := last_rows.get(stop.stop_sequence or 0)) is None:
            yield stop
            continue
        if stop.arrival or not stop.departure:
            yield stop._replace(departure=None)
        if stop.kind != "scheduled" or stop.departure_s not in (None, stop.arrival_s):
            yield stop._replace(stop_sequence=last, arrival=None)


def _whole(rows: Sequence[StopUpdate], call: Call) -> StopUpdate:
    served = [stop for stop in rows if stop.kind == "scheduled"]
    if not served:
        return rows[-1]._replace(stop_sequence=call.stop_sequence)
    first, last = served[0], served[-1]
    arrival = first.arrival if first.stop_sequence == call.stop_sequence else None
    departure = last.departure if last.stop_sequence == call.last_sequence else None
    if not (arrival or departure) and (between := last.departure or last.arrival):
        # Its time lies within the stand, but its delay holds for the end too.
        departure = StopEvent(None, between.delay_s, between.uncertainty_s)
    return last._replace(stop_sequence=call.stop_sequence, arrival=arrival, departure=departure)
