"""The engine against the passenger-by-passenger simulation, on every line and door procedure."""

import argparse
from concurrent.futures import ProcessPoolExecutor

import numpy as np

import dwell
from dwell.arrays import Floats
from simulation.lines import LINES
from simulation.passengers import simulate_passengers
from tests.comparisons.engine import PROCEDURES, quantile_errors, with_procedure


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
