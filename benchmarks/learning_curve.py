"""How forecasts and their ranges improve with the number of measured runs of a tram line.

Each direction of the Zurich routes with the most runs is fitted on its own, starting with the
runs nearest 15:00 on the last day before the test, and scored on the whole test day.
"""

import argparse
import warnings
from collections.abc import Iterator

import numpy as np
import pandas as pd

import dwell
from benchmarks import measured, rivals
from benchmarks.measured import COUNTS, NINETY, Split, usable
from calibration.scoring import pinball_loss
from dwell.arrays import Floats

_RUNS = (0, 1, 3, 10, 30, None)
_FEWEST_RUNS = 12
_AFTERNOON_H = 15
_LEVELS = ("0.5", "0.9")
_FEWEST_VISITS = 40
_ASSUMED_HEADWAY_S = 450


def _lines(split: Split) -> Iterator[tuple[Split, pd.DataFrame]]:
    """Each line's events, and those of its last day before the test."""
    for (route, direction), test in split.test.groupby(["route", "direction"]):
        train = split.train[
            (split.train["route"] == route) & (split.train["direction"] == direction)
        ]
        day = train[train["date"] == split.train["date"].max()]
        if min(day["run"].nunique(), test["run"].nunique()) >= _FEWEST_RUNS:
            yield Split(train, test), day


def _first_runs(train: pd.DataFrame, count: int | None) -> pd.DataFrame:
    runs = train.groupby("run").agg(
        date=("date", "max"), hour=("hour", "min"), size=("run", "size")
    )
    # Whole runs come first: nobody with a stopwatch would ride to the depot.
    runs = runs.assign(
        short=runs["size"] < 0.8 * runs["size"].median(), off=(runs["hour"] - _AFTERNOON_H).abs()
    ).sort_values(["short", "date", "off"], ascending=[True, False, True])
    return train[train["run"].isin(runs.index[:count])]


def stop_ranges(fitted: dwell.Parameters, events: pd.DataFrame) -> list[Floats]:
    """For each well-measured stop of each line, [level, 3] measured quantile, low and high.

    The prediction is for the whole day, with the line's mean counts.
    """
    found = []
    for (route, direction), line in events.groupby(["route", "direction"]):
        patterns = line.groupby("run")["stop_id"].agg(tuple)
        ids = list(patterns[patterns.map(len) >= patterns.map(len).median()].mode()[0])
        means = line.groupby("stop_id")[["boardings", "alightings"]].mean().fillna(0).loc[ids]
        stops = means.rename_axis("id").reset_index().to_dict("records")
        given = {"route": route, "direction": direction, "vehicle": "tram", "stops": stops}
        scenario = dwell.parse_scenario({**given, "headway_s": _ASSUMED_HEADWAY_S})
        dwells = dict(list(usable(line).groupby("stop_id")["dwell_s"]))
        for stop in dwell.predict(scenario, fitted, quantiles=_LEVELS).stops[1:-1]:
            if len(dwell_s := dwells.get(stop.id, ())) >= _FEWEST_VISITS:
                # Whole seconds would leave many medians just outside a narrow range.
                spread_s = dwell_s + np.linspace(-0.5, 0.5, len(dwell_s))
                true_s = np.quantile(spread_s, np.array(_LEVELS, float))
                found.append(np.column_stack((true_s, list(stop.quantile_ranges_s.values()))))
    return found


def _range_cells(found: list[Floats]) -> str:
    true_s, low_s, high_s = np.transpose(found, (2, 0, 1))
    inside, ratio = ((low_s <= true_s) & (true_s <= high_s)).mean(0), np.median(high_s / low_s, 0)
    return " | ".join(
        f"{share:.0%} in {width:.2f}" for share, width in zip(inside, ratio, strict=True)
    )


def _curve(split: Split) -> None:
    lines = list(_lines(split))
    dwell_s = np.concatenate([usable(line.test)["dwell_s"] for line, _ in lines])
    history = [rivals.history(usable(day), usable(line.test)) for line, day in lines]
    history_s = pinball_loss(dwell_s, np.vstack(history)).mean()
    print(f"{len(lines)} lines, {len(dwell_s):,} events; a day's history loses {history_s:.2f} s")
    print(
        "| Runs | Loss with counts | Covered | Counts only in the fit | Covered | Times alone "
        "| Covered | Range of median | Range of q0.9 |\n" + "|---" * 9 + "|"
    )
    for count in _RUNS:
        forecasts: list[list[Floats]] = [[], [], []]
        ranges = []
        for line, _ in lines:
            runs = _first_runs(line.train, count)
            counted, timed = (
                measured.fit(part) if len(runs) else dwell.Parameters()
                for part in (runs, measured.without_counts(runs))
            )
            cases = (counted, ()), (counted, COUNTS), (timed, COUNTS)
            for column, (fitted, hidden) in zip(forecasts, cases, strict=True):
                column.append(measured.forecast(fitted, line.test, hidden))
            ranges += stop_ranges(counted, pd.concat(line).query("run not in @runs.run"))
        cells = [
            f"{pinball_loss(dwell_s, found).mean() / history_s:.2f} "
            f"| {(dwell_s <= found[:, NINETY]).mean():.0%}"
            for found in map(np.vstack, forecasts)
        ]
        last = _range_cells(ranges) if ranges else "|"
        print(f"| {'All' if count is None else count} | {' | '.join(cells)} | {last} |", flush=True)


def _routes_left_out(split: Split) -> None:
    every, found = pd.concat(split), []
    for train, test in measured.route_folds(split):
        found += stop_ranges(measured.fit(train), every[every["route"].isin(test["route"])])
    print(f"| Routes left out, {len(found)} stops | | | | | | | {_range_cells(found)} |")


def main() -> None:
    """Print the table of docs/background/accuracy.md."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--validation", action="store_true", help="Score earlier events instead.")
    warnings.simplefilter("ignore", dwell.InputWarning)
    split = measured.by_day(measured.ZURICH, validation=parser.parse_args().validation)
    _curve(split)
    _routes_left_out(split)


if __name__ == "__main__":
    main()
