"""The stop events that a set keeps, so that continuing it gives what one fit on all would."""

import base64
import json
import zlib
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from calibration.measurements import Measurements
from calibration.posterior.prior import Estimate
from calibration.posterior.unbounded import with_values
from dwell.errors import InputError
from dwell.parameters.fitted import MOST_KEPT_EVENTS, KeptEvents
from dwell.parameters.model import Parameters, describe_parameters
from dwell.validation import validate

_TEXTS = ("route", "direction", "trip", "stop_id", "stop_name", "vehicle", "left_out")
_TIMES = ("date", "arrival", "scheduled_departure")
_NUMBERS = (
    *("stop_sequence", "run", "weekday", "dwell_s", "resolution_s"),
    *("boardings", "alightings", "load", "terminal", "counts_usable"),
)
_IDENTITY = ["route", "direction", "stop_id", "arrival"]
_BYTES_PER_EVENT = 2_000
_PLACE = "calibration.kept_events"


def keep(
    events: pd.DataFrame, before: Sequence[Estimate], after: Sequence[Estimate]
) -> KeptEvents | None:
    """The events, with what the parameters were before their fit. None if they are too many."""
    if len(events) > MOST_KEPT_EVENTS:
        return None
    columns: dict[str, Any] = {name: events[name].tolist() for name in _TEXTS}
    columns |= {name: events[name].astype(float).tolist() for name in _NUMBERS}
    for name in _TIMES:
        # Differences compress several times better than the times themselves.
        known = events[name].notna().to_numpy()
        ticks = events[name].to_numpy().astype("int64")[known]
        columns[name] = [known.astype(int).tolist(), np.diff(ticks, prepend=0).tolist()]
    columns["hour"] = (events["hour"] * 3600 - _clock_s(events["arrival"])).round(3).tolist()
    packed = zlib.compress(json.dumps(columns, separators=(",", ":")).encode())
    prior = {
        old.path: (old.value, old.spread, new.value)
        for old, new in zip(before, after, strict=True)
        if not np.allclose((old.value, old.spread), (new.value, new.spread), rtol=1e-9)
    }
    return KeptEvents(rows=len(events), data=base64.b64encode(packed).decode(), prior=prior)


def kept_events(kept: KeptEvents) -> pd.DataFrame:
    """The table that `keep` was given. Raises `InputError` if it is damaged."""
    try:
        packed = base64.b64decode(kept.data, validate=True)
        columns = json.loads(zlib.decompressobj().decompress(packed, _BYTES_PER_EVENT * kept.rows))
        table = pd.DataFrame({name: columns[name] for name in (*_TEXTS, *_NUMBERS, "hour")})
        for name in _TIMES:
            known, steps = columns[name]
            times = np.full(kept.rows, np.datetime64("NaT"), "datetime64[us]")
            times[np.array(known, bool)] = np.cumsum(steps, dtype="int64").astype(times.dtype)
            table[name] = times
        table["hour"] = (table["hour"] + _clock_s(table["arrival"])) / 3600
        return Measurements(events=table).events
    except (ValueError, TypeError, LookupError, OverflowError, RecursionError, zlib.error):
        cause = "is damaged; delete it to continue from the fitted values alone"
        raise InputError(cause, place=_PLACE) from None


def before_events(start: Parameters) -> tuple[Parameters, dict[str, float]]:
    """The set and its spreads without what its kept events taught. Edited values stay."""
    fit = start.calibration
    spreads = {path: estimate.spread for path, estimate in fit.estimates.items()} if fit else {}
    if not (fit and fit.kept_events):
        return start, spreads
    values = {}
    for info in describe_parameters(start):
        value, spread, fitted = fit.kept_events.prior.get(info.path, (np.nan,) * 3)
        if np.isclose(fitted, info.value, rtol=1e-9):
            values[info.path], spreads[info.path] = value, spread
    restored = with_values(start, values)
    validate(Parameters, restored.model_dump(include={path.split(".")[0] for path in values}))
    return restored, spreads


def joined(kept: pd.DataFrame, new: pd.DataFrame) -> pd.DataFrame:
    """Both tables' events. One that is given again replaces the kept one."""
    given = pd.MultiIndex.from_frame(new[_IDENTITY].astype(str))
    again = pd.MultiIndex.from_frame(kept[_IDENTITY].astype(str)).isin(given)
    kept = kept[~(again & kept["arrival"].notna())]
    first = kept["run"].to_numpy().max(initial=-1) + 1
    new = new.assign(run=new["run"].where(new["run"] < 0, new["run"] + first))
    return Measurements(events=pd.concat([kept, new])).events


def in_order(events: pd.DataFrame) -> pd.DataFrame:
    """Sorted by their content alone, with the runs numbered in that order."""
    keys = ["date", "route", "direction", "trip", "arrival", "stop_sequence", "stop_id"]
    events = events.sort_values([*keys, "dwell_s", "boardings", "alightings"], ignore_index=True)
    return events.assign(run=pd.factorize(events["run"].where(events["run"] >= 0))[0])


def _clock_s(times: "pd.Series[pd.Timestamp]") -> "pd.Series[float]":
    return (times - times.dt.normalize()).dt.total_seconds().fillna(0)
