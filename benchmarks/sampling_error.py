"""The engine's sampling error, in results and in what-ifs, against 32 times as many trains."""

from unittest.mock import patch

import numpy as np

import dwell
from dwell.arrays import Floats
from dwell.planning.changes import Change, changed
from simulation.lines import LINES, benchmark_line

_MANY = 8_192
_CHANGES = {
    "5 % more passengers": {"demand_factor": 1.05},
    "Doors of 1.5 m": {"door_width_m": 1.5},
    "Level boarding": {"step_height_m": 0},
    "Central closing": {"closing": "central"},
    "Platforms 6 m wide": {"platform_width_m": 6},
}


def _errors_s(scenario: dwell.Scenario) -> Floats:
    """[stop, 2] of the median and q0.9."""

    def quantiles_s() -> Floats:
        stops = dwell.predict(scenario, quantiles=(0.5, 0.9)).stops
        return np.array([list(stop.quantiles_s.values()) for stop in stops])

    usual_s = quantiles_s()
    with patch("dwell.doors.flows.sample_count", return_value=_MANY):
        return usual_s - quantiles_s()


def _row(name: str, parts: list[Floats]) -> None:
    errors_s = np.concatenate(parts)
    median_s, high_s = np.sqrt((errors_s**2).mean(axis=0))
    print(f"| {name} | {median_s:.2f} s | {high_s:.2f} s | {(abs(errors_s) < 0.5).mean():.0%} |")


def main() -> None:
    """Print one row for the results, and one for the difference that each change makes."""
    lines = [dwell.parse_scenario(line) for line in (*LINES.values(), benchmark_line())]
    before = [_errors_s(line) for line in lines]
    print("| | RMS error of median | Of q0.9 | Within 0.5 s |")
    _row("The quantile itself", before)
    for name, change in _CHANGES.items():
        after = (_errors_s(changed(line, [Change.model_validate(change)])) for line in lines)
        _row(name, [new - old for new, old in zip(after, before, strict=True)])


if __name__ == "__main__":
    main()
