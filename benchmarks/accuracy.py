"""The engine against both simulations, on every invented line.

SimPy is slow, so it gets all its runs under mixed door procedures. NumPy runs each of the four.
"""

import argparse
from collections.abc import Sequence

import numpy as np

import dwell
from dwell.arrays import Floats
from simulation.lines import LINES
from simulation.passengers import simulate_passengers
from simulation.vectorised import simulate_vectorised
from tests.comparisons.engine import ONLY_BY_PASSENGER, PROCEDURES, quantile_errors, with_procedure

_PARAMETERS = dwell.Parameters().model_dump()
_FIRST_SEED = 100


def _cells(samples: Sequence[tuple[dwell.Scenario, Floats]]) -> str:
    if not samples:
        return "| |"
    errors = np.abs(
        [
            [quantile_errors(dwell.predict(scenario), dwell_s, level) for level in (0.5, 0.9)]
            for scenario, dwell_s in samples
        ]
    )
    median_s, high_s = errors[:, :, 0].mean(axis=(0, 2))
    return f"{median_s:.2f} s | {high_s:.2f} s | {errors[:, :, 1].max():.2f}"


def _row(name: str, runs: int, array_runs: int) -> str:
    mixed = with_procedure(LINES[name], "mixed", "mixed")
    slow = simulate_passengers(mixed.model_dump(), _PARAMETERS, runs=runs, seed=_FIRST_SEED)
    fast = []
    for seed, procedure in enumerate([] if name in ONLY_BY_PASSENGER else PROCEDURES, _FIRST_SEED):
        scenario = with_procedure(LINES[name], *procedure)
        dwell_s = simulate_vectorised(
            scenario.model_dump(), _PARAMETERS, runs=array_runs, seed=seed
        )
        fast.append((scenario, dwell_s))
    title = LINES[name]["name"].removesuffix(" (invented)")
    return f"| {title} | {_cells([(mixed, slow.dwell_s)])} | {_cells(fast)} |"


def main() -> None:
    """Print the mean errors of each line, and the largest share of the tolerance that it uses."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=4000, help="of SimPy")
    parser.add_argument("--array-runs", type=int, default=20_000, help="of NumPy")
    options = parser.parse_args()
    print("| Line | SimPy: median | q0.9 | Share | NumPy: median | q0.9 | Share |")
    print("|---" * 7 + "|")
    for name in LINES:
        print(_row(name, options.runs, options.array_runs), flush=True)


if __name__ == "__main__":
    main()
