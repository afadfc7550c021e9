"""The planning searches against brute force, and the time of each analysis. Lines are invented."""

import time
from collections.abc import Callable

import dwell
from dwell import planning
from simulation.lines import LINES
from tests.comparisons.delays import studies
from tests.comparisons.searches import every_share, scanned_s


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
