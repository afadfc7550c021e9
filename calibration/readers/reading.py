"""The way from sources to cleaned measurements."""

from dataclasses import replace

import numpy as np
import pandas as pd

from calibration.cleaning.events import clean_events
from calibration.cleaning.report import Kind
from calibration.cleaning.row_groups import fingerprints
from calibration.cleaning.rules import Ledger, merged
from calibration.measurements import COLUMNS, KINDS, Measurements, Source
from calibration.readers.columns.clock import datetimes
from calibration.readers.columns.fields import Fields
from calibration.readers.columns.visits import read_visits
from calibration.readers.kinds import doors, tides
from calibration.readers.kinds.detect import Layout, has_phases, recognise
from calibration.readers.kinds.events import read_events, reject_unserved
from calibration.readers.kinds.passages import read_passages
from calibration.readers.kinds.platform import read_platform_arrivals
from calibration.readers.kinds.trips import add_trips, read_trips
from calibration.readers.options import ReadOptions, is_timezone
from calibration.readers.sources import SourceLike
from calibration.readers.tables import open_tables
from dwell.errors import InputError
from dwell.formats.files.reading import collected_warnings
from dwell.units import DAY_S
from dwell.validation import shown

Frames = dict[Kind, pd.DataFrame]

_DEFAULTS = ReadOptions()


def read_measurements(
    *sources: SourceLike | list[SourceLike], options: ReadOptions = _DEFAULTS
) -> Measurements:
    """Read and clean measurements of any kinds. Raises `InputError`.

    A source is the path of a table, folder or zip, an upload as `(name, bytes)`, or a data frame.
    Several may come in a list. Warnings are returned, not issued.
    """
    if not isinstance(options, ReadOptions):
        cause = f"should be a calibration.ReadOptions, not {type(options).__name__}"
        raise InputError(cause, place="options")
    each = [one for given in sources for one in (given if isinstance(given, list) else [given])]
    with collected_warnings() as warnings:
        tables = _read_tables(open_tables(each, options), options)
        ledger = Ledger()
        frames: Frames = {}
        for fields, parts in tables.items():
            _note(ledger, fields, parts)
        for kind in KINDS:
            if found := [parts[kind] for parts in tables.values() if len(parts.get(kind, ()))]:
                frames[kind] = merged(found)
        if "events" in frames:
            frames["events"] = _with_datetimes(
                clean_events(
                    frames["events"],
                    keep_terminals=options.keep_terminals,
                    max_dwell_s=options.max_dwell_s,
                    on_time_s=options.on_time_s,
                )
            )
        for kind, frame in frames.items():
            ledger.close(kind, frame)
        report = ledger.report()
    return Measurements(
        **_public(frames),
        cleaning=report,
        warnings=tuple(warnings),
        sources=tuple(
            Source(name=fields.name, kind=next(iter(parts)), sha256=fields.sha256, rows=len(fields))
            for fields, parts in tables.items()
        ),
    )


def _read_tables(tables: list[Fields], options: ReadOptions) -> dict[Fields, Frames]:
    """Each table's frames, its main kind first."""
    layouts = {fields: recognise(fields) for fields in tables}
    trips = [read_trips(fields) for fields in tables if layouts[fields] == "trips"]
    zones = [str(z) for f in tables if layouts[f] == "agency" for z in f.text("agency_timezone")]
    measured = [fields for fields in tables if layouts[fields] not in ("trips", "agency")]
    if not measured:
        raise InputError("describes trips, but holds no measurements", source=tables[0].name)
    if not any(map(len, measured)):
        table = measured[0].table
        raise InputError("has no rows below the header", place=table.place(), source=table.source)
    read: dict[Fields, Frames] = {}
    for fields in sorted(measured, key=lambda fields: layouts[fields] == "passenger_events"):
        if not len(fields):
            fields.warn("has no rows below the header")
            continue
        if fields.has("record_use") and not options.timezone and zones and is_timezone(zones[0]):
            fields.options = replace(options, timezone=zones[0])
        if layouts[fields] == "passenger_events":
            parts = _read_log(fields, trips, read)
        else:
            parts = _read_table(fields, layouts[fields], trips)
        read[fields] = {kind: rows for kind, rows in parts.items() if options.kind in (None, kind)}
        if not read[fields]:
            read[fields] = {options.kind or "events": pd.DataFrame()}
        _warn_of_unused(fields, read[fields])
    return {fields: read[fields] for fields in measured if fields in read}


def _read_table(fields: Fields, layout: Layout, trips: list[pd.DataFrame]) -> Frames:
    visits, times = read_visits(fields, stopwatch=layout == "passages")
    if fields.has("record_use") or fields.key("trip") == "tripidperformed":
        visits = add_trips(fields, visits, trips)
    if layout == "passages":
        return {"passages": read_passages(fields, visits, times)}
    if layout == "platform_arrivals":
        return {"platform_arrivals": read_platform_arrivals(fields, visits, times)}
    by_row = fields.has("door", "from_m", "to_m")
    if layout != "door_records" and not (by_row and (layout != "events" or fields.has("door"))):
        frames: Frames = {"events": read_events(fields, visits, times)}
        if (counts := doors.read_door_columns(fields, frames["events"])) is not None:
            frames["door_counts"] = counts
        elif layout == "door_counts":
            raise fields.table.lacks("door", "from_m")
        return frames
    if layout == "door_records" and not has_phases(fields):
        raise fields.table.lacks("exchange_s", "door_open_s")
    if layout == "door_counts":
        fields.require("boardings", "alightings", "waiting")
        for name in () if fields.has("door") else ("from_m", "to_m"):
            fields.require(name)
    if layout == "events":
        fields.require("stop_id", "stop_name")
    reject_unserved(fields)
    rows = doors.read_door_rows(fields, visits, times)
    frames = {"door_records": doors.door_records(rows)} if has_phases(fields) else {}
    several = rows["visit"].duplicated().any()
    if layout == "door_counts" or (several and fields.has("boardings", "alightings")):
        frames["door_counts"] = doors.door_counts(rows)
    timed = fields.has("arrival", "departure", "dwell_s") and fields.has("stop_id", "stop_name")
    if layout == "events" or (timed and fields.has("door")):
        frames["events"] = doors.visit_events(fields, rows)
    return frames


def _read_log(fields: Fields, trips: list[pd.DataFrame], read: dict[Fields, Frames]) -> Frames:
    """A visit that stop_visits has too is one event, not two."""
    listed = [
        parts
        for other, parts in read.items()
        if other.key("trip") == "tripidperformed" and not other.has("event_type")
        if len(parts.get("events", ()))
    ]
    stop_visits = pd.concat([parts["events"] for parts in listed]) if listed else None
    fields.require("event_type")
    visits = add_trips(fields, read_visits(fields)[0], trips)
    frames = tides.read_passenger_events(fields, visits, stop_visits)
    if stop_visits is not None and frames:
        logged = frames.pop("events")
        for parts in listed:
            parts["events"] = tides.join_counts(parts["events"], logged)
        known = np.isin(fingerprints(logged, tides.VISIT), fingerprints(stop_visits, tides.VISIT))
        frames = {"events": logged[~known], **frames}
    return frames


def _warn_of_unused(fields: Fields, frames: Frames) -> None:
    """Exports have many columns, so only those that may matter are named."""
    if fields.has("record_use", "event_type") or fields.key("trip") == "tripidperformed":
        return
    ignored = set(fields.options.ignore)
    unused = {header: name for header, name in fields.table.unused.items() if header not in ignored}
    wanted = {name for kind in frames for name in COLUMNS[kind]}
    for header, name in unused.items():
        # An unread time can be why the table was taken for another kind.
        if name and (name in wanted or name.endswith("_s")):
            fields.warn(f"column {shown(header)} is not used; if it is {name}, map it")
    events = frames.get("events", pd.DataFrame())
    lacking = [
        name
        for name in ("dwell_s", "boardings", "alightings")
        if name in events and events[name].isna().all() and not fields.has(name)
    ]
    if lacking and unused:
        found = ", ".join(map(shown, list(unused)[:30]))
        fields.warn(f"no column gives {' or '.join(lacking)}; map one of these if it does: {found}")


def _note(ledger: Ledger, fields: Fields, frames: Frames) -> None:
    kind, lines = next(iter(frames)), fields.table.lines
    ledger.examples |= {(fields.name, reason): text for reason, text in fields.examples.items()}
    for reason, rows in fields.flagged.items():
        ledger.add(kind, "flagged", reason, fields.name, lines[rows].tolist())
    if fields.has("event_type") and recognise(fields) == "passenger_events":
        # The log's lines are summed, so those left out are in no frame.
        lost = pd.DataFrame({"source": fields.name, "line": lines, "left_out": fields.left_out})
        ledger.close(kind, lost[lost["left_out"].notna()])


def _with_datetimes(events: pd.DataFrame) -> pd.DataFrame:
    return events.assign(
        date=datetimes(events["day"].to_numpy() * DAY_S),
        arrival=datetimes(events["arrival_s"].to_numpy()),
        departure=datetimes(events["departure_s"].to_numpy()),
        scheduled_departure=datetimes(events["scheduled_s"].to_numpy()),
    )


def _public(frames: Frames) -> dict[str, pd.DataFrame]:
    """Only the documented columns, small codes, and, except for events, only the rows in use."""
    used = {
        kind: frame if kind == "events" else frame[frame["left_out"].isna()]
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
