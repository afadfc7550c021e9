"""The demand that is timed at stops which were measured without counts.

The measured dwells there already hold the usual crowd, however large it is. So a scenario's
passengers are taken to be that crowd, and the fit's stand-in for it is timed in their place.
"""

from dataclasses import replace

import numpy as np

from dwell.arrays import Floats
from dwell.demand.forecast import Demand, forecast_demand
from dwell.parameters.effect_lookup import scenario_places
from dwell.parameters.fitted import StopEffects
from dwell.parameters.model import Parameters
from dwell.scenario import Scenario

_SPARE_RIDERS = 1.5
_FEW = 1e-3


class _AnchoredEffects(StopEffects):
    """Only in memory, for the length of an analysis."""

    usual: tuple[tuple[str, float], ...]
    """Stop ids, each with its usual boardings plus alightings."""


def anchored(parameters: Parameters, usual: Scenario) -> Parameters:
    """The set for what-ifs on a scenario: more passengers than it has scale the stand-in up."""
    effects = parameters.stop_effects
    if not effects or not effects.uncounted or isinstance(effects, _AnchoredEffects):
        return parameters
    totals = _planned(forecast_demand(usual, parameters)).sum(axis=0).tolist()
    pairs = tuple(zip((stop.id for stop in usual.stops), totals, strict=True))
    copy = _AnchoredEffects.model_construct(**dict(effects), usual=pairs)
    return parameters.model_copy(update={"stop_effects": copy})


def riders_for(on: Floats, off: Floats) -> float:
    """A load before the first stop such that there are always enough to alight."""
    return float(max((np.cumsum(off - on) + on + (_SPARE_RIDERS - 1) * off).max(), 0))


def stand_in(
    scenario: Scenario, demand: Demand, parameters: Parameters
) -> tuple[Scenario, Demand] | None:
    """The run to time in place of this one, or None if none of its stops lacked counts.

    Delays, and whatever else `demand` has beyond the scenario's own, change it in proportion.
    """
    effects, learned = parameters.stop_effects, parameters.learned_demand
    if not (effects and learned and effects.uncounted):
        return None
    uncounted = np.array([stop.id in effects.uncounted for stop in scenario.stops])
    if not uncounted.any():
        return None
    plain = forecast_demand(scenario, parameters)
    given = _planned(plain)
    own = np.nan_to_num(learned.at(scenario_places(scenario, parameters))[:2])
    if isinstance(effects, _AnchoredEffects):
        own *= _growth(scenario, given.sum(axis=0), effects.usual)
    on, off = np.where(uncounted, own, given)
    unknown = {"known_boardings": None, "known_alightings": None, "previous_left_behind": 0.0}
    stops = tuple(
        stop.model_copy(update={"boardings": board, "alightings": alight} | (unknown if new else {}))
        for stop, board, alight, new in zip(
            scenario.stops, on.tolist(), off.tolist(), uncounted, strict=True
        )
    )
    load = max(riders_for(on, off), 0 if uncounted[0] else plain.initial_riders.sum())
    timed = scenario.model_copy(
        update={"stops": stops, "initial_load": load, "ends_loaded": True, "od_matrix": None}
    )
    usual = forecast_demand(timed, parameters)
    factor = (demand.expected.sum(axis=1) + _FEW) / (plain.expected.sum(axis=1) + _FEW)
    return timed, replace(
        usual,
        expected=usual.expected * factor[:, None],
        initial_riders=usual.initial_riders * factor.mean(),
    )


def _planned(demand: Demand) -> Floats:
    """[2, stop] boardings and alightings."""
    off = (demand.planned.sum(axis=0) + demand.initial_riders)[:-1]
    return np.array((demand.planned.sum(axis=1), off))


def _growth(scenario: Scenario, totals: Floats, usual: tuple[tuple[str, float], ...]) -> Floats:
    """[stop] relative to the anchor. A stop that a line visits twice has one factor."""
    sums: dict[str, Floats] = {}
    ids = [stop.id for stop in scenario.stops]
    for side, pairs in enumerate((zip(ids, totals.tolist(), strict=True), usual)):
        for stop, total in pairs:
            sums.setdefault(stop, np.zeros(2))[side] += total
    return np.array([now / then if then > _FEW else 1 for now, then in map(sums.__getitem__, ids)])
