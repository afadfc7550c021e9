"""Coverage of the door-level intervals on simulated data, and flows of the Jülich passages."""

import argparse
import time

import pandas as pd

from tests.comparisons.door_fits import (
    CASES,
    JUELICH,
    TRUE,
    best_power_law_error,
    coverage,
    fitted_belief,
    flow_errors,
    measured_flows,
    read_juelich,
)

_FIRST_SEED = 2000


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
        estimates, took_s = fitted_belief(measurements).estimates(), time.process_time() - start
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
