"""The timetable-oriented share and the lead-time shape from platform arrival times."""

from typing import Any, get_args

import numpy as np
import pandas as pd

from calibration.doors.rows import numbers, refuse, resolutions_s
from calibration.doors.step import Step
from dwell.arrays import Floats
from dwell.demand.arrivals import collected_share
from dwell.demand.periods import period_of
from dwell.parameters.model import Parameters
from dwell.scenario import Period
from dwell.validation import nearest_hint, shown

_BINS = 60
_HEADWAYS_KEPT = 30
_HEADWAY_STEP = 0.1
_GOLDEN = 0.6180339887498949
_PATHS = ("demand.timetable_shape", "demand.lead_alpha", "demand.lead_beta")


def fit_arrivals(arrivals: pd.DataFrame, step: Step) -> int:
    """Fit lead times to (1 - s(H)) Uniform + s(H) Beta, as intervals. Returns the rows used.

    The chance of an interval is what a train collects that leaves at its end, behind one that
    left at its start.
    """
    lead_s, headway_s = numbers(arrivals, "lead_s"), numbers(arrivals, "headway_s", strict=True)
    resolution_s = resolutions_s(arrivals)
    known = np.isfinite(lead_s + headway_s)
    early, coarse = lead_s > headway_s, resolution_s > headway_s / 2
    step.count((~known).sum(), "rows without lead_s or headway_s, left out")
    step.count(early.sum(), "rows more than a headway early, left out")
    step.count((known & ~early & coarse).sum(), "times coarser than half the headway, left out")
    used = known & ~early & ~coarse
    if not used.any():
        return 0
    cells = _cells(
        lead_s[used], headway_s[used], resolution_s[used], _periods(arrivals[used], step)
    )
    groups: list[tuple[Any, Floats]] = [
        (period, group.drop(columns="period").to_numpy(float).T)
        for period, group in cells.groupby("period")
    ]

    def negative_log_likelihood(parameters: Parameters, _: Floats) -> float:
        total = 0.0
        for period, (headway_s, low, high, count) in groups:
            chance = collected_share(
                headway_s,
                delay_s=-low * headway_s,
                previous_delay_s=(1 - high) * headway_s,
                period=period,
                parameters=parameters,
            )
            total -= count @ np.log(chance + 1e-9 * (high - low))
        return total

    scales = [f"{period}.timetable_scale_s" for period in get_args(Period)]
    step.fit([*_PATHS, *scales], negative_log_likelihood)
    return int(used.sum())


def _periods(arrivals: pd.DataFrame, step: Step) -> pd.Series:
    stated, names = arrivals["period"], get_args(Period)
    wrong = (stated.notna() & ~stated.isin(names)).to_numpy()
    if wrong.any():
        word = stated[wrong].iloc[0]
        refuse(arrivals, wrong, "period", f"unknown {shown(word)}; {nearest_hint(word, names)}")
    hour, weekday = arrivals["hour"], arrivals["weekday"]
    step.count(
        (stated.isna() & hour.isna()).sum(), "rows without period or time, taken as off-peak"
    )
    step.count(
        (stated.isna() & hour.notna() & weekday.isna()).sum(),
        "rows without period or date, taken as on a working day",
    )
    return stated.where(stated.notna(), period_of(hour, weekday))


def _cells(
    lead_s: Floats, headway_s: Floats, resolution_s: Floats, period: pd.Series
) -> pd.DataFrame:
    """Passengers by period, headway and interval of the lead time, as a share of the headway."""
    share, width = lead_s / headway_s, resolution_s / headway_s
    fine = width <= 1 / _BINS
    # Spread fine times evenly over their rounding, or the ticks would alias with the bins.
    spread = share + width * (np.arange(len(share)) * _GOLDEN % 1 - 0.5)
    low = np.where(fine, np.floor(spread % 1 * _BINS) / _BINS, share - width / 2)
    high = low + np.where(fine, 1 / _BINS, width)
    if len(np.unique(headway_s)) > _HEADWAYS_KEPT:
        band = np.round(np.log(headway_s) / _HEADWAY_STEP)
        headway_s = pd.Series(headway_s).groupby(band).transform("mean").to_numpy()
        low, high = (np.where(fine, edge, edge.round(3)) for edge in (low, high))
    cells = {"period": period.to_numpy(), "headway_s": headway_s, "low": low, "high": high}
    return pd.DataFrame(cells).value_counts(sort=False).reset_index()
