"""Demand for stops without counts, so that the queueing model has a crowd to time there."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from calibration.events.daily_profile import daily_profile
from calibration.events.lattice import Lattice
from calibration.events.levels import Level
from calibration.events.visits import COARSE_S, Visits
from dwell.arrays import Floats
from dwell.demand import forecast_demand
from dwell.parameters.effect_tables import Key, PooledTable, summed
from dwell.parameters.fitted import COUNTS, DEFAULT_HEADWAY_S
from dwell.parameters.model import Parameters
from dwell.scenario import Scenario
from dwell.vehicle import Vehicle

_UNHELD_LEVEL = 0.35
_UNHELD_SHARE = 0.8
_POOLED_VISITS = 3
_CROWD_PER_VARYING = 0.5
_USUAL_PER_DOOR = 0.6
_EXCHANGED = COUNTS[:2]


def demand_of_line(line: Scenario) -> tuple[PooledTable, ...]:
    """The line's planned counts."""
    demand = forecast_demand(line)
    off = (demand.planned.sum(axis=0) + demand.initial_riders)[:-1]
    counts = np.maximum((demand.planned.sum(axis=1), off), 0.01)
    ids, first = np.unique([stop.id for stop in line.stops], return_index=True)
    network = np.log(counts.mean(axis=1))[:, None]
    return (
        *_tables((), [()], network),
        *_tables(("stop",), [(str(id_),) for id_ in ids], np.log(counts[:, first]) - network),
    )


def demand_from_dwell(
    events: pd.DataFrame,
    visits: Visits,
    known: Sequence[PooledTable],
    vehicle: Vehicle,
    parameters: Parameters,
) -> tuple[tuple[PooledTable, ...], PooledTable]:
    """`known` with factors on it, and shifts, such that the model needs each stop's unheld dwell.

    A dwell that is long but hardly varies is fixed time, such as running in and out of a track
    circuit, and goes to the shift.
    As many board as alight. The result is a device for timing, not an estimate of ridership.
    """
    counts = 2.0 ** np.arange(np.log2(max(vehicle.seats + vehicle.standing_places, 8) / 4))
    nodes = np.array((counts, counts, np.zeros_like(counts)))
    lattice = Lattice(nodes, vehicle=vehicle, headway_s=DEFAULT_HEADWAY_S, parameters=parameters)
    needed_s = np.maximum.accumulate(
        (lattice.weights @ lattice.needed(parameters, splits=16))[:, 0]
    )
    stop = events["stop_id"].fillna("").to_numpy()
    dwell_s = events["dwell_s"].groupby(stop)
    # A coarse clock has no useful quantiles, but the right mean.
    coarse = events["resolution_s"].median() > 3 * COARSE_S
    usual_s = _UNHELD_SHARE * dwell_s.mean() if coarse else dwell_s.quantile(_UNHELD_LEVEL)

    tables = tuple(known) or tuple(map(daily_profile, _EXCHANGED))
    expected = summed(tables, visits.places, _EXCHANGED)["one"][:, visits.place]
    varying_s = dwell_s.quantile(0.5) - dwell_s.quantile(0.05)
    seen = dwell_s.size().to_numpy()
    usual_varying_s = (events["dwell_s"] - dwell_s.transform("median")).abs().mean()
    varying_s = (seen * varying_s + _POOLED_VISITS * usual_varying_s) / (seen + _POOLED_VISITS)
    # Where stops are quicker than the model is with a usual crowd, the fixed time is shorter.
    typical_s = np.interp(np.log(_USUAL_PER_DOOR * len(vehicle.doors)), np.log(counts), needed_s)
    quicker_s = min(usual_s.median() - typical_s, 0)
    crowd_s = np.minimum(usual_s - quicker_s, needed_s[0] + _CROWD_PER_VARYING * varying_s)
    logs = np.interp(crowd_s, needed_s, np.log(counts))
    shifts_s = (
        (usual_s - np.interp(logs, np.log(counts), needed_s)).clip(lower=quicker_s).to_numpy()
    )
    logs = logs - pd.DataFrame(expected.T).groupby(stop).mean().to_numpy().T
    if not known:
        network = logs.mean(axis=1, keepdims=True)
        tables += _tables((), [()], network)
        logs = (logs - network) * seen / (seen + _POOLED_VISITS)
    keys = [(id_,) for id_ in usual_s.index]
    usual_shift_s = float(np.median(shifts_s))
    far_s = shifts_s - usual_shift_s
    noise_s = 2 * usual_varying_s / np.sqrt(seen) + 1
    far_s *= far_s**2 / (far_s**2 + noise_s**2)
    shifts = Level(("stop",), "one", {}, keys, np.arange(len(keys))).table(
        {"shift_s": far_s + usual_shift_s}, {"shift_s": 1}, {"shift_s": 0}
    )
    return tables + _tables(("stop",), keys, logs), shifts


def _tables(
    by: tuple[Key, ...], keys: list[tuple[str, ...]], logs: Floats
) -> tuple[PooledTable, ...]:
    level = Level(by, "one", {}, keys, np.arange(len(keys)))
    return tuple(
        level.table({column: row}, {column: 1}, {column: 0})
        for column, row in zip(_EXCHANGED, logs, strict=True)
    )
