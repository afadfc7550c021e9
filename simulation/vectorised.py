"""The model, simulated with NumPy on the counts of all runs and doors at once."""

import numpy as np

from simulation.clocks import Clocks
from simulation.crowds import Crowds
from simulation.demand import Data, fit_directly
from simulation.outcome import Floats
from simulation.plan import Plan, build_plan

# Runs go in batches of about this many doors, so that the arrays stay in the cache.
_BATCH_DOORS = 50_000
# With a given matrix, destinations differ by origin, so a full train's mix depends on the day.
_OD_BATCHES = 10
_OD_MIN_RUNS = 100


def simulate_vectorised(scenario: Data, parameters: Data, *, runs: int, seed: int) -> Floats:
    """Dwells with held time as [run, stop], from dumps of a scenario and a parameter set."""
    plan = build_plan(scenario, parameters, fit_directly)
    for own, stop in zip(scenario["stops"], plan.stops, strict=True):
        exit_door = stop.platform.exit_door
        for what, present in {
            "known counts": (stop.known_boardings, stop.known_alightings) != (None, None),
            "platforms on both sides": stop.both_sides,
            "a short platform": (exit_door != np.arange(exit_door.size)).any(),
            "a dispatch cut-off": stop.cutoff_s is not None,
        }.items():
            if present:
                raise ValueError(f"stop {own['id']} has {what}; use simulate_passengers")
    rng = np.random.Generator(np.random.SFC64(seed))
    variance = parameters["demand"]["day_cv"] ** 2
    day = rng.gamma(1 / variance, variance, runs) if variance else np.ones(runs)
    batches = max(1, round(runs * plan.train.places.size / _BATCH_DOORS))
    if scenario["od_matrix"] is not None:
        batches = max(batches, min(_OD_BATCHES, runs // _OD_MIN_RUNS))
    dwell_s = np.empty((runs, len(plan.stops)))
    # A batch shares its mix of destinations, so it should hold days that are alike.
    for batch in np.array_split(np.argsort(day), batches):
        dwell_s[batch] = _simulate(plan, parameters, day[batch], rng).T
    return dwell_s


def _simulate(plan: Plan, parameters: Data, day: Floats, rng: np.random.Generator) -> Floats:
    crowds = Crowds(plan, parameters, day, rng)
    clocks = Clocks(plan, parameters, day.size, rng)
    dwell_s = np.empty((len(plan.stops), day.size))
    for index, stop in enumerate(plan.stops):
        if index:
            crowds.walk()
        off = crowds.alight(index)
        on, left = crowds.board(stop, crowds.gather(stop), off)
        dwell_s[index] = clocks.dwell(stop, off, on, crowds.load - on, left)
    return dwell_s
