"""Where and when each row of a table was measured."""

import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from calibration.cleaning.row_groups import fingerprints, group_codes
from calibration.readers.columns.clock import elapsed_s, resolution_s, weekdays
from calibration.readers.columns.fields import Fields
from calibration.readers.columns.times import RowTimes, read_times
from dwell.errors import InputError
from dwell.formats.dates.numbers import Floats
from dwell.formats.inputs.stop_columns import TOTAL
from dwell.units import DAY_S

TRIP = ("route", "direction", "trip")

_DAY_NAMES = (
    "monday montag",
    "tuesday dienstag",
    "wednesday mittwoch",
    "thursday donnerstag",
    "friday freitag",
    "saturday samstag",
    "sunday sonntag",
)
_WEEKDAYS = {
    word: float(number)
    for number, names in enumerate(_DAY_NAMES)
    for name in names.split()
    for word in (name, name[:2], name[:3], str(number))
}


def read_visits(fields: Fields, *, stopwatch: bool = False) -> tuple[pd.DataFrame, RowTimes]:
    """The columns that every kind shares, by row."""
    names = (*TRIP, "stop_id", "stop_name", "vehicle", "vehicle_id", "visit")
    rows = pd.DataFrame({name: fields.text(name) for name in names})
    if fields.key("trip") == "tripidperformed":
        # TIDES reserves these for missing values; elsewhere they can be ids.
        rows["stop_id"] = rows["stop_id"].where(~rows["stop_id"].isin(("NA", "NaN")), None)
    if not fields.has("stop_id"):
        rows["stop_id"] = rows["stop_name"]
    if not fields.has("trip") and not stopwatch:
        rows["trip"] = fields.text("episode")  # "Run" serves as either.
    _reject_totals(fields)
    trips = np.where(rows["trip"].isna(), -1, group_codes(rows, TRIP))
    times = read_times(fields, trips, stopwatch=stopwatch)
    local_s = times.moment.local_s
    dated_s = np.where(times.dated, local_s, np.nan)
    day = np.where(np.isnan(times.day), dated_s // DAY_S, times.day)
    timed = not np.isnan(local_s).all()
    return rows.assign(
        day=day,
        stop_sequence=fields.number("stop_sequence", 0),
        local_s=dated_s,
        instant_s=np.round(times.moment.instant_s, 4),
        hour=local_s % DAY_S / 3600 if timed else fields.number("hour", 0, 48) % 24,
        weekday=weekdays(day) if times.dated.any() else _stated_weekdays(fields),
        source=fields.name,
        file=np.uint64(int(fields.sha256[:16], 16)),
        line=fields.table.lines.astype(np.int64),
    ), times


def dwell_columns(fields: Fields, times: RowTimes) -> dict[str, Floats]:
    """Arrival, departure and dwell. The lateness of both tells whether a train was held."""
    arrival, departure = times.clocks["arrival"], times.clocks["departure"]
    scheduled = times.clocks["scheduled_departure"]
    dwell_s = elapsed_s(arrival, departure)
    step_s = np.full(len(fields), max(map(resolution_s, _evidence(arrival[0], departure[0]))))
    if fields.has("dwell_s"):
        stated_s = fields.duration("dwell_s", -np.inf, np.inf)
        _check_unit(fields, stated_s)
        stated_step_s = resolution_s(stated_s)
        better = ~np.isnan(stated_s) & (np.isnan(dwell_s) | (step_s > max(stated_step_s, 1)))
        dwell_s = np.where(better, stated_s, dwell_s)
        step_s = np.where(better, stated_step_s, step_s)
    return {
        "arrival_s": np.where(times.dated, arrival.local_s, np.nan),
        "departure_s": np.where(times.dated, departure.local_s, np.nan),
        "scheduled_s": np.where(times.dated, scheduled.local_s, np.nan),
        "dwell_s": dwell_s,
        "resolution_s": stated_resolution_s(fields, np.where(np.isnan(dwell_s), np.nan, step_s)),
        "early_s": elapsed_s(arrival, scheduled),
    }


def stated_resolution_s(fields: Fields, detected_s: Floats | float) -> Floats:
    """The column of that name, else what was detected. Warns about coarse times."""
    stated_s = fields.duration("resolution_s", 0, 3600)
    step_s = np.where(np.isnan(stated_s), detected_s, stated_s)
    if (coarsest_s := np.nan_to_num(step_s).max(initial=0)) > 1:
        fields.warn(f"times are rounded to {coarsest_s:g} s, so each counts as an interval")
    return step_s


def own_identity(rows: pd.DataFrame) -> NDArray[np.uint64]:
    """For rows that nothing identifies: only the same line of the same file is a duplicate."""
    return fingerprints(rows, ("file", "line"))


def _evidence(*columns: Floats) -> list[Floats]:
    """A long column shows its own rounding; short ones only together."""
    together = np.concatenate(columns)
    return [together, *(column for column in columns if np.isfinite(column).sum() >= 10)]


def _check_unit(fields: Fields, dwell_s: Floats) -> None:
    cells = fields.table.cells["dwell_s"]
    unit_stated = cells.factor != 1 or re.search("sec(onds)?$|sek(unden)?$", fields.key("dwell_s"))
    positive_s = dwell_s[dwell_s > 0]
    if positive_s.size and not unit_stated and np.median(positive_s) < 3:
        cause = "is too small for seconds; state the unit in the header, as (s) or (min)"
        place = fields.table.place(None, "dwell_s")
        raise InputError(cause, place=place, source=fields.table.source)


def _reject_totals(fields: Fields) -> None:
    for name in ("stop_id", "stop_name", "date", "route", "trip", "door", "episode", "visit"):
        if cells := fields.table.cells.get(name):
            texts = (
                value.strip(" :*=") if isinstance(value, str) else "" for value in cells.values
            )
            totals = np.array([bool(TOTAL.fullmatch(text)) for text in texts], dtype=bool)
            fields.reject(totals[cells.codes], "row of totals")


def _stated_weekdays(fields: Fields) -> Floats:
    named_day = not fields.has("weekday") and all(map(str.isalpha, fields.words("day")))
    name = "day" if named_day and fields.words("day") <= _WEEKDAYS.keys() else "weekday"
    numbers = {word for word in fields.words(name) if word.isdigit()}
    if "7" in numbers and "0" not in numbers:
        fields.warn("weekdays are read as 1 for Monday to 7 for Sunday")
        return fields.number(name, 1, 7) - 1
    if numbers:
        fields.warn("weekdays are read as 0 for Monday to 6 for Sunday")
    return fields.choice(name, _WEEKDAYS, "a day of the week")
