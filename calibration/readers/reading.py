"""The way from sources to cleaned measurements."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from calibration.cleaning.advice import doubts
from calibration.cleaning.events import clean_events
from calibration.cleaning.joins import join_visits
from calibration.cleaning.report import Kind
from calibration.cleaning.rules import NOT_CHOSEN, Ledger, without_duplicates
from calibration.measurements import COLUMNS, KINDS, Measurements, Source
from calibration.readers.account import table_account, warn_of_unused
from calibration.readers.columns.clock import datetimes, is_timezone
from calibration.readers.columns.fields import Fields
from calibration.readers.columns.times import RowTimes
from calibration.readers.columns.visits import read_visits
from calibration.readers.kinds import doors, tides
from calibration.readers.kinds.detect import COMPANIONS, Holds, has_phases, recognise
from calibration.readers.kinds.events import read_events
from calibration.readers.kinds.pairs import has_pairs, read_pairs
from calibration.readers.kinds.passages import read_passages
from calibration.readers.kinds.platform import read_platform_arrivals
from calibration.readers.kinds.trips import add_trips, read_ends, read_trips
from calibration.readers.options import ReadOptions
from calibration.readers.selection import RouteChoice, choose_by_column
from calibration.readers.sources import SourceLike
from calibration.readers.tables import open_tables
from dwell.errors import InputError
from dwell.formats.files.reading import collected_warnings, warn_about
from dwell.units import DAY_S

Frames = dict[Kind, pd.DataFrame]

_DEFAULTS = ReadOptions()
_TIMES = ("arrival", "departure", "scheduled_arrival", "scheduled_departure")


def read_measurements(
    *sources: SourceLike | list[SourceLike], options: ReadOptions = _DEFAULTS
) -> Measurements:
    """Read and clean measurements of any kinds.

    Parameters
    ----------
    *sources : path, (name, bytes) or pandas.DataFrame
        Tables, folders or archives. Several may come in a list. Bytes never lead to a file.
    options : ReadOptions, optional
        What cannot be told from the files, and which rows to use.

    Returns
    -------
    Measurements
        With the account of every row and column. Warnings are returned in it, not issued.

    Raises
    ------
    InputError
        If a source cannot be read, or has two readings that its values do not settle.
    """
    if not isinstance(options, ReadOptions):
        cause = f"should be a calibration.ReadOptions, not {type(options).__name__}"
        raise InputError(cause, place="options")
    each = [one for given in sources for one in (given if isinstance(given, list) else [given])]
    with collected_warnings() as warnings:
        holds = {fields: recognise(fields) for fields in open_tables(each, options)}
        choose_by_column(list(holds), options.where)
        tables = _read_tables(holds, options)
        ledger = Ledger()
        frames: Frames = {}
        for fields, parts in tables.items():
            _note(ledger, fields, parts, holds[fields])
        for kind in KINDS:
            if found := [parts[kind] for parts in tables.values() if len(parts.get(kind, ()))]:
                rows = pd.concat(found, ignore_index=True)
                frames[kind] = (
                    _cleaned(rows, options) if kind == "events" else without_duplicates(rows)
                )
                ledger.close(kind, frames[kind])
        report = ledger.report()
    return Measurements(
        **_public(frames),
        cleaning=report,
        warnings=tuple(warnings),
        sources=tuple(
            Source(name=fields.name, kind=next(iter(parts)), sha256=fields.sha256, rows=len(fields))
            for fields, parts in tables.items()
        ),
        tables=tuple(
            table_account(fields, list(tables.get(fields, [holds[fields]]))) for fields in holds
        ),
    )


def _read_tables(holds: dict[Fields, Holds], options: ReadOptions) -> dict[Fields, Frames]:
    """Each table's frames, its main kind first."""
    measured = [fields for fields in holds if holds[fields] not in COMPANIONS]
    if not measured:
        raise InputError(
            "describes trips, but holds no measurements", source=next(iter(holds)).name
        )
    if not any(map(len, measured)):
        table = measured[0].table
        raise InputError("has no rows below the header", place=table.place(), source=table.source)
    trips, ends = read_trips(holds), read_ends(holds)
    zones = [str(z) for f in holds if holds[f] == "agency" for z in f.text("agency_timezone")]
    choice = RouteChoice(options.routes, options.route_types)
    read: dict[Fields, Frames] = {}
    for fields in sorted(measured, key=lambda fields: holds[fields] == "passenger_events"):
        if not len(fields):
            fields.warn("has no rows below the header")
            continue
        companions, is_log = fields.layout.companions, holds[fields] == "passenger_events"
        if "agency" in companions and not options.timezone and zones and is_timezone(zones[0]):
            fields.options = replace(fields.options, timezone=zones[0])
        visits, times = read_visits(fields, stopwatch=holds[fields] == "passages")
        listed = list(_stop_visits(read, holds)) if is_log else []
        if listed:
            visits = tides.with_trips(visits, pd.concat([parts["events"] for parts in listed]))
        if companions or is_log:
            visits = add_trips(fields, visits, trips, ends)
        choice.apply(fields, visits)
        if is_log:
            parts = tides.read_log(fields, visits, listed)
        else:
            parts = _read_table(fields, holds[fields], visits, times)
        read[fields] = {kind: rows for kind, rows in parts.items() if options.kind in (None, kind)}
        if not read[fields]:
            read[fields] = {options.kind or "events": pd.DataFrame()}
        if not (is_log or companions):
            warn_of_unused(fields, read[fields])
    choice.check()
    return {fields: read[fields] for fields in measured if fields in read}


def _stop_visits(read: dict[Fields, Frames], holds: dict[Fields, Holds]) -> Iterator[Frames]:
    """The frames of TIDES' stop_visits, which a log of passenger events describes again."""
    for fields, parts in read.items():
        of_tides = "trips_performed" in fields.layout.companions
        if of_tides and holds[fields] != "passenger_events" and len(parts.get("events", ())):
            yield parts


def _read_table(fields: Fields, holds: Holds, visits: pd.DataFrame, times: RowTimes) -> Frames:
    if holds == "passages":
        return {"passages": read_passages(fields, visits, times)}
    if holds == "platform_arrivals":
        return {"platform_arrivals": read_platform_arrivals(fields, visits, times)}
    if holds == "events" and has_pairs(fields):
        return {"events": read_pairs(fields, visits, times)}
    by_row = fields.has("door", "from_m", "to_m")
    if holds != "door_records" and not (by_row and (holds != "events" or fields.has("door"))):
        frames: Frames = {"events": read_events(fields, visits, times)}
        if (counts := doors.read_door_columns(fields, frames["events"])) is not None:
            frames["door_counts"] = counts
        elif holds == "door_counts":
            raise fields.table.lacks("door", "from_m")
        return frames
    if holds == "door_records" and not has_phases(fields):
        raise fields.table.lacks("exchange_s", "door_open_s")
    if holds == "door_counts":
        fields.require("boardings", "alightings", "waiting")
        for name in () if fields.has("door") else ("from_m", "to_m"):
            fields.require(name)
    if holds == "events":
        fields.require("stop_id", "stop_name")
    rows = doors.read_door_rows(fields, visits, times)
    frames = {"door_records": doors.door_records(rows)} if has_phases(fields) else {}
    several = rows["visit"].duplicated().any()
    if holds == "door_counts" or (several and fields.has("boardings", "alightings")):
        frames["door_counts"] = doors.door_counts(rows)
    timed = fields.has("arrival", "departure", "dwell_s") and fields.has("stop_id", "stop_name")
    if holds == "events" or (timed and fields.has("door")):
        frames["events"] = doors.visit_events(fields, rows)
    return frames


def _note(ledger: Ledger, fields: Fields, frames: Frames, holds: Holds) -> None:
    kind, lines = next(iter(frames)), fields.table.lines
    ledger.examples |= {(fields.name, reason): text for reason, text in fields.examples.items()}
    for reason, rows in fields.flagged.items():
        if (rows := rows & (fields.left_out != NOT_CHOSEN)).any():
            ledger.add(kind, "flagged", reason, fields.name, lines[rows].tolist())
    if holds == "passenger_events":
        # The log's lines are summed, so those left out are in no frame.
        lost = pd.DataFrame({"source": fields.name, "line": lines, "left_out": fields.left_out})
        ledger.close(kind, lost[lost["left_out"].notna()])


def _cleaned(rows: pd.DataFrame, options: ReadOptions) -> pd.DataFrame:
    events = clean_events(
        without_duplicates(join_visits(rows.assign(flagged=None))),
        keep_terminals=options.keep_terminals,
        max_dwell_s=options.max_dwell_s,
        on_time_s=options.on_time_s,
    )
    events = events.assign(
        date=datetimes(events["day"].to_numpy() * DAY_S),
        **{name: datetimes(events[f"{name}_s"].to_numpy()) for name in _TIMES},
    )
    for source, own in events.groupby("source", sort=False):
        for doubt in doubts(own, options.max_dwell_s):
            warn_about(str(source), doubt)
    return events


def _public(frames: Frames) -> dict[str, pd.DataFrame]:
    """Only the documented columns, small codes, and, except for events, only the rows in use."""
    used = {
        kind: frame[
            frame["left_out"].ne(NOT_CHOSEN) if kind == "events" else frame["left_out"].isna()
        ]
        for kind, frame in frames.items()
    }
    for name in ("visit", "episode"):
        kinds = [kind for kind in used if name in COLUMNS[kind]]
        if kinds:
            keys = pd.Index(np.concatenate([used[kind][name] for kind in kinds])).unique()
            for kind in kinds:
                used[kind] = used[kind].assign(
                    **{name: keys.get_indexer(pd.Index(used[kind][name]))}
                )
    return {kind: frame[[c for c in COLUMNS[kind] if c in frame]] for kind, frame in used.items()}
