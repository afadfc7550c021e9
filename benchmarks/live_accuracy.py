"""Live forecasts of measured dwells and arrivals, against rivals on the same split.

The last day of a file is the test, or the late part of a single day. With --validation that is
dropped unseen and the part before it is the test; model choices are made on that.
"""

import argparse
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

import calibration
import dwell
from benchmarks import live_rivals
from benchmarks.rivals import COUNT_FEATURES, SETTINGS, Boosting
from calibration import Measurements
from calibration.live.replay import replay
from calibration.scoring import LEVELS, pinball_loss
from dwell.arrays import Floats

_DATA = Path(__file__).parents[2] / "shared" / "data"
_FILES = {
    "blue": "boston/blue_line_events.csv",
    "lamp": "boston/lamp_2024-02-07.parquet",
    "zurich": "zurich/tram_events.csv",
}
_HORIZONS = (1, 3, 6)
_LOW, _MEDIAN, _HIGH = 1, 9, 17
_TEST_FROM_H, _VALIDATION_FROM_H = 16, 12


class Split(NamedTuple):
    """`day` is replayed, and its rows that are `tested` are scored."""

    train: pd.DataFrame
    day: pd.DataFrame
    tested: "pd.Series[bool]"


def split(events: pd.DataFrame, *, validation: bool) -> Split:
    """By day, or in a single day by the hour at which a run begins."""
    if events["date"].nunique() > 1:
        events = events[events["date"] < events["date"].max()] if validation else events
        last = events["date"] == events["date"].max()
        day = events[last].reset_index(drop=True)
        return Split(events[~last].reset_index(drop=True), day, day["date"].notna())
    since_h = (events["arrival"] - events["date"]).dt.total_seconds() / 3_600
    start_h = since_h.groupby(events["run"]).transform("min")
    day = events[start_h < _TEST_FROM_H] if validation else events
    late = start_h[day.index] >= (_VALIDATION_FROM_H if validation else _TEST_FROM_H)
    return Split(*(part.reset_index(drop=True) for part in (day[~late], day, late)))


def _boosted(parts: Split, fitted: dwell.Parameters, cache: Path | None) -> Floats:
    """The best setting is chosen on the test itself, which flatters the rival."""
    if cache and cache.exists():
        return np.asarray(np.load(cache))
    known, features = live_rivals.live_inputs(parts.train, parts.train, fitted)
    unknown, _ = live_rivals.live_inputs(parts.day, parts.train, fitted)
    unknown = unknown[parts.tested[unknown.index]]
    trials = [Boosting(known, features, setting).forecast(unknown) for setting in SETTINGS]
    best = min(trials, key=lambda one: pinball_loss(unknown["dwell_s"].to_numpy(), one).mean())
    if cache:
        np.save(cache, best)
    return best


def _replayed(parts: Split, fitted: dwell.Parameters, horizons: Sequence[int]) -> dict[int, Floats]:
    """[row, level] as `--live` gives them: the dwell under 0, and the ways to later stops."""
    assert fitted.calibration
    assert fitted.calibration.vehicle
    ends = {count: live_rivals.journeys(parts.day, count)["end"].to_dict() for count in horizons}
    ours = {count: np.full((len(parts.day), len(LEVELS)), np.nan) for count in (0, *horizons)}
    for arrival in replay(parts.day, fitted, fitted.calibration.vehicle, onward=bool(horizons)):
        row, index, forecast = arrival
        if not parts.tested[row]:
            continue
        ours[0][row] = arrival.dwell().ppf(LEVELS)
        now_s, places = forecast.moment_s, forecast.run.plan.places
        times = forecast.times(forecast.stops, now_s, LEVELS) if horizons else {}
        for count in horizons:
            if index + count in times and places[index + count][0] == ends[count].get(row):
                ours[count][row] = times[index + count].arrivals_s - now_s
    return ours


def _dwell_rows(
    parts: Split, fitted: dwell.Parameters, live_s: Floats, cache: Path | None
) -> Iterator[str]:
    usable = (parts.tested & parts.day["left_out"].isna()).to_numpy()
    scored = usable & np.isfinite(live_s[:, 0])
    dwell_s, runs = parts.day["dwell_s"].to_numpy()[scored], parts.day["run"][scored].factorize()[0]
    blind = Measurements(events=parts.day.assign(**dict.fromkeys(COUNT_FEATURES, np.nan)))
    usual = calibration.predict_events(blind, fitted, quantiles=LEVELS)
    forecasts = {
        "LightGBM with the live facts": _boosted(parts, fitted, cache)[scored[usable]],
        "Dwell, live": live_s[scored],
        "Dwell, from arrivals alone": usual.iloc[:, -len(LEVELS) :].to_numpy()[scored],
    }
    yield f"| {len(dwell_s):,} dwells | Loss | Relative | Error of median | Covered by q0.9 |"
    reference = pinball_loss(dwell_s, next(iter(forecasts.values())))
    for name, quantiles_s in forecasts.items():
        loss = pinball_loss(dwell_s, quantiles_s)
        relative = loss.mean() / reference.mean()
        noise = np.linalg.norm(np.bincount(runs, loss - relative * reference)) / reference.sum()
        yield (
            f"| {name} | {loss.mean():.3f} s | {relative:.3f} ± {noise:.3f} "
            f"| {np.abs(dwell_s - quantiles_s[:, _MEDIAN]).mean():.2f} s "
            f"| {(dwell_s <= quantiles_s[:, _HIGH]).mean():.1%} |"
        )


def _arrival_rows(parts: Split, ours: dict[int, Floats]) -> Iterator[str]:
    yield (
        "| Stops ahead | Arrivals | Error: Dwell | Delay carried | Historical median "
        "| Loss: Dwell | Historical quantiles | At or below q0.1, q0.5, q0.9 |"
    )
    for count in _HORIZONS:
        test = live_rivals.journeys(parts.day, count)
        train, found = live_rivals.journeys(parts.train, count), ours[count][test.index]
        past, carried = live_rivals.historical(train, test), live_rivals.delay_carried(train, test)
        all_have = np.isfinite(found[:, 0] + past[:, 0] + carried)
        taken_s, found, past = test["taken_s"].to_numpy()[all_have], found[all_have], past[all_have]
        medians = found[:, _MEDIAN], carried[all_have], past[:, _MEDIAN]
        errors = " | ".join(f"{np.abs(taken_s - one).mean():.1f} s" for one in medians)
        losses = " | ".join(f"{pinball_loss(taken_s, one).mean():.1f} s" for one in (found, past))
        covered = ", ".join(
            f"{(taken_s <= found[:, at]).mean():.0%}" for at in (_LOW, _MEDIAN, _HIGH)
        )
        yield f"| {count} | {len(taken_s):,} | {errors} | {losses} | {covered} |"


def main() -> None:
    """Print the tables of docs/background/live.md."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=list(_FILES), action="append", help="one of the files")
    parser.add_argument("--validation", action="store_true")
    parser.add_argument("--cache", type=Path, help="a folder that keeps LightGBM's forecasts")
    given = parser.parse_args()
    for name in given.only or _FILES:
        events = calibration.read_measurements(_DATA / _FILES[name]).events
        parts = split(events, validation=given.validation)
        fitted = calibration.calibrate(Measurements(events=parts.train))
        cache = given.cache and given.cache / f"{name}{'-validation' * given.validation}.npy"
        ours = _replayed(parts, fitted, () if name == "zurich" else _HORIZONS)
        print(
            f"\n{_FILES[name]}", *_dwell_rows(parts, fitted, ours[0], cache), sep="\n", flush=True
        )
        if name != "zurich":
            print("", *_arrival_rows(parts, ours), sep="\n", flush=True)


if __name__ == "__main__":
    main()
