"""Rivals of the live forecasts: LightGBM on the same live facts, and two rules for arrivals."""

import numpy as np
import pandas as pd

from benchmarks.rivals import COUNT_FEATURES, PLACE_FEATURES, with_our_inputs
from calibration.live.replay import seconds
from calibration.live.signs import earlier_rows
from calibration.scoring import LEVELS
from dwell.arrays import Floats, Indices
from dwell.parameters.model import Parameters

_LINE = ["route", "direction"]
_LAGS = 3
_FEWEST_IN_BAND = 10


def live_inputs(
    events: pd.DataFrame, train: pd.DataFrame, fitted: Parameters
) -> tuple[pd.DataFrame, list[str]]:
    """The usable events with what was known on each arrival, and the names of those columns."""
    arrival_s, dwell_s = seconds(events["arrival"]), events["dwell_s"].to_numpy()
    left_s, by_stop = arrival_s + dwell_s, train[train["left_out"].isna()].groupby("stop_id")
    usual = by_stop[["dwell_s", *COUNT_FEATURES]].median().reindex(events["stop_id"])
    over_s = np.where(events["terminal"], np.nan, dwell_s - usual["dwell_s"].to_numpy())
    facts: dict[str, Floats] = {}
    for name, by, count in (
        ("run", ["run"], 10),
        ("stop", [*_LINE, "stop_id"], 12),
        ("line", _LINE, 100),
    ):
        rows = earlier_rows(events, by, count)
        known = (rows >= 0) & (left_s[rows] <= arrival_s[:, None])
        ages_s = np.where(known, arrival_s[:, None] - left_s[rows], np.nan)
        seen_s = np.where(ages_s < 3 * 3_600, over_s[rows], np.nan)
        weights = np.nan_to_num(np.exp(-ages_s / 3_600)) * np.isfinite(seen_s)
        weights *= 0.75 ** np.arange(count) if name == "run" else 1
        for key, values in (("mean", seen_s), ("scatter", np.abs(seen_s))):
            total = (weights * np.nan_to_num(values).clip(-30, 30)).sum(axis=1)
            facts[f"{name}_{key}"] = total / (weights.sum(axis=1) + 1)
        if name != "line":
            facts |= {f"{name}_{lag}": seen_s[:, lag] for lag in range(_LAGS)}
            facts[f"since_{name}_s"] = ages_s[:, 0]
        if name == "run":
            on = np.where(known, events["boardings"].to_numpy()[rows], np.nan)
            expected = usual["boardings"].to_numpy()[rows] * np.isfinite(on)
            facts["busyness"] = (np.nansum(on, axis=1) + 5) / (np.nansum(expected, axis=1) + 5)
            for key in COUNT_FEATURES:
                facts[f"last_{key}"] = np.where(known, events[key].to_numpy()[rows], np.nan)[:, 0]
    return with_our_inputs(events.assign(**facts), fitted), [*PLACE_FEATURES, *facts]


def stops_ahead(events: pd.DataFrame, count: int) -> Indices:
    """[event] the row of its run that many stops later, or -1."""
    rows, later = earlier_rows(events, ["run"], count)[:, -1], np.full(len(events), -1)
    timed = (events["run"] >= 0) & events["arrival"].notna()
    paired = np.flatnonzero((rows >= 0) & timed)
    later[rows[paired]] = paired
    return later


def journeys(events: pd.DataFrame, count: int) -> pd.DataFrame:
    """By row, the way from its arrival to the one that many stops later. No layover is in it."""
    later = stops_ahead(events, count)
    arrival_s, due_s = seconds(events["arrival"]), seconds(events["scheduled_arrival"])
    found = pd.DataFrame(
        {
            "start": events["stop_id"],
            "end": events["stop_id"].to_numpy()[later],
            "band": events["hour"] // 3,
            "taken_s": arrival_s[later] - arrival_s,
            "scheduled_s": due_s[later] - due_s,
        }
    )
    return found[(later >= 0) & ~events["terminal"]]


def historical(train: pd.DataFrame, test: pd.DataFrame) -> Floats:
    """[journey, level] the same journey's quantiles, at that time of day if it is well measured."""
    found = np.full((len(test), len(LEVELS)), np.nan)
    for keys in (["start", "end"], ["start", "end", "band"]):
        groups = train.groupby(keys)["taken_s"]
        table = groups.quantile(LEVELS).unstack()[groups.size() >= _FEWEST_IN_BAND]
        own = table.reindex(pd.MultiIndex.from_frame(test[keys])).to_numpy()
        found = np.where(np.isnan(own), found, own)
    return found


def delay_carried(train: pd.DataFrame, test: pd.DataFrame) -> Floats:
    """[journey] its timetabled time. A file without a timetable gets the mean time for one."""
    if test["scheduled_s"].notna().any():
        return test["scheduled_s"].to_numpy()
    means_s = train.groupby(["start", "end"])["taken_s"].mean()
    return means_s.reindex(pd.MultiIndex.from_frame(test[["start", "end"]])).to_numpy()
