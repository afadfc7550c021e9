"""Demand for stop events without any counts, so that stop effects need not stand in for crowds."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from calibration.events.forecast import DEFAULT_HEADWAY_S
from calibration.events.lattice import Lattice
from calibration.events.levels import Level
from calibration.events.visits import COARSE_S
from dwell.arrays import Floats
from dwell.demand import forecast_demand
from dwell.parameters.effect_tables import Key, PooledTable
from dwell.parameters.fitted import COUNTS
from dwell.parameters.model import Parameters
from dwell.scenario import Scenario
from dwell.vehicle import Vehicle

_UNHELD_LEVEL = 0.35
_UNHELD_SHARE = 0.8
_POOLED_VISITS = 5


def demand_of_line(line: Scenario) -> tuple[PooledTable, ...]:
    """The line's planned counts."""
    demand = forecast_demand(line)
    off = (demand.planned.sum(axis=0) + demand.initial_riders)[:-1]
    counts = np.maximum((demand.planned.sum(axis=1), off), 0.01)
    ids, first = np.unique([stop.id for stop in line.stops], return_index=True)
    return _tables(ids.tolist(), np.log(counts[:, first]), np.log(counts.mean(axis=1)))


def demand_from_dwell(
    events: pd.DataFrame, vehicle: Vehicle, parameters: Parameters
) -> tuple[PooledTable, ...]:
    """As many boarding as alighting, such that the model needs each stop's unheld dwell."""
    counts = 2.0 ** np.arange(np.log2(max(vehicle.seats + vehicle.standing_places, 8) / 4))
    nodes = np.array((counts, counts, np.zeros_like(counts)))
    lattice = Lattice(nodes, vehicle=vehicle, headway_s=DEFAULT_HEADWAY_S, parameters=parameters)
    needed_s = (lattice.weights @ lattice.needed(parameters, splits=16))[:, 0]
    dwell_s = events["dwell_s"].groupby(events["stop_id"].fillna(""))
    # A coarse clock has no useful quantiles, but the right mean.
    coarse = events["resolution_s"].median() > COARSE_S
    usual_s = _UNHELD_SHARE * dwell_s.mean() if coarse else dwell_s.quantile(_UNHELD_LEVEL)
    logs, visits = np.interp(usual_s, needed_s, np.log(counts)), dwell_s.size().to_numpy()
    network = logs.mean()
    logs = network + (logs - network) * visits / (visits + _POOLED_VISITS)
    return _tables(usual_s.index.tolist(), np.array((logs, logs)), np.array((network, network)))


def _tables(stops: Sequence[str], logs: Floats, network: Floats) -> tuple[PooledTable, ...]:
    parts: list[tuple[tuple[Key, ...], list[tuple[str, ...]], Floats]] = [
        ((), [()], network[:, None]),
        (("stop",), [(stop,) for stop in stops], logs - network[:, None]),
    ]
    return tuple(
        Level(by, "one", {}, keys, np.arange(len(keys))).table(
            {column: row}, {column: 1}, {column: 0}
        )
        for by, keys, values in parts
        for column, row in zip(COUNTS, values, strict=False)
    )
