"""The model, simulated passenger by passenger with SimPy."""

import numpy as np

from simulation.demand import Data, fit_iteratively
from simulation.draws import Draws
from simulation.halt import Halt
from simulation.outcome import Outcome
from simulation.plan import build_plan
from simulation.riders import Riders


def simulate_passengers(scenario: Data, parameters: Data, *, runs: int, seed: int) -> Outcome:
    """Simulate runs of the whole line, from dumps of a scenario and a parameter set."""
    plan = build_plan(scenario, parameters, fit_iteratively)
    draws, rng = Draws(seed), np.random.default_rng(seed)
    outcome = Outcome.empty(runs, len(plan.stops), plan.train.places.size)
    for run in range(runs):
        riders = Riders(plan, parameters, scenario["period"], draws, rng)
        for index, stop in enumerate(plan.stops):
            crowds = riders.exchange(index)
            times = Halt(plan, stop, parameters, draws).run(crowds)
            riders.leave_behind(times.cut_off)
            riders.walk()

            at = run, index
            for crowd in crowds:
                outcome.alightings[run, index, crowd.door] = len(crowd.alighting)
                boarded = set(crowd.boarding).difference(times.cut_off)
                outcome.boardings[run, index, crowd.door] = len(boarded)
            outcome.load[at] = [len(area) for area in riders.areas]
            outcome.left_behind[at] = sum(crowd.left for crowd in crowds) + len(times.cut_off)
            outcome.dwell_s[at] = times.dwell_s
            outcome.runners[at] = times.runners
            outcome.last_door[at] = times.last_door
            outcome.exchange_s[at] = times.impulse_s + times.alighting_s + times.boarding_s
            outcome.impulse_s[at] = times.impulse_s
            outcome.alighting_s[at] = times.alighting_s
            outcome.boarding_s[at] = times.boarding_s
    return outcome
