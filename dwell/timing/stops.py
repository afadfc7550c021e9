"""The ways into the timing step: the stops of a line, or one stop with counts for each door."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from dwell.arrays import Floats, Indices
from dwell.doors.flows import CountMoments, DailyFlows, DoorFlows
from dwell.errors import InputError
from dwell.parameters.model import DEFAULTS, Parameters
from dwell.scenario import Scenario, Stop, parse_scenario
from dwell.timing.conditions import Conditions, stop_conditions
from dwell.timing.counts.cases import Counts, separate_rows
from dwell.timing.counts.forecast import forecast_counts
from dwell.timing.counts.full_train import full_train_counts, short_of_room
from dwell.timing.counts.known import known_counts
from dwell.timing.counts.sobol import SPLITS
from dwell.timing.stop_effects import line_effects, with_effects
from dwell.timing.train import StopTime, time_cases
from dwell.validation import shown
from dwell.vehicle import MAX_PASSENGERS, Vehicle

_FORECAST_ROWS, _SPLIT_ROWS = 10_000, 30_000


def time_stops(
    scenario: Scenario, flows: DoorFlows, parameters: Parameters = DEFAULTS
) -> list[StopTime]:
    """The dwell at each stop of a line, for the flows as `spread_over_doors` returned them."""
    shape = len(scenario.stops), len(scenario.vehicle.doors)
    if not isinstance(flows, DailyFlows) or flows.load.shape != shape:
        cause = (
            "should be what spread_over_doors returned for these stops and this vehicle; "
            "time_doors takes counts of your own"
        )
        raise InputError(cause, place="flows")
    return time_together([scenario], [flows], parameters, explain=True)[0]


def time_together(
    scenarios: Sequence[Scenario],
    flows: Sequence[DailyFlows],
    parameters: Parameters,
    *,
    explain: bool,
) -> list[list[StopTime]]:
    """The same for many runs. Those with like doors and days share their array operations."""
    effects = [line_effects(scenario, parameters) for scenario in scenarios]
    conditions = []
    alike: dict[object, list[int]] = {}
    for run, (scenario, flow, own) in enumerate(zip(scenarios, flows, effects, strict=True)):
        here = stop_conditions(scenario, flow.runners_per_s, parameters)
        conditions.append(here := here.paced(own.pace) if own else here)
        key = here.queue.shape[1], bool(here.on_request_share.any()), flow.day_weights.tobytes()
        alike.setdefault(key, []).append(run)

    times: list[list[StopTime]] = [[] for _ in scenarios]
    for runs in alike.values():
        moments = zip(*(flows[run].moments for run in runs), strict=True)
        found = _time_alike(
            [stop for run in runs for stop in scenarios[run].stops],
            CountMoments._make(map(np.concatenate, moments)),
            flows[runs[0]].day_weights,
            Conditions._make(map(np.concatenate, zip(*(conditions[r] for r in runs), strict=True))),
            parameters,
            explain,
        )
        for run in runs:
            times[run] = list(islice(found, len(scenarios[run].stops)))
            if own := effects[run]:
                numbered = enumerate(times[run])
                times[run] = [with_effects(t, own, at, parameters.procedure) for at, t in numbered]
            for at, cause in _endless_queues(conditions[run], parameters):
                warning = f"stop {shown(scenarios[run].stops[at].id)}: {cause}"
                times[run][at] = replace(times[run][at], warnings=(warning,))
    return times


def _endless_queues(conditions: Conditions, parameters: Parameters) -> Iterator[tuple[int, str]]:
    utilisation = conditions.runners_per_s * conditions.runner_s
    for at in np.flatnonzero(utilisation.max(axis=1) >= 1).tolist():
        warning = (
            f"late runners reach door {utilisation[at].argmax() + 1} faster than they board, so "
            f"the driver's patience ({parameters.procedure.patience_s:g} s) ends the stop"
        )
        yield at, warning


def _time_alike(
    stops: Sequence[Stop],
    moments: CountMoments,
    weights: Floats,
    conditions: Conditions,
    parameters: Parameters,
    explain: bool,
) -> Iterator[StopTime]:
    alightings = np.array([stop.known_alightings for stop in stops], dtype=float)
    boardings = np.array([stop.known_boardings for stop in stops], dtype=float)
    counted, doors = ~(np.isnan(alightings) & np.isnan(boardings)), conditions.queue.shape[1]
    full = ~counted & short_of_room(moments, weights, conditions)
    times: dict[int, StopTime] = {}
    for some in (
        *_chunks(np.flatnonzero(~counted & ~full), _FORECAST_ROWS // (len(weights) * doors)),
        *_chunks(np.flatnonzero(full), _SPLIT_ROWS // (SPLITS * doors)),
        *_chunks(np.flatnonzero(counted), _SPLIT_ROWS // (SPLITS * doors)),
    ):
        own, here = CountMoments._make(values[some] for values in moments), conditions.select(some)
        if counted[some[0]]:
            cases, counts = known_counts(
                own, weights, here, alightings=alightings[some], boardings=boardings[some]
            )
        elif full[some[0]]:
            cases, counts = full_train_counts(own, weights, here)
        else:
            cases, counts = forecast_counts(own, weights)
        found = time_cases(cases, counts, here, parameters, explain=explain)
        times.update(zip(some.tolist(), found, strict=True))
    return (times[index] for index in range(len(stops)))


def _chunks(stops: Indices, size: int) -> Iterator[Indices]:
    return (stops[start : start + max(size, 1)] for start in range(0, len(stops), max(size, 1)))


def time_doors(
    vehicle: Vehicle | str,
    *,
    alightings: Sequence[int] | None = None,
    boardings: Sequence[int] | None = None,
    through: Sequence[float] | None = None,
    runners_per_s: Sequence[float] | None = None,
    luggage_share: float = 0.0,
    wheelchair_probability: float = 0.0,
    parameters: Parameters = DEFAULTS,
) -> StopTime:
    """The needed dwell of a punctual off-peak train, given exact values for each door.

    `through` are those who stay in the door's area. What is left out is zero.
    """
    scenario = parse_scenario(
        {
            "headway_s": 600,
            "vehicle": vehicle,
            "stops": [{"id": "stop", "boardings": 0, "alightings": 0}],
            "luggage_share": luggage_share,
            "wheelchair_probability": wheelchair_probability,
        }
    )
    doors = len(scenario.vehicle.doors)

    def per_door(name: str, values: Sequence[float] | None, most: int = MAX_PASSENGERS) -> Floats:
        try:
            array = np.zeros(doors) if values is None else np.array(values, dtype=float)
        except (TypeError, ValueError):
            array = np.empty(0)
        if array.shape != (doors,) or not ((array >= 0) & (array <= most)).all():
            cause = f"needs a number from 0 to {most} for each of the {doors} doors"
            raise InputError(cause, place=name)
        if name.endswith("ings") and (array % 1).any():
            raise InputError("should be whole numbers", place=name)
        return array

    counts = Counts(
        np.ones(doors),
        per_door("alightings", alightings),
        per_door("boardings", boardings),
        per_door("through", through),
    )
    runners = per_door("runners_per_s", runners_per_s, most=20)[None]
    cases = separate_rows(np.ones(1), stops=1, doors=doors)
    conditions = stop_conditions(scenario, runners, parameters)
    warnings = tuple(warning for _, warning in _endless_queues(conditions, parameters))
    return replace(time_cases(cases, counts, conditions, parameters)[0], warnings=warnings)
