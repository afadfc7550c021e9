"""How fast the passengers at one door pass on each sampled train."""

import numpy as np

from dwell.arrays import Floats, Indices
from dwell.doors.conditions import Record
from dwell.doors.passenger_time import crowd_factor, standing_occupancy
from dwell.doors.rules import Rules
from dwell.numerics.draws import PACE, Draws, at_stop
from dwell.numerics.elementary import clip
from dwell.numerics.jit import HALF, ONE, ZERO, formula, kernel, single

OFF, ON, REFUSED, THROUGH = range(4)
"""The counts at a door: alighters, boarders with a place, those without, and through riders."""

JAM_DENSITY_PER_M2 = 6.0


@formula
def gamma_factor(cv: float, score: float) -> float:
    """A gamma variate with mean 1 at a normal score, after Wilson and Hilferty."""
    root = max(ONE - cv * cv * single(1 / 9) + cv * single(1 / 3) * score, ZERO)
    return root * root * root


@kernel
def train_paces(stop: Record, draws: Draws) -> Floats:
    """[sample] the factor on everyone's time at this stop."""
    _, scores = at_stop(draws, stop["number"], PACE)
    paces, cv, pace = np.empty_like(scores), stop["train_pace_cv"], stop["pace"]
    for at in range(len(paces)):
        paces[at] = pace * gamma_factor(cv, scores[at])
    return paces


@kernel
def passenger_times(
    counts: Indices, door: int, here: Record, both_sides: bool, paces: Floats, rules: Rules
) -> Floats:
    """[3, sample] mean time of an alighter, that of a boarder, and how many try to board.

    `counts` are [kind, door, sample]. Some of those who find no place try all the same.
    """
    times = np.empty((3, len(paces)), np.float32)
    queue, overlap, effort = here["queue"], here["overlap"], here["effort"]
    seats, standing, per_m2 = here["seats"], here["standing_places"], ONE / here["platform_m2"]
    sharing = ZERO if both_sides else ONE
    for at in range(len(paces)):
        off, on = single(counts[OFF, door, at]), single(counts[ON, door, at])
        refused, through = single(counts[REFUSED, door, at]), single(counts[THROUGH, door, at])
        trying = on + min(refused, rules.squeezing_count)
        density = (sharing * (on + refused) + HALF * off) * per_m2
        excess = max(
            clip(density, ZERO, single(JAM_DENSITY_PER_M2)) - rules.crowded_density_per_m2, ZERO
        )
        occupancy = standing_occupancy(through + HALF * off, seats, standing)
        factor = crowd_factor(off, sharing * trying, occupancy, queue, overlap, rules)
        factor *= ONE + rules.platform_factor_m2 * excess
        times[0, at] = rules.alighting_s * effort * paces[at] * factor
        occupancy = standing_occupancy(through + HALF * on, seats, standing)
        factor = crowd_factor(trying, sharing * off, occupancy, queue, overlap, rules)
        times[1, at] = rules.boarding_s * effort * paces[at] * factor
        times[2, at] = trying
    return times
