"""How far a run is behind the train ahead, at each stop."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from dwell.live.run import Delays, LiveRun

MOST_HEADWAYS = 4
"""Beyond this and the run's own delay, trains in between are taken to be unreported."""


class Gap(NamedTuple):
    """The time since the train ahead."""

    run_id: str | None
    gap_s: float
    excess_s: float
    """Over the planned gap."""


Gaps = tuple[Gap | None, ...]


def gaps_on_line(run: LiveRun, others: Iterable[LiveRun]) -> Gaps:
    """Behind the nearest of the others that passed earlier, where both were last timed.

    From there the gap changes by what each of the two gains or loses in delay.
    """
    headways_s, own = run.plan.scenario.at_stops("headway_s"), _delays(run)
    measured = [(found, other) for other in others if (found := _last_gap(run, other))]
    if measured:
        (gap_s, at, drift_s), ahead = min(measured, key=lambda pair: (pair[0][0], pair[1].id))
        if gap_s - max(own.leaving_s[at], 0) <= MOST_HEADWAYS * headways_s[at]:
            theirs = dict(zip(ahead.plan.places, _delays(ahead).arriving_s, strict=True))
            gaps = []
            for index, (place, headway_s) in enumerate(
                zip(run.plan.places, headways_s, strict=True)
            ):
                later = index > at and place in theirs
                change_s = own.arriving_s[index] - theirs[place] - drift_s if later else 0
                here_s = max(gap_s + change_s, 0)
                gaps.append(Gap(ahead.id, here_s, here_s - headway_s))
            return tuple(gaps)
    return (None,) * len(headways_s)


def gaps_by_timetable(run: LiveRun, others: Mapping[str, LiveRun]) -> Gaps:
    """The timetable's gaps with both delays. A train that nobody has heard of is on time."""
    gaps: list[Gap | None] = []
    calls = run.plan.trip.calls if run.plan.trip else ()
    for call, delay_s in zip(calls, _delays(run).arriving_s, strict=True):
        if (planned := call.ahead) is None:
            gaps.append(None)
            continue
        ahead, at = others.get(planned.run_id), planned.stop_index
        gap_s = planned.gap_s + delay_s - (_delays(ahead).leaving_s[at] if ahead else 0)
        if gap_s < 0 or (ahead and (ahead.state == "cancelled" or ahead.visits[at].skipped)):
            # Its passengers are still there, so the gap reaches back to the train before it.
            ahead, gap_s = None, max(planned.gap_s + planned.own_gap_s + delay_s, 0)
        gaps.append(Gap(ahead.id if ahead else None, gap_s, gap_s - planned.gap_s))
    return tuple(gaps)


def _delays(run: LiveRun) -> Delays:
    none = [0.0] * len(run.visits)
    return run.delays or Delays(none, none)


def _last_gap(run: LiveRun, other: LiveRun) -> tuple[float, int, float] | None:
    """The gap, the stop, and by how much the delays differed there. None if it is not ahead."""
    indices = {place: index for index, place in enumerate(other.plan.places)}
    own, theirs = _delays(run), _delays(other)
    for index in reversed(range(len(run.visits))):
        if (at := indices.get(run.plan.places[index])) is None:
            continue
        here, there = run.visits[index], other.visits[at]
        leaving_s = own.leaving_s[index] - theirs.leaving_s[at]
        arriving_s = own.arriving_s[index] - theirs.arriving_s[at]
        # Departures first, since the passengers gather between them.
        for mine_s, ahead_s, drift_s in (
            (here.departure_s, there.departure_s, leaving_s),
            (here.arrival_s, there.arrival_s, arriving_s),
            (here.time_s, there.time_s, arriving_s),
        ):
            if mine_s is not None and ahead_s is not None:
                is_ahead = (ahead_s, other.id) < (mine_s, run.id)
                return (mine_s - ahead_s, index, drift_s) if is_ahead else None
    return None
