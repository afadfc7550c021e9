"""The generic metro's mean dwell against Weston's formula, over a grid of peak loads."""

import numpy as np

import dwell
from tests.comparisons.weston import grid


def main() -> None:
    """Print both for each exchange, at the lightest and the heaviest through load."""
    cases = list(grid(dwell.Parameters()))
    print("| On | Off | Through | Weston | Ours |")
    for case in cases:
        if {case.boardings, case.alightings} <= {20, 160, 300} and case.through != 350:
            counts = f"{case.boardings} | {case.alightings} | {case.through}"
            print(f"| {counts} | {case.weston_s:.0f} s | {case.ours_s:.0f} s |")
    ratios = [case.ours_s / case.weston_s for case in cases]
    print(f"Ours over Weston's: {np.mean(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f})")


if __name__ == "__main__":
    main()
