"""The planning searches against brute force, and the time of each analysis. Lines are invented."""

import time
from collections.abc import Callable
from itertools import product

import numpy as np

import dwell
from benchmarks.delay_accuracy import studies
from dwell import planning
from dwell.arrays import Floats
from dwell.planning.delays.train_sequence import TrainSequence
from dwell.progress import part_of
from simulation.lines import LINES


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


def _positions() -> None:
    gaps_s = []
    for name in ("crowded", "detailed", "two_doors"):
        scenario = dwell.parse_scenario(LINES[name])
        ids = [stop.id for stop in scenario.stops]
        for stop in planning.best_stop_positions(
            planning.StopPositionStudy(scenario=scenario)
        ).stops:
            index = ids.index(stop.id)
            gaps_s.append(stop.best_dwell_s - scanned_s(scenario, index, 0.25)[:, index].min())
    print(f"Stop position, {len(gaps_s)} platforms: at most {max(gaps_s):.2f} s above the scan")


def _shares() -> None:
    for name in ("light", "crowded", "runners"):
        given = dict(studies()[name]) | {"supplement_s": 30, "step_s": 5, "replications": 1_000}
        study = planning.SupplementStudy.model_validate(given)
        every, found = every_share(study), planning.share_supplement(study)
        gap_s = found.delay_s - min(every.values())
        print(f"Supplement, {name}: {gap_s:z.3f} s above the best of {len(every)} ways")


def _times() -> None:
    line = studies()["long"]
    scenario = line.scenario
    variants = [{"name": f"{n}", "changes": {"demand_factor": 1 + n / 10}} for n in range(5)]
    comparison = {"scenario": scenario, "variants": variants}
    supplement = dict(line) | {"supplement_s": 120}
    analyses: dict[str, Callable[[], object]] = {
        "compare": lambda: planning.compare(planning.ComparisonStudy.model_validate(comparison)),
        "stop-position": lambda: planning.best_stop_positions(
            planning.StopPositionStudy(scenario=scenario)
        ),
        "levers": lambda: planning.rank_levers(planning.LeverStudy(scenario=scenario)),
        "delays": lambda: planning.delay_growth(line),
        "supplement": lambda: planning.share_supplement(
            planning.SupplementStudy.model_validate(supplement)
        ),
    }
    for name, analyse in analyses.items():
        start = time.process_time()
        analyse()
        print(f"{name}, 20 stops: {time.process_time() - start:.1f} s of processor time")


if __name__ == "__main__":
    _positions()
    _shares()
    _times()
