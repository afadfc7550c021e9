"""Coverage of the door-level intervals on simulated data, and flows of the Jülich passages."""

import argparse
import time
from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import linprog

from calibration.doors import fit_door_level
from calibration.doors.crowds import read_crowds
from calibration.measurements import Measurements
from calibration.posterior.prior import Belief
from dwell.parameters.model import DEFAULTS, Parameters, describe_parameters
from dwell.scenario import parse_scenario
from simulation.field_doors import Survey, door_records, passages
from simulation.field_platforms import door_counts, platform_arrivals
from simulation.field_world import LINE, TRUTH

JUELICH = Path(__file__).parents[2] / "shared/data/doors/juelich_passages.csv"
TRUE = {info.path: info.value for info in describe_parameters(Parameters.model_validate(TRUTH))}

_FRAME_S = 1 / 16
_LINE = parse_scenario(LINE)
_ROUGH = Survey(resolution_s=1, held_share=0.02)
_FIRST_SEED = 2000

Simulate = Callable[[int, int], Measurements]
"""From a number of rows, roughly, and a seed."""


def _records(survey: Survey, only: str | None = None) -> Simulate:
    def simulate(rows: int, seed: int) -> Measurements:
        frame = door_records(TRUTH, visits=rows // 4, seed=seed, survey=survey)
        hidden = [name for name in frame.columns if name.endswith("_s") and only]
        hidden = [name for name in hidden if name not in (only, "resolution_s", "headway_s")]
        return Measurements(door_records=frame.drop(columns=hidden))

    return simulate


def _passages(survey: Survey) -> Simulate:
    return lambda rows, seed: Measurements(
        passages=passages(TRUTH, visits=rows // 30, seed=seed, survey=survey)
    )


def _counts(*, section_m: float | None = None, misplaced_m: float = 0) -> Simulate:
    return lambda rows, seed: Measurements(
        door_counts=door_counts(
            TRUTH, LINE, runs=rows // 90, seed=seed, section_m=section_m, misplaced_m=misplaced_m
        )
    )


def _arrivals(resolution_s: float) -> Simulate:
    return lambda rows, seed: Measurements(
        platform_arrivals=platform_arrivals(
            TRUTH, passengers=rows, seed=seed, resolution_s=resolution_s
        )
    )


CASES: dict[str, tuple[Simulate, int]] = {
    "records, all phases": (_records(Survey()), 1000),
    "records, whole seconds, 2 % held": (_records(_ROUGH), 1000),
    "records, exchange only": (_records(Survey(), "exchange_s"), 1000),
    "records, door open only": (_records(Survey(), "door_open_s"), 1000),
    "records, door open only, central": (
        _records(Survey(central_closing=True), "door_open_s"),
        2000,
    ),
    "passages": (_passages(Survey()), 5000),
    "passages, whole seconds, 2 % held": (_passages(_ROUGH), 5000),
    "counts by door": (_counts(), 2000),
    "counts by section": (_counts(section_m=10), 2000),
    "counts by door, accesses 3 m off": (_counts(misplaced_m=3), 2000),
    "arrivals": (_arrivals(1), 3000),
    "arrivals, whole minutes": (_arrivals(60), 3000),
}


def coverage(case: str, seeds: Iterable[int]) -> pd.DataFrame:
    """For each replication and identified parameter, whether its interval holds the truth."""
    simulate, rows = CASES[case]
    found = [
        (estimate.path, estimate.low <= TRUE[estimate.path] <= estimate.high)
        for seed in seeds
        for estimate in _fitted(simulate(rows, seed)).estimates()
        if estimate.identified
    ]
    return pd.DataFrame(found, columns=["path", "covered"])


def _fitted(measurements: Measurements) -> Belief:
    return fit_door_level(measurements, Belief.around(DEFAULTS), line=_LINE).belief


def read_juelich() -> pd.DataFrame:
    """The laboratory runs as passages."""
    frame = pd.read_csv(JUELICH).sort_values(["width_m", "time_s"])
    return frame.assign(episode=pd.factorize(frame["run"])[0], resolution_s=_FRAME_S)


def measured_flows(runs: pd.DataFrame) -> pd.Series:
    """People a second by width: all but the first, over the time from first to last."""
    time_s = runs.groupby("width_m")["time_s"]
    return (time_s.size() - 1) / (time_s.max() - time_s.min())


def flow_errors(*, fitted_on: pd.DataFrame, tested_on: pd.DataFrame) -> pd.Series:
    """The model's flow relative to the measured one, less 1, by width."""
    exchange = _fitted(Measurements(passages=fitted_on)).parameters().exchange
    doors = tested_on.groupby("width_m").size().rename("alightings").reset_index()
    crowds = read_crowds(Measurements(door_records=doors).door_records, None)
    errors: pd.Series = 1 / crowds.each_s(exchange)[0] / measured_flows(tested_on) - 1
    return errors


def best_power_law_error(flows: pd.Series) -> float:
    """The smallest worst error that any flow = a · width^b can have."""
    line = np.column_stack((np.ones(len(flows)), np.log(flows.index.to_numpy())))
    bounds = np.column_stack((np.vstack((line, -line)), -np.ones(2 * len(flows))))
    logs = np.log(flows.to_numpy())
    found = linprog([0, 0, 1], bounds, np.concatenate((logs, -logs)), bounds=(None, None))
    return float(np.tanh(found.fun))


def _print_coverage(replications: int) -> None:
    print(f"Simulated data: coverage of 90 % intervals, {replications} replications")
    for case, (_, rows) in CASES.items():
        found = coverage(case, range(_FIRST_SEED, _FIRST_SEED + replications))
        by_path = found.groupby("path")["covered"].agg(["mean", "size"])
        usual = by_path.loc[by_path["size"] > replications / 2, "mean"]
        print(
            f"  {case:35} {rows:5} rows {len(found) / replications:5.1f} identified "
            f"{found['covered'].mean():6.1%}   lowest {usual.min():.0%} ({usual.idxmin()})",
            flush=True,
        )


def _print_flows() -> None:
    if not JUELICH.exists():
        print(f"Jülich passages: skipped, since {JUELICH} is absent")
        return
    runs = read_juelich()
    flows, by_width = measured_flows(runs), runs.groupby("width_m")["time_s"]
    early = by_width.cumcount() < by_width.transform("size") / 2
    own = [runs["width_m"] == width_m for width_m in flows.index]
    errors = {
        "all four runs (reproduction)": [flow_errors(fitted_on=runs, tested_on=runs)],
        "that run alone (reproduction)": [
            flow_errors(fitted_on=runs[rows], tested_on=runs[rows]) for rows in own
        ],
        "first halves, tested on second (held out)": [
            flow_errors(fitted_on=runs[early], tested_on=runs[~early])
        ],
        "the other three widths (held out)": [
            flow_errors(fitted_on=runs[~rows], tested_on=runs[rows]) for rows in own
        ],
    }
    print("Jülich passages: error of the model's flow")
    print(f"  {'width in m':52}", *(f"{width_m:7.2f}" for width_m in flows.index))
    print(f"  {'measured people a second':52}", *(f"{flow:7.2f}" for flow in flows))
    for name, parts in errors.items():
        print(f"  fitted on {name:42}", *(f"{error:+7.1%}" for error in pd.concat(parts)))
    print(f"  no power law of width has a worst error below {best_power_law_error(flows):.1%}")


def _print_large() -> None:
    print("Simulated data, about 100,000 rows: processor time, and errors of what is identified")
    for case, (simulate, _) in CASES.items():
        measurements, start = simulate(100_000, _FIRST_SEED), time.process_time()
        estimates, took_s = _fitted(measurements).estimates(), time.process_time() - start
        errors = pd.Series({e.path: e.value / TRUE[e.path] - 1 for e in estimates if e.identified})
        worst = str(errors.abs().idxmax())
        print(
            f"  {case:35} {took_s:4.1f} s   median {errors.abs().median():.1%}   "
            f"largest {errors[worst]:+.0%} ({worst})",
            flush=True,
        )


def main() -> None:
    """Print the parts asked for, or all."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["flows", "coverage", "large"])
    parser.add_argument("--replications", type=int, default=40)
    options = parser.parse_args()
    if options.only in (None, "flows"):
        _print_flows()
    if options.only in (None, "coverage"):
        _print_coverage(options.replications)
    if options.only in (None, "large"):
        _print_large()


if __name__ == "__main__":
    main()
