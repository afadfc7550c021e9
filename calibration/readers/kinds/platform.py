"""Platform arrivals: one row for each passenger who comes to wait for a train."""

from typing import get_args

import numpy as np
import pandas as pd

from calibration.cleaning.row_groups import fingerprints, occurrences
from calibration.readers.columns.clock import elapsed_s, resolution_s
from calibration.readers.columns.fields import Fields
from calibration.readers.columns.times import RowTimes
from calibration.readers.columns.visits import own_identity, stated_resolution_s
from dwell.formats.dates.numbers import Floats
from dwell.scenario import Period

_PERIODS = {
    **dict.fromkeys(("morningpeak", "ampeak", "morgenspitze", "fruehspitze", "hvzfrueh"), 0.0),
    **dict.fromkeys(("eveningpeak", "pmpeak", "abendspitze", "spaetspitze", "hvzspaet"), 1.0),
    **dict.fromkeys(("offpeak", "nvz", "svz", "nebenverkehrszeit"), 2.0),
}


def read_platform_arrivals(fields: Fields, visits: pd.DataFrame, times: RowTimes) -> pd.DataFrame:
    """The lead time is given, or runs from the arrival to the scheduled departure."""
    came = times.clocks["arrival"].otherwise(times.clocks["time"])
    scheduled = times.clocks["scheduled_departure"]
    if fields.has("lead_s"):
        lead_s = fields.duration("lead_s", -np.inf, np.inf)
        step_s = resolution_s(lead_s)
    else:
        if not (fields.has("scheduled_departure") and fields.has("arrival", "time")):
            raise fields.table.lacks("lead_s")
        lead_s, step_s = elapsed_s(came, scheduled), resolution_s(came.local_s)
    if fields.has("headway_s") or "headway_s" in fields.table.unused.values():
        fields.require("headway_s")
        headway_s = fields.duration("headway_s", 1)
    else:
        if not fields.has("scheduled_departure"):
            raise fields.table.lacks("headway_s")
        fields.warn("has no headway_s, so it is taken from the gaps between scheduled departures")
        headway_s = _headways_s(visits.assign(departure_s=scheduled.instant_s))
    period = fields.choice("period", _PERIODS, "morning_peak, evening_peak or off_peak")
    fields.reject(np.isnan(lead_s), "no lead time")
    fields.reject(np.isnan(headway_s), "no headway")
    fields.reject(lead_s < 0, "came after the scheduled departure")
    fields.reject(lead_s > headway_s, "came more than a headway early")
    rows = visits.assign(
        lead_s=lead_s,
        headway_s=headway_s,
        period=pd.Series(period).map(dict(enumerate(get_args(Period)))),
        resolution_s=stated_resolution_s(fields, step_s),
        person=fields.text("person"),
        left_out=fields.left_out,
    )
    identity = fingerprints(rows, ("stop_id", "direction", "instant_s", "lead_s", "person"))
    # People come in groups, so within a file only a named person is a duplicate.
    identity = identity + np.where(rows["person"].isna(), occurrences(identity), 0).astype(
        np.uint64
    )
    return rows.assign(identity=np.where(rows["local_s"].isna(), own_identity(rows), identity))


def _headways_s(rows: pd.DataFrame) -> Floats:
    """The median of five neighbouring gaps, since a train that nobody came for is not listed."""
    keys = fingerprints(rows, ("stop_id", "route", "direction", "day"))
    rows = pd.DataFrame({"key": keys, "departure_s": rows["departure_s"]})
    trains = rows.dropna().drop_duplicates().sort_values(["key", "departure_s"])
    gaps = trains.groupby("key")["departure_s"].diff().groupby(trains["key"])
    around = pd.concat([gaps.shift(by) for by in range(-2, 3)], axis=1).to_numpy()
    middle = np.maximum(np.isfinite(around).sum(axis=1) - 1, 0) // 2
    trains["headway_s"] = np.sort(around, axis=1)[np.arange(len(trains)), middle]
    return np.asarray(rows.merge(trains, how="left")["headway_s"], np.float64)
