"""Brute force, for the planning searches."""

from itertools import product

import numpy as np

import dwell
from dwell import planning
from dwell.arrays import Floats
from dwell.planning.delays.train_sequence import TrainSequence
from dwell.progress import part_of


def scanned_s(scenario: dwell.Scenario, index: int, step_m: float) -> Floats:
    """[position, stop] q0.9, with the train at every step along one platform."""
    data = scenario.model_dump()
    platform, rows = data["stops"][index]["platform"], []
    for at_m in np.arange(0, platform["length_m"] - scenario.vehicle.length_m + 1e-9, step_m):
        platform.update(stop_position_m=at_m, usual_stop_position_m=None)
        rows.append([s.quantiles_s["0.9"] for s in dwell.predict(dwell.parse_scenario(data)).stops])
    return np.array(rows)


def every_share(study: planning.SupplementStudy) -> dict[tuple[float, ...], float]:
    """The mean arrival delay with each way to share the supplement."""
    sequence, found = TrainSequence(study, dwell.Parameters(), part_of(None)), {}
    total = round(study.supplement_s / study.step_s)
    for steps in product(range(total + 1), repeat=len(study.scenario.stops) - 1):
        if sum(steps) == total:
            added_s = study.step_s * np.array([*steps, 0])
            visits = sequence.visits(sequence.scheduled_s + added_s)
            means_s = [visit.arrival_s.clip(min=0).mean() for visit in visits if visit.stop]
            found[tuple(added_s.tolist())] = float(np.mean(means_s))
    return found
