"""The three steps of the model, run along a line."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from dwell.demand import forecast_demand
from dwell.distribution import Distribution
from dwell.doors import spread_over_doors
from dwell.parameters.model import DEFAULTS, Parameters
from dwell.prediction import DEFAULT_QUANTILES, DoorPrediction, LinePrediction, quantile_levels
from dwell.scenario import Scenario
from dwell.timing import time_stops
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
            [time.last_probability for time in times],
        ),
        axis=2,
    )
    door_keys = tuple(DoorPrediction.model_fields)
    totals = np.column_stack((at_doors[:, :, 2:5].sum(axis=1), flows.left_behind)).tolist()
    delays_s = scenario.at_stops("delay_s")

    stops: list[dict[str, Any]] = []
    for index, (stop, time) in enumerate(zip(scenario.stops, times, strict=True)):
        dwell, scheduled_s = time.distribution, stop.scheduled_dwell_s or None
        mean_s, quantiles_s = _summary(dwell, levels)
        need = time.needed_distribution
        needed = (mean_s, quantiles_s) if need is dwell else _summary(need, levels)
        stops.append(
            dict(
                zip(("boardings", "alightings", "load", "left_behind"), totals[index], strict=True),
                id=stop.id,
                name=stop.name,
                mean_s=mean_s,
                std_s=dwell.std(),
                quantiles_s=quantiles_s,
                needed_mean_s=needed[0],
                needed_quantiles_s=needed[1],
                scheduled_dwell_s=scheduled_s,
                overrun_probability=scheduled_s and dwell.overrun_probability(scheduled_s),
                scheduled_wait_s=scheduled_s and dwell.mean_slack(scheduled_s - delays_s[index]),
                phases=time.phases_s,
                doors=[dict(zip(door_keys, row, strict=True)) for row in at_doors[index].tolist()],
                distribution=dwell,
                needed_distribution=need,
            )
        )
    warnings = (
        *demand.warnings,
        *flows.warnings,
        *(warning for time in times for warning in time.warnings),
        *_effect_warnings(scenario, parameters),
    )
    return LinePrediction.model_validate(
        {
            "name": scenario.name,
            "parameter_set": parameters.name,
            "stops": stops,
            "warnings": warnings,
        }
    )


def _summary(dwell: Distribution, levels: dict[str, float]) -> tuple[float, dict[str, float]]:
    return dwell.mean(), dict(zip(levels, dwell.ppf(list(levels.values())).tolist(), strict=True))


def _effect_warnings(scenario: Scenario, parameters: Parameters) -> Iterator[str]:
    if (effects := parameters.stop_effects) is None:
        return
    # Terminals are left out of a fit, so their absence is no news.
    inner = scenario.stops[1:-1] or scenario.stops
    yield from unmeasured_warning((stop.id for stop in inner), parameters)
    if not effects.counted:
        yield (
            f"{shown(parameters.name)} was fitted without counts, so how dwell grows with them "
            "rests on the starting values"
        )


def unmeasured_warning(stop_ids: Iterable[str], parameters: Parameters) -> Iterator[str]:
    """A warning if a fitted set lacks some of these stops."""
    effects = parameters.stop_effects
    if effects and (unmeasured := [stop for stop in stop_ids if stop not in effects.stops]):
        yield (
            f"{shown(parameters.name)} has no measurements of {len(unmeasured)} of the stops, "
            f"such as {shown(unmeasured[0])}; they get the effects of line and network"
        )
