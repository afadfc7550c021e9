"""The dwell at a run's remaining stops, and when the train can leave them."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from dwell.arrays import Floats
from dwell.demand import forecast_demand
from dwell.distribution import Distribution
from dwell.doors.flows import spread_together
from dwell.engine import predict
from dwell.live.run import LiveRun
from dwell.live.scenario import LiveScenario
from dwell.parameters.model import Parameters
from dwell.timing.stops import time_together

LIKELY_LEVEL = 0.1
"""The earliest likely departure is beaten with this chance."""


class StopDwell(NamedTuple):
    """The part of a stop's prediction that is worth keeping while the run goes on."""

    distribution: Distribution
    mean_s: float
    std_s: float
    boardings: float
    alightings: float
    load: float
    left_behind: float
    overrun_probability: float | None


class Dwells(NamedTuple):
    """By stop index."""

    stops: Mapping[int, StopDwell]
    warnings: tuple[str, ...]


class Standing(NamedTuple):
    """A train at a platform. Departures are Unix times, and never before the scheduled one."""

    stood_s: float
    remaining_mean_s: float
    remaining_s: Floats
    departures_s: Floats
    earliest_departure_s: float
    overdue: bool


class ExpectedCall(NamedTuple):
    """Unix times at a stop of a timetabled run."""

    stop_index: int
    arrival_s: float
    departure_s: float
    uncertainty_s: float


def predict_remaining(live: LiveScenario, stops: Sequence[int], parameters: Parameters) -> Dwells:
    """The dwell at the stops with these indices."""
    if not stops:
        return Dwells({}, ())
    line = predict(live.scenario, live.parameters(parameters), quantiles=(0.5,))
    kept = {
        index: StopDwell._make(getattr(line.stops[index], key) for key in StopDwell._fields)
        for index in stops
    }
    return Dwells(kept, tuple(dict.fromkeys((*live.warnings, *line.warnings))))


def predict_together(
    lives: Sequence[LiveScenario], parameters: Parameters
) -> list[list[Distribution]]:
    """The dwell at every stop of each run. Far cheaper than one by one, and without the counts."""
    dwells: dict[int, list[Distribution]] = {}
    for day_cv in {live.day_cv for live in lives}:
        numbers = [number for number, live in enumerate(lives) if live.day_cv == day_cv]
        own = lives[numbers[0]].parameters(parameters)
        scenarios = [lives[number].scenario for number in numbers]
        flows = spread_together(scenarios, [forecast_demand(one, own) for one in scenarios], own)
        timed = time_together(scenarios, flows, own, explain=False)
        for number, times in zip(numbers, timed, strict=True):
            dwells[number] = [time.distribution for time in times]
    return [dwells[number] for number in range(len(lives))]


def standing(run: LiveRun, dwell: Distribution, at_s: float, levels: Sequence[float]) -> Standing:
    """For a run that stands, given that it has not left by `at_s`."""
    arrival_s = run.visits[run.next_stop].arrival_s or at_s
    at_s = max(at_s, arrival_s)
    remaining = dwell.remaining(at_s - arrival_s)
    needed_s = remaining.ppf([*levels, LIKELY_LEVEL])
    leaving_s = np.maximum(at_s + needed_s, run.scheduled_departure_s(run.next_stop) or at_s)
    return Standing(
        stood_s=at_s - arrival_s,
        remaining_mean_s=remaining.mean(),
        remaining_s=needed_s[:-1],
        departures_s=leaving_s[:-1],
        earliest_departure_s=float(leaving_s[-1]),
        overdue=remaining.support()[1] == 0,
    )


def expected_calls(
    run: LiveRun, dwells: Sequence[Distribution], at_s: float
) -> Iterator[ExpectedCall]:
    """The known delays, with the median dwell between each arrival and departure.

    An overrun is carried on only where the timetable states a dwell. Elsewhere the running time
    already holds one, and carrying it would invent a delay that grows with every stop.
    """
    calls, overrun_s, left_s = run.plan.trip.calls if run.plan.trip else (), 0.0, at_s
    for index in run.remaining:
        call, dwell = calls[index], dwells[index]
        late_in_s, late_out_s = (column[index] for column in run.delays) if run.delays else (0, 0)
        if (arrival_s := run.visits[index].arrival_s) is not None:
            start_s = max(at_s, arrival_s)
            dwell = dwell.remaining(start_s - arrival_s)
        else:
            arrival_s = start_s = max(call.arrival_s + late_in_s + overrun_s, left_s)
        # At its first stop a train takes its passengers during the layover.
        ready_s = start_s + dwell.ppf([0.1, 0.5, 0.9]) * (index > 0)
        due_s = call.departure_s + max(late_out_s, 0)
        # A delay that grows at a stop is a hold that somebody knows of.
        held_s = due_s if late_out_s > late_in_s or not index else call.departure_s
        early_s, left_s, late_s = np.maximum(ready_s, held_s).tolist()
        if call.departure_s > call.arrival_s:
            overrun_s = max(left_s - due_s, 0)
        yield ExpectedCall(index, arrival_s, left_s, (late_s - early_s) / 2)
