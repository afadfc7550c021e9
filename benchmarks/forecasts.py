"""Forecasts of measured dwells in Zurich and Boston, against rivals on the same splits.

LightGBM gets every input that Dwell uses, and in each row the best of its settings on the scored
events themselves. Times are processor times.
"""

import argparse
import time
import warnings
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

import numpy as np
import pandas as pd

import calibration
import dwell
from benchmarks import measured, rivals
from benchmarks.measured import COUNTS, MEDIAN, NINETY, Split
from benchmarks.rivals import PLACE_FEATURES, SETTINGS, Boosting, with_our_inputs
from calibration.scoring import pinball_loss
from dwell.arrays import Floats

Result = TypeVar("Result")

_HEADER = (
    "| Events scored | Number | Dwell | LightGBM | History | Dwell / LightGBM "
    "| Covered by q0.9 | LightGBM's | Fit | LightGBM's fits |\n" + "|---" * 10 + "|"
)


class _Case(NamedTuple):
    """One split, with our fit and the inputs that the rivals get."""

    fitted: dwell.Parameters
    fit_s: float
    test: pd.DataFrame
    known: pd.DataFrame
    unknown: pd.DataFrame


class _Rival(NamedTuple):
    quantiles_s: Floats
    fit_s: float
    """For the 19 models of each of the settings."""


def _timed(work: Callable[[], Result]) -> tuple[Result, float]:
    start = time.process_time()
    return work(), time.process_time() - start


def _case(split: Split) -> _Case:
    fitted, fit_s = _timed(lambda: measured.fit(split.train))
    return _Case(fitted, fit_s, split.test, *(with_our_inputs(part, fitted) for part in split))


def _boosting(cases: Sequence[_Case], features: Sequence[str]) -> _Rival:
    def one(setting: tuple[int, ...]) -> _Rival:
        models, fit_s = _timed(lambda: [Boosting(case.known, features, setting) for case in cases])
        pairs = zip(models, cases, strict=True)
        return _Rival(np.vstack([model.forecast(case.unknown) for model, case in pairs]), fit_s)

    dwell_s = np.concatenate([case.unknown["dwell_s"] for case in cases])
    tried = [one(setting) for setting in SETTINGS]
    best = min(tried, key=lambda rival: pinball_loss(dwell_s, rival.quantiles_s).sum())
    return best._replace(fit_s=sum(rival.fit_s for rival in tried))


def _row(title: str, cases: Sequence[_Case], rival: _Rival, hidden: Sequence[str] = ()) -> None:
    test = pd.concat(case.unknown for case in cases)
    dwell_s = test["dwell_s"].to_numpy()
    ours_s = np.vstack([measured.forecast(case.fitted, case.test, hidden) for case in cases])
    history_s = np.vstack([rivals.history(case.known, case.unknown) for case in cases])
    losses = [pinball_loss(dwell_s, found) for found in (ours_s, rival.quantiles_s, history_s)]
    ratio = losses[0].sum() / losses[1].sum()
    by_run = np.bincount(pd.factorize(test["run"])[0], losses[0] - ratio * losses[1])
    cells = (
        *(title, f"{len(test):,}", *(f"{loss.mean():.3f} s" for loss in losses)),
        f"{ratio:.3f} ± {np.sqrt((by_run**2).sum()) / losses[1].sum():.3f}",
        *(f"{(dwell_s <= found[:, NINETY]).mean():.1%}" for found in (ours_s, rival.quantiles_s)),
        *(f"{sum(case.fit_s for case in cases):.1f} s", f"{rival.fit_s:.1f} s"),
    )
    print(f"| {' | '.join(cells)} |", flush=True)


def _zurich(validation: bool) -> _Case:
    split = measured.by_day(measured.ZURICH, validation=validation)
    counted = [_case(split)]
    _row("Zurich, with counts", counted, _boosting(counted, (*PLACE_FEATURES, *COUNTS)))
    rival = _boosting(counted, PLACE_FEATURES)
    _row("Zurich, counts only in the fit", counted, rival, COUNTS)
    _row("Zurich, times alone", [_case(Split(*map(measured.without_counts, split)))], rival)
    return counted[0]


def _routes_left_out(validation: bool) -> None:
    split = measured.by_day(measured.ZURICH, validation=validation)
    unseen = [_case(fold) for fold in measured.route_folds(split)]
    _row("Zurich, routes left out", unseen, _boosting(unseen, (*PLACE_FEATURES, *COUNTS)))


def _boston(validation: bool) -> None:
    evening, alternate = measured.lamp_splits(validation=validation)
    for title, split in (
        ("Blue Line, a new day type", measured.by_day(measured.BLUE_LINE, validation=validation)),
        ("Three lines, the later runs", evening),
        ("Three lines, every other late run", alternate),
    ):
        cases = [_case(split)]
        _row(title, cases, _boosting(cases, PLACE_FEATURES))


def _formulas(case: _Case) -> None:
    dwell_s = case.unknown["dwell_s"].to_numpy()
    forecasts = {"Dwell": measured.forecast(case.fitted, case.test)}
    forecasts["Dwell, uncalibrated"] = measured.forecast(dwell.Parameters(), case.test)
    for rule in (rivals.weston, rivals.puong):
        for refit, how in ((False, "as given"), (True, "refitted")):
            name = f"{rule.__name__.capitalize()}, {how}"
            forecasts[name] = rivals.formula(rule, case.known, case.unknown, refit=refit)
    print("\n| Zurich, with counts | Loss | Error of median | Covered by q0.9 |\n|---|---|---|---|")
    for name, found in forecasts.items():
        print(
            f"| {name} | {pinball_loss(dwell_s, found).mean():.3f} s "
            f"| {np.abs(dwell_s - found[:, MEDIAN]).mean():.2f} s "
            f"| {(dwell_s <= found[:, NINETY]).mean():.1%} |"
        )
    for name, parameters in (("Fitted", case.fitted), ("Uncalibrated", dwell.Parameters())):
        score = calibration.evaluate(calibration.Measurements(events=case.test), parameters)
        print(
            f"{name}, a stop's median is off by {score.stop_median_error_s:.2f} s, "
            f"{score.stop_median_error_share:.1%}"
        )


def main() -> None:
    """Print the tables of docs/background/accuracy.md."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--validation", action="store_true", help="Score earlier events instead.")
    parser.add_argument("--only", choices=("zurich", "routes", "boston"))
    given = parser.parse_args()
    warnings.simplefilter("ignore", dwell.InputWarning)
    # Compiling the engine is no part of a fit.
    dwell.predict(dwell.load_scenario(measured.SHARED / "cases/scenarios/zurich_line3.json"))
    print(_HEADER)
    if given.only in (None, "boston"):
        _boston(given.validation)
    if given.only in (None, "routes"):
        _routes_left_out(given.validation)
    if given.only in (None, "zurich"):
        _formulas(_zurich(given.validation))


if __name__ == "__main__":
    main()
