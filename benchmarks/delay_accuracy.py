"""Delay growth against the simulation of successive trains. All lines are invented."""

import argparse

import numpy as np

from tests.comparisons.delays import both, studies


def main() -> None:
    """Print the mean and the largest difference over trains and stops, for each line."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=20_000)
    runs = parser.parse_args().runs
    for number, (name, study) in enumerate(studies().items()):
        pairs = both(study, runs=runs)
        if not number:
            print(f"| Line | Highest mean delay | {' | '.join(pairs)} |")
        errors = (np.abs(ours - simulated) for ours, simulated in pairs.values())
        cells = " | ".join(f"{error.mean():.1f} / {error.max():.1f}" for error in errors)
        print(f"| {name} | {pairs['mean delay'][1].max():.0f} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
