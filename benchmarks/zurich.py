"""Forecasts of measured tram dwells in Zurich, against rivals on the same split.

The last day of the file is the test. With --validation it is dropped unseen, and the day before
it is the test instead; model choices are made on that.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

import calibration
import dwell
from benchmarks import rivals
from benchmarks.rivals import COUNT_FEATURES, PLACE_FEATURES, Boosting
from calibration import Measurements
from calibration.events.lateness import delays_s
from calibration.events.visits import read_visits
from calibration.scoring import LEVELS, pinball_loss
from dwell.arrays import Floats

SHARED = Path(__file__).parents[2] / "shared"
EVENTS = SHARED / "data/zurich/tram_events.csv"
_ALL_FEATURES = (*PLACE_FEATURES, *COUNT_FEATURES)
_ROUTE_FOLDS = 4
_DAYTIME_H = (7, 19)


def _scored(events: pd.DataFrame) -> pd.DataFrame:
    return events[events["left_out"].isna()]


def _ours(parameters: dwell.Parameters, test: pd.DataFrame, *hidden: str) -> Floats:
    blind = test.drop(columns=["departure", "dwell_s", *hidden])
    frame = calibration.predict_events(Measurements(events=blind), parameters, quantiles=LEVELS)
    return frame.iloc[:, -len(LEVELS) :].to_numpy()[test["left_out"].isna()]


def _with_delay(events: pd.DataFrame, parameters: dwell.Parameters) -> pd.DataFrame:
    assert parameters.stop_effects
    events = events.reset_index(drop=True)
    late_s = delays_s(events, read_visits(events, parameters), parameters.stop_effects.running)
    return _scored(events.assign(delay_s=late_s))


def _print(title: str, test: pd.DataFrame, forecasts: dict[str, Floats]) -> None:
    """The first forecast is the one that the others are compared with."""
    dwell_s = test["dwell_s"].to_numpy()
    reference = pinball_loss(dwell_s, next(iter(forecasts.values())))
    print(
        f"\n| {title}, {len(test)} events | Loss | Relative | Error of median | Covered by q0.9 |"
    )
    runs, _ = pd.factorize(test["run"])
    for name, quantiles_s in forecasts.items():
        loss = pinball_loss(dwell_s, quantiles_s)
        relative = loss.mean() / reference.mean()
        noise = (
            np.sqrt((np.bincount(runs, loss - relative * reference) ** 2).sum()) / reference.sum()
        )
        error_s = np.abs(dwell_s - quantiles_s[:, 9]).mean()
        print(
            f"| {name} | {loss.mean():.3f} s | {relative:.3f} ± {noise:.3f} | {error_s:.2f} s "
            f"| {(dwell_s <= quantiles_s[:, 17]).mean():.1%} |",
            flush=True,
        )


def _all_routes(train: pd.DataFrame, test: pd.DataFrame) -> None:
    fitted = calibration.calibrate(Measurements(events=train))
    known, unknown = _with_delay(train, fitted), _with_delay(test, fitted)
    forecasts = {
        "LightGBM": Boosting(known, _ALL_FEATURES).forecast(unknown),
        "Dwell": _ours(fitted, test),
        "Dwell without the run's lateness": _ours(fitted, test, "run"),
        "LightGBM with our lateness": Boosting(known, (*_ALL_FEATURES, "delay_s")).forecast(
            unknown
        ),
    }
    for rule in (rivals.weston, rivals.puong):
        for refit, how in ((False, "as given"), (True, "refitted")):
            name = f"{rule.__name__.capitalize()}, {how}"
            forecasts[name] = rivals.formula(rule, known, unknown, refit=refit)
    _print("With counts", unknown, forecasts)
    forecasts = {
        "LightGBM": Boosting(known, PLACE_FEATURES).forecast(unknown),
        "Dwell": _ours(fitted, test, *COUNT_FEATURES),
        "Dwell without the run's lateness": _ours(fitted, test, "run", *COUNT_FEATURES),
        "Each stop's history": rivals.history(known, unknown),
    }
    _print("Without counts", unknown, forecasts)
    for name, hidden in (("with", ()), ("without", COUNT_FEATURES)):
        score = calibration.evaluate(Measurements(events=test.drop(columns=list(hidden))), fitted)
        print(
            f"Error of a stop's median {name} counts: {score.stop_median_error_s:.2f} s, "
            f"{score.stop_median_error_share:.1%}"
        )


def _unseen_routes(train: pd.DataFrame, test: pd.DataFrame) -> None:
    routes = sorted(test["route"].unique(), key=lambda route: (len(route), route))
    tested, theirs, ours = [], [], []
    for fold in range(_ROUTE_FOLDS):
        unseen = routes[fold::_ROUTE_FOLDS]
        others, part = train[~train["route"].isin(unseen)], test[test["route"].isin(unseen)]
        tested.append(_scored(part))
        theirs.append(Boosting(_scored(others), _ALL_FEATURES).forecast(tested[-1]))
        ours.append(_ours(calibration.calibrate(Measurements(events=others)), part))
    forecasts = {"LightGBM": np.vstack(theirs), "Dwell": np.vstack(ours)}
    _print("Routes left out", pd.concat(tested), forecasts)


def _uncalibrated(events: pd.DataFrame) -> None:
    scenario = dwell.load_scenario(SHARED / "cases/scenarios/zurich_line3.json")
    line = _scored(events).query("route == '3' and direction == '0'")
    measured_s = line[line["hour"].between(*_DAYTIME_H)].groupby("stop_id")["dwell_s"].median()
    stops = dwell.predict(scenario).stops[1:-1]
    predicted_s = pd.Series({stop.id: stop.quantiles_s["0.5"] for stop in stops})
    error_s = (predicted_s - measured_s).dropna()
    print(
        f"Uncalibrated medians of route 3 at {len(error_s)} stops: mean error "
        f"{error_s.abs().mean():.1f} s ({(error_s / measured_s).abs().mean():.0%}), bias "
        f"{error_s.mean():+.1f} s, from {error_s.min():+.1f} to {error_s.max():+.1f} s"
    )


def main() -> None:
    """Print the tables of docs/background/accuracy.md."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--validation", action="store_true")
    events = calibration.read_measurements(EVENTS).events
    if parser.parse_args().validation:
        events = events[events["date"] < events["date"].max()]
    _uncalibrated(events)
    last = events["date"] == events["date"].max()
    _all_routes(events[~last], events[last])
    _unseen_routes(events[~last], events[last])


if __name__ == "__main__":
    main()
