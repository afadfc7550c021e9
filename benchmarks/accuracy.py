"""The engine against the passenger-by-passenger simulation, on every line and door procedure."""

import argparse
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from typing import Any

import numpy as np
from scipy.stats import binom

import dwell
from dwell.arrays import Floats
from simulation.lines import LINES
from simulation.passengers import simulate_passengers

PROCEDURES = list(product(("central", "on_request"), ("central", "door_by_door")))


def with_procedure(line: dict[str, Any], opening: str, closing: str) -> dwell.Scenario:
    """The line with its doors worked in this way."""
    vehicle = {**line["vehicle"], "opening": opening, "closing": closing}
    return dwell.parse_scenario({**line, "vehicle": vehicle})


def quantile_errors(
    prediction: dwell.LinePrediction, dwell_s: Floats, level: float
) -> tuple[Floats, Floats]:
    """[stop] error in seconds, and the share of the tolerance of 0.5 s or 2 % that it uses.

    The share counts only what lies outside the 99.9 % interval of the sample's quantile.
    """
    predicted = np.array([stop.distribution.ppf(level) for stop in prediction.stops])
    ranks = binom.interval(0.999, len(dwell_s) - 1, level)
    low, high = np.sort(dwell_s, axis=0)[np.array(ranks, dtype=int)]
    simulated = np.quantile(dwell_s, level, axis=0)
    beyond = np.abs(predicted - predicted.clip(low, high))
    return predicted - simulated, beyond / np.maximum(0.5, 0.02 * simulated)


def _compare(name: str, procedure: tuple[str, str], runs: int) -> Floats:
    scenario = with_procedure(LINES[name], *procedure)
    seed = PROCEDURES.index(procedure) + 100
    sample = simulate_passengers(
        scenario.model_dump(), dwell.Parameters().model_dump(), runs=runs, seed=seed
    )
    prediction = dwell.predict(scenario)
    return np.array([quantile_errors(prediction, sample.dwell_s, level) for level in (0.5, 0.9)])


def main() -> None:
    """Print one row for each line."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=4000)
    runs = parser.parse_args().runs
    print("| Line | Mean error of median | Mean error of q0.9 | Largest share of tolerance |")
    with ProcessPoolExecutor() as pool:
        jobs = {name: [pool.submit(_compare, name, p, runs) for p in PROCEDURES] for name in LINES}
        for name, parts in jobs.items():
            errors = np.abs([part.result() for part in parts])
            median_s, high_s = errors[:, :, 0].mean(axis=(0, 2))
            print(f"| {name} | {median_s:.2f} s | {high_s:.2f} s | {errors[:, :, 1].max():.2f} |")


if __name__ == "__main__":
    main()
