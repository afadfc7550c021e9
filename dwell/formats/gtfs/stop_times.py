"""stop_times.txt: its rows in order, each with both times."""

from collections.abc import Mapping
from functools import partial

import numpy as np

from dwell.arrays import Floats, Indices, ratio
from dwell.errors import InputError
from dwell.formats.gtfs import values as gtfs_values
from dwell.formats.gtfs.archive import Archive, whole_rows
from dwell.formats.gtfs.values import UNREADABLE, tolerant_numbers
from dwell.formats.tables.table import Table, cell_text
from dwell.planning.timetable.schedule.feed import Flags, StopTimes
from dwell.scenario import MAX_STOPS
from dwell.units import DAY_S

FILE = "stop_times.txt"
INVALID_ROWS = _NO_TRIP, _NO_SEQUENCE, _REPEATED = (
    "the trip is not in trips.txt",
    "stop_sequence is no whole number",
    "the trip has this stop_sequence already",
)

_NOT_AVAILABLE = 1


def read_stop_times(
    archive: Archive, trips: Mapping[str, int], stops: dict[str, int]
) -> tuple[Indices, StopTimes]:
    """Each visit's trip, and the visits. Stops that stops.txt lacks are added to `stops`."""
    table = archive.needed(
        FILE,
        ("trip_id", "stop_id", "stop_sequence"),
        ("arrival_time", "departure_time", "pickup_type", "drop_off_type", "shape_dist_traveled"),
    )
    if "arrival_time" not in table and "departure_time" not in table:
        raise table.lacks("arrival_time")
    note, listed = partial(archive.note, FILE), len(stops)
    for cell in table.cells["stop_id"].values:
        if text := cell_text(cell):
            stops.setdefault(text, len(stops))
    trip, stop = _positions(table, "trip_id", trips), _positions(table, "stop_id", stops)
    sequence = tolerant_numbers(table, "stop_sequence", gtfs_values.whole)

    def kept(rows: Indices, faulty: Flags, reason: str) -> Indices:
        note(f"{reason}; left out", table.lines[rows[faulty]])
        return rows[~faulty]

    rows: Indices = np.flatnonzero(whole_rows(table))
    rows = kept(rows, trip[rows] < 0, _NO_TRIP)
    rows = kept(rows, stop[rows] < 0, "no stop_id, as on a service on demand")
    rows = kept(rows, ~(sequence[rows] >= 0), _NO_SEQUENCE)
    rows = rows[np.lexsort((sequence[rows], trip[rows]))]
    repeated = (np.diff(trip[rows], prepend=-1) == 0) & (np.diff(sequence[rows], prepend=-1) == 0)
    rows = kept(rows, repeated, _REPEATED)
    length = np.bincount(trip[rows])[trip[rows]]
    rows = kept(rows, length > MAX_STOPS, f"the trip has more than the limit of {MAX_STOPS} stops")

    times_s = _stated_times(archive, table, rows)
    known = np.bincount(trip[rows], ~np.isnan(times_s[0]))[trip[rows]] > 0
    rows, times_s = kept(rows, ~known, "the trip has no times"), times_s[:, known]
    if not rows.size:
        causes = (str(fault) for fault in archive.faults if fault.file == FILE)
        raise InputError("; ".join(("has no usable trip", *causes)), source=archive.source)
    trip, stop, lines = trip[rows], stop[rows], table.lines[rows]
    note("the stop is not in stops.txt; used without a name", lines[stop >= listed])

    timed = ~np.isnan(times_s[0])
    times_s[:, timed], wrapped, backwards = _past_midnight(trip[timed], times_s[:, timed])
    note("the clock starts again at midnight; read as past 24:00", lines[timed][wrapped])
    note("arrival is before the departure from the stop before", lines[timed][backwards])
    if not timed.all():
        distance = tolerant_numbers(table, "shape_dist_traveled", _distance)[rows]
        times_s[:, ~timed] = _interpolated(trip, times_s, distance)
    pickup, drop_off = (
        tolerant_numbers(table, name, gtfs_values.whole)[rows] != _NOT_AVAILABLE
        for name in ("pickup_type", "drop_off_type")
    )
    arrival_s, departure_s = times_s.round().astype(np.int32)
    order = sequence[rows].astype(np.int64)
    return trip, StopTimes(stop, order, arrival_s, departure_s, timed, pickup, drop_off, lines)


def _positions(table: Table, name: str, known: Mapping[str, int]) -> Indices:
    cells = table.cells[name]
    distinct = [known.get(cell_text(cell), -1) for cell in cells.values]
    return np.array(distinct, dtype=np.int32)[cells.codes]


def _distance(cell: str | float) -> float:
    return float(cell_text(cell).replace(",", "."))


def _stated_times(archive: Archive, table: Table, rows: Indices) -> Floats:
    """[2, row] arrival and departure. One stands in for the other, and NaN for neither."""
    names = "arrival_time", "departure_time"
    times_s = np.array([tolerant_numbers(table, name, gtfs_values.time_s)[rows] for name in names])
    unreadable = times_s == UNREADABLE
    archive.note(FILE, "a time is unreadable; not used", table.lines[rows[unreadable.any(axis=0)]])
    times_s[unreadable] = np.nan
    times_s = np.where(np.isnan(times_s), times_s[::-1], times_s)
    early_s = times_s[0] - times_s[1]
    inverted = (early_s > 0) & (early_s < DAY_S / 2)
    reason = "departure is before arrival; neither time is used"
    archive.note(FILE, reason, table.lines[rows[inverted]])
    times_s[:, inverted] = np.nan
    return times_s


def _past_midnight(trip: Indices, times_s: Floats) -> tuple[Floats, Flags, Flags]:
    """The times with a day added after each fall of over 12 hours, and where they fall."""
    first = np.diff(trip, prepend=-1) != 0
    steps_s = np.diff(times_s.T.ravel(), prepend=0).reshape(-1, 2)
    steps_s[first, 0] = 0
    wraps = steps_s <= -DAY_S / 2
    backwards = (steps_s[:, 0] < 0) & ~wraps[:, 0]
    if wraps.any():
        days = np.cumsum(np.ceil(-steps_s / DAY_S - 0.01) * wraps).reshape(-1, 2)
        days -= np.maximum.accumulate(days[:, 0] * first)[:, None]
        times_s = times_s + DAY_S * days.T
        times_s[1] = times_s.max(axis=0)
    return times_s, wraps[:, 0] | wraps[:, 1], backwards


def _interpolated(trip: Indices, times_s: Floats, distance: Floats) -> Floats:
    """Times for the rows without: by distance where that is stated, else by equal steps."""
    timed, gaps = np.flatnonzero(~np.isnan(times_s[0])), np.flatnonzero(np.isnan(times_s[0]))
    at = np.searchsorted(timed, gaps)
    before, after = timed[np.maximum(at - 1, 0)], timed[np.minimum(at, len(timed) - 1)]
    has_before = (trip[before] == trip[gaps]) & (before < gaps)
    has_after = (trip[after] == trip[gaps]) & (after > gaps)
    start_s = np.where(has_before, times_s[1, before], times_s[0, after])
    end_s = np.where(has_after, times_s[0, after], start_s)

    # Distances count only where they rise all the way from one timed stop to the next.
    distance = np.where(np.isfinite(distance) & (distance >= 0), distance, np.nan)
    unusable = np.cumsum(~(np.diff(distance, prepend=0) >= 0))
    usable = (unusable[before] == unusable[after]) & (distance[after] > distance[before])
    by_distance = ratio(distance[gaps] - distance[before], distance[after] - distance[before])
    share = np.where(usable, by_distance, (gaps - before) / np.maximum(after - before, 1))
    return np.asarray(start_s + share.clip(0, 1) * (end_s - start_s))
