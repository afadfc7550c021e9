"""The measured stop events that the benchmarks share, and how they are split.

With `validation`, the reported part is dropped unseen and an earlier part is scored instead.
Choices about the model are made on that.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

import calibration
import dwell
from calibration import Measurements
from calibration.scoring import LEVELS
from dwell.arrays import Floats

SHARED = Path(__file__).parents[2] / "shared"
ZURICH = SHARED / "data/zurich/tram_events.csv"
BLUE_LINE = SHARED / "data/boston/blue_line_events.csv"
LAMP = SHARED / "data/boston/lamp_2024-02-07.parquet"
COUNTS = ("boardings", "alightings", "load")
MEDIAN, NINETY = 9, 17
"""Positions in `LEVELS`."""
_ROUTE_FOLDS = 4


class Split(NamedTuple):
    """Events to fit, and later ones to score."""

    train: pd.DataFrame
    test: pd.DataFrame


def by_day(path: Path, *, validation: bool) -> Split:
    """The last day against those before it."""
    events = calibration.read_measurements(path).events
    if validation:
        events = events[events["date"] < events["date"].max()]
    last = events["date"] == events["date"].max()
    return Split(events[~last], events[last])


def lamp_splits(*, validation: bool) -> tuple[Split, Split]:
    """The evening's runs against the earlier ones, and every other one against all the rest."""
    events = calibration.read_measurements(LAMP).events
    start = events.groupby("run")["arrival"].transform("min")
    hour = (start - events["date"]).dt.total_seconds() / 3600
    if validation:
        events, hour = events[hour < 17], hour[hour < 17] + 4
    late = hour >= 17
    turn = hour.groupby([events["route"], events["direction"]]).rank(method="dense")
    other = late & (turn % 2 == 0)
    # A train that is not fitted or not scored still arrives, and so makes the gaps of the others.
    return (
        Split(events[~late], _without_dwell(events, ~late)),
        Split(_without_dwell(events, other), _without_dwell(events, ~other)),
    )


def route_folds(split: Split) -> list[Split]:
    """Each route is scored by a fit on other routes."""
    routes = sorted(split.test["route"].unique(), key=lambda route: (len(route), route))
    folds = (routes[fold::_ROUTE_FOLDS] for fold in range(_ROUTE_FOLDS))
    train, test = split
    return [Split(train[~train["route"].isin(f)], test[test["route"].isin(f)]) for f in folds]


def usable(events: pd.DataFrame) -> pd.DataFrame:
    """The events that are scored."""
    return events[events["left_out"].isna()]


def without_counts(events: pd.DataFrame) -> pd.DataFrame:
    """As a railway without counters would have them."""
    return events.assign(**dict.fromkeys(COUNTS, np.nan))


def fit(events: pd.DataFrame) -> dwell.Parameters:
    """With nothing given but the events."""
    return calibration.calibrate(Measurements(events=events))


def forecast(fitted: dwell.Parameters, events: pd.DataFrame, hidden: Sequence[str] = ()) -> Floats:
    """[usable event, level]. The forecast is not shown any departure."""
    blind = Measurements(events=events.drop(columns=["departure", "dwell_s", *hidden]))
    frame = calibration.predict_events(blind, fitted, quantiles=LEVELS)
    return frame.iloc[:, -len(LEVELS) :].to_numpy()[events["left_out"].isna()]


def _without_dwell(events: pd.DataFrame, hidden: "pd.Series[bool]") -> pd.DataFrame:
    return events.assign(
        dwell_s=events["dwell_s"].mask(hidden),
        departure=events["departure"].mask(hidden),
        left_out=events["left_out"].mask(hidden, "no dwell"),
    )
