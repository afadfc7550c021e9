"""The three steps of the model, run along a line."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from dwell.demand import forecast_demand
from dwell.doors import DoorFlows, spread_over_doors
from dwell.parameters import DEFAULTS, Parameters
from dwell.prediction import DEFAULT_QUANTILES, DoorPrediction, LinePrediction, quantile_levels
from dwell.scenario import Scenario
from dwell.timing import time_stops
from dwell.timing.conditions import stop_conditions
from dwell.validation import shown


def predict(
    scenario: Scenario,
    parameters: Parameters = DEFAULTS,
    *,
    quantiles: Iterable[float | str] = DEFAULT_QUANTILES,
) -> LinePrediction:
    """Predict the distribution of dwell at every stop, and the reasons for it."""
    levels = quantile_levels(quantiles)
    demand = forecast_demand(scenario, parameters)
    flows = spread_over_doors(scenario, demand, parameters)
    times = time_stops(scenario, flows, parameters)

    positions_m = [door.position_m for door in scenario.vehicle.doors]
    at_doors = np.stack(
        (
            np.broadcast_to(positions_m, flows.load.shape),
            *(flows.platform_positions_m, flows.boardings, flows.alightings, flows.load),
            [time.last_door for time in times],
        ),
        axis=2,
    )
    door_keys = tuple(DoorPrediction.model_fields)
    totals = np.column_stack((at_doors[:, :, 2:5].sum(axis=1), flows.left_behind)).tolist()
    delays_s = scenario.at_stops("delay_s")

    stops: list[dict[str, Any]] = []
    for index, (stop, time) in enumerate(zip(scenario.stops, times, strict=True)):
        dwell, scheduled_s = time.distribution, stop.scheduled_dwell_s or None
        quantiles_s = dwell.ppf(list(levels.values())).tolist()
        stops.append(
            dict(
                zip(("boardings", "alightings", "load", "left_behind"), totals[index], strict=True),
                id=stop.id,
                name=stop.name,
                mean_s=dwell.mean(),
                std_s=dwell.std(),
                quantiles_s=dict(zip(levels, quantiles_s, strict=True)),
                scheduled_dwell_s=scheduled_s,
                overrun_probability=scheduled_s and dwell.overrun_probability(scheduled_s),
                scheduled_wait_s=scheduled_s and dwell.mean_slack(scheduled_s - delays_s[index]),
                phases=time.phases_s,
                doors=[dict(zip(door_keys, row, strict=True)) for row in at_doors[index].tolist()],
                distribution=dwell,
            )
        )
    warnings = (*demand.warnings, *flows.warnings, *_runner_warnings(scenario, flows, parameters))
    return LinePrediction.model_validate(
        {
            "name": scenario.name,
            "parameter_set": parameters.name,
            "stops": stops,
            "warnings": warnings,
        }
    )


def _runner_warnings(scenario: Scenario, flows: DoorFlows, parameters: Parameters) -> Iterator[str]:
    conditions = stop_conditions(scenario, flows.runners_per_s, parameters)
    utilisation = conditions.runners_per_s * conditions.runner_s
    for index in np.flatnonzero(utilisation.max(axis=1) >= 1):
        yield (
            f"stop {shown(scenario.stops[index].id)}: late runners reach door "
            f"{utilisation[index].argmax() + 1} faster than they board, so the driver's patience "
            f"({parameters.procedure.patience_s:g} s) ends the stop"
        )
