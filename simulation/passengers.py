"""The model, simulated passenger by passenger with SimPy."""

import numpy as np

from simulation.demand import Data, fit_iteratively
from simulation.draws import Draws
from simulation.halt import Halt
from simulation.outcome import Outcome
from simulation.plan import build_plan
from simulation.riders import Groups, Riders


def simulate_passengers(scenario: Data, parameters: Data, *, runs: int, seed: int) -> Outcome:
    """Simulate runs of the whole line, from dumps of a scenario and a parameter set."""
    plan = build_plan(scenario, parameters, fit_iteratively)
    draws, rng = Draws(seed), np.random.default_rng(seed)
    outcome = Outcome.empty(runs, len(plan.stops), plan.train.places.size)
    for run in range(runs):
        riders = Riders(plan, parameters, scenario["period"], draws, rng)
        for index, stop in enumerate(plan.stops):
            alighting = riders.alight(index)
            through = _sizes(riders.areas)
            counted = stop.known_boardings is not None
            boarding, left_behind = riders.board(riders.gather(stop), all_get_on=counted)
            times = Halt(plan.train, stop, parameters, draws).run(alighting, boarding, through)
            riders.walk()

            at = run, index
            outcome.alightings[at] = _sizes(alighting)
            outcome.boardings[at] = _sizes(boarding)
            outcome.load[at] = _sizes(riders.areas)
            outcome.left_behind[at] = left_behind
            outcome.dwell_s[at] = times.dwell_s
            outcome.runners[at] = times.runners
            outcome.last_door[at] = times.last_door
            outcome.exchange_s[at] = times.impulse_s + times.alighting_s + times.boarding_s
            outcome.impulse_s[at] = times.impulse_s
            outcome.alighting_s[at] = times.alighting_s
            outcome.boarding_s[at] = times.boarding_s
    return outcome


def _sizes(groups: Groups) -> list[int]:
    return [len(group) for group in groups]
