"""A set's stop effects at each outcome of some events."""

from collections.abc import Mapping

import numpy as np

from calibration.events.outcomes import Outcomes
from calibration.events.visits import Visits
from dwell.arrays import Floats
from dwell.parameters.effect_tables import Multiplier
from dwell.parameters.fitted import EFFECTS, StopEffects, lateness
from dwell.vehicle import Vehicle

_NEVER = -50.0


def outcome_multipliers(
    outcomes: Outcomes, delays_s: Floats, vehicle: Vehicle
) -> dict[Multiplier, Floats]:
    """[outcome] what each kind of table is multiplied by."""
    nobody = outcomes.counts[0] + outcomes.counts[1] == 0
    ones = np.ones(len(nobody))
    return {
        "one": ones,
        "unmeasured": ones,
        "lateness": lateness(delays_s)[outcomes.event],
        "unopened": ones * (nobody & (vehicle.opening != "central")),
    }


def outcome_effects(
    effects: StopEffects | None,
    visits: Visits,
    outcomes: Outcomes,
    multipliers: Mapping[Multiplier, Floats],
) -> Floats:
    """[effect, outcome] totals. A set without effects holds no train."""
    totals = np.zeros((len(EFFECTS), len(outcomes.event)))
    if effects is None:
        totals[EFFECTS.index("hold_logit")] = _NEVER
        return totals
    for multiplier, values in effects.at(visits.places).items():
        totals += values[:, visits.place[outcomes.event]] * multipliers[multiplier]
    return totals
