"""A timetable run many times, with drawn entry delays and dwells."""

import math
from collections.abc import Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from dwell.arrays import Floats
from dwell.capacity.detours import Detours
from dwell.capacity.line_study import LineOptions
from dwell.capacity.minimum_headway import MinimumHeadways
from dwell.capacity.paths import Budget, Request, Reservations, TrainPath
from dwell.capacity.stairway import Stairway
from dwell.capacity.trains import Train
from dwell.errors import LimitError

MAX_SIMULATED_OCCUPATIONS = 10_000_000


class Delays(NamedTuple):
    """One row for each replication and one column for each run."""

    entry_s: Floats
    knock_on_s: Floats
    exit_s: Floats


def check_size(paths: Sequence[TrainPath], replications: int) -> None:
    """Refuse a simulation that would take too long."""
    size = sum(len(path.stairway.occupations) for path in paths)
    if size * replications > MAX_SIMULATED_OCCUPATIONS:
        cause = (
            f"would reserve {size * replications} blocks and switches, more than the limit of "
            f"{MAX_SIMULATED_OCCUPATIONS}; use at most {MAX_SIMULATED_OCCUPATIONS // size}"
        )
        raise LimitError(cause, place="line.replications")


def simulate(
    model: MinimumHeadways,
    paths: Sequence[TrainPath],
    detours: Detours,
    budget: Budget,
    options: LineOptions,
) -> Delays:
    """Each replication starts on an empty line.

    Runs are laid in by rank, and within a rank in the order in which they turn up. Each takes the
    earliest path that is left, makes up time from its supplement, and never runs early.
    """
    random, count = np.random.default_rng(options.seed), options.replications
    trains = [path.stairway.train for path in paths]
    entry_s = np.column_stack([_entry_delays_s(train, count, random) for train in trains])
    needs_s = [
        np.reshape([need.ppf(random.random(count)) for need in model.dwells(t)], (-1, count)).T
        for t in trains
    ]
    ranks = [t.rank if t.operation_rank is None else t.operation_rank for t in trains]
    reserves = _Reserves()
    knock_on_s, exit_s = np.zeros_like(entry_s), np.zeros_like(entry_s)
    for row in range(count):
        reservations = Reservations(budget)
        ready_s = (entry_s[row] + [path.shifts_s[0] for path in paths]).tolist()
        for run in sorted(range(len(paths)), key=lambda k: (ranks[k], ready_s[k])):
            plan, stations = paths[run], (call.station for call in trains[run].stops)
            dwells_s = dict(zip(stations, needs_s[run][row].tolist(), strict=True))
            ask = partial(_request, plan, ready_s[run], dwells_s, reserves)
            request = planned = ask(plan.stairway)
            if "reroute" in options.measures:
                request, shifts_s = detours.best(planned, ask, reservations)
            else:
                shifts_s = reservations.earliest_s(planned)
            path = TrainPath(plan.name, request.stairway, shifts_s)
            reservations.add(path)
            detour_s = 0.0 if request is planned else _alone_s(request) - _alone_s(planned)
            knock_on_s[row, run] = request.waited_s(shifts_s) + max(detour_s, 0)
            exit_s[row, run] = max(path.arrival_s - plan.arrival_s - reserves[path.stairway][-1], 0)
    return Delays(entry_s, knock_on_s, exit_s)


def _entry_delays_s(train: Train, count: int, random: np.random.Generator) -> Floats:
    late = random.random(count) < (train.delay_probability or 0)
    return np.asarray(late * random.exponential(train.mean_delay_s or 0, count))


class _Reserves(dict[Stairway, list[float]]):
    """The running-time supplement before each gate, and last that before the end of the run."""

    def __missing__(self, stairway: Stairway) -> list[float]:
        profile = stairway.profile
        places_m = [*(gate.at_m for gate in stairway.gates), stairway.end_m]
        running_s = np.diff([0, *map(profile.time_s, places_m)])
        self[stairway] = (running_s * (1 - 1 / profile.stretch)).tolist()
        return self[stairway]


def _request(
    plan: TrainPath,
    ready_s: float,
    dwells_s: Mapping[str, float],
    reserves: _Reserves,
    stairway: Stairway,
) -> Request:
    gains_s = [-reserve_s for reserve_s in reserves[stairway][:-1]]
    for station, dwell_s in dwells_s.items():
        gate = stairway.stops[station]
        gains_s[gate] += dwell_s - stairway.gates[gate].dwell_s
    if stairway is plan.stairway:
        return Request(stairway, [ready_s, *plan.shifts_s[1:]], gains_s)

    # On another route, only the departures from its stops bind the train to the timetable.
    floors_s = [ready_s] + [-math.inf] * (len(gains_s) - 1)
    for station in dwells_s:
        gate, planned = stairway.stops[station], plan.stairway.stops[station]
        leaves_s = plan.stairway.gates[planned].time_s + plan.shifts_s[planned]
        floors_s[gate] = leaves_s - stairway.gates[gate].time_s
    return Request(stairway, floors_s, gains_s)


def _alone_s(request: Request) -> float:
    return request.stairway.end_s + request.unhindered_s()[-1]
