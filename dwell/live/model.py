"""The one place where live forecasts call the engine."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from dwell.distribution import Distribution
from dwell.engine import predict
from dwell.parameters.model import Parameters
from dwell.scenario import Scenario


class StopDwell(NamedTuple):
    """The part of a stop's prediction that is worth keeping while the run goes on."""

    distribution: Distribution
    boardings: float
    alightings: float
    load: float
    left_behind: float


class Dwells(NamedTuple):
    """By stop index."""

    stops: Mapping[int, StopDwell]
    warnings: tuple[str, ...]


def model_dwells(
    scenario: Scenario, parameters: Parameters, stops: Sequence[int] | None = None
) -> Dwells:
    """The dwell at the stops with these indices, by default at all."""
    stops = range(len(scenario.stops)) if stops is None else stops
    if not stops:
        return Dwells({}, ())
    line = predict(scenario, parameters, quantiles=(0.5,))
    kept = {
        index: StopDwell._make(getattr(line.stops[index], key) for key in StopDwell._fields)
        for index in stops
    }
    return Dwells(kept, line.warnings)
