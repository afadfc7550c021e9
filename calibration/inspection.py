"""An account of measurements as they were read, before anything is fitted."""

import datetime

import numpy as np
import pandas as pd

from calibration.cleaning.advice import size_note
from calibration.cleaning.report import Action, Kind
from calibration.inputs import MeasurementsLike, usable_events, vehicle_of, within_vehicle
from calibration.measurements import KINDS, PHASES, Measurements, TableAccount
from calibration.readers.reading import read_measurements
from dwell.prediction import ResultModel
from dwell.vehicle import Vehicle

_VALUES = ("dwell_s", "boardings", "alightings", "load", *PHASES, "lead_s", "headway_s")


class RowCount(ResultModel):
    """The rows of one table to which one reason applies."""

    kind: Kind
    action: Action
    """A row is left out for one reason only. A flagged row loses a value and is still used."""
    reason: str
    source: str
    count: int
    first_line: int


class ValueSummary(ResultModel):
    """One column over the rows in use, in the unit of its name."""

    kind: Kind
    column: str
    count: int
    mean: float
    minimum: float
    quantiles: dict[str, float]
    """At the levels 0.1, 0.5 and 0.9."""
    maximum: float


class EventGroup(ResultModel):
    """The stop events of one route or stop. A value that was never measured is null."""

    id: str | None
    name: str | None
    events: int
    dwells_used: int
    median_dwell_s: float | None
    mean_boardings: float | None
    mean_alightings: float | None


class Inspection(ResultModel):
    """What was read as what, and what looks wrong."""

    tables: tuple[TableAccount, ...]
    rows_read: dict[Kind, int]
    rows_used: dict[Kind, int]
    findings: tuple[RowCount, ...]
    """Most rows first."""
    days: tuple[datetime.date, ...]
    """The service days of the stop events."""
    runs: int
    routes: tuple[EventGroup, ...]
    stops: tuple[EventGroup, ...]
    values: tuple[ValueSummary, ...]
    warnings: tuple[str, ...]


def inspect_measurements(
    measurements: MeasurementsLike, *, vehicle: Vehicle | str | None = None
) -> Inspection:
    """Say how measurements were read and what a fit would use, without fitting.

    Parameters
    ----------
    measurements
        A path, a DataFrame, a list of them, or the result of `read_measurements`.
    vehicle
        A vehicle or a generic one's name, to check the counts against its places.

    Returns
    -------
    Inspection
        The readers' warnings are returned in it, not issued.

    Raises
    ------
    InputError
        If a table cannot be read.
    """
    if not isinstance(measurements, Measurements):
        measurements = read_measurements(measurements)
    data = within_vehicle(measurements, vehicle_of(vehicle))
    events, cleaning = data.events, data.cleaning
    # Terminals and odd dwells still teach demand, so dwells and counts have their own rows.
    used = events.assign(
        dwell_s=events["dwell_s"].iloc[usable_events(events)],
        **{name: events[name].where(events["counts_usable"]) for name in _VALUES[1:4]},
    )
    frames = {kind: used if kind == "events" else getattr(data, kind) for kind in KINDS}
    small = size_note(events) if len(events) else None
    return Inspection(
        tables=data.tables,
        rows_read=cleaning.rows_read,
        rows_used=cleaning.rows_used,
        findings=tuple(
            RowCount(**found.model_dump(exclude={"lines", "example"}), first_line=min(found.lines))
            for found in sorted(cleaning.findings, key=lambda found: -found.count)
        ),
        days=tuple(sorted(day.date() for day in events["date"].dropna().unique())),
        runs=events["run"][events["run"] >= 0].nunique(),
        routes=_groups(used.assign(name=None), "route") if events["route"].notna().any() else (),
        stops=_groups(used.assign(name=used["stop_name"]).dropna(subset="stop_id"), "stop_id"),
        values=tuple(
            _summary(kind, name, frame[name].dropna())
            for kind, frame in frames.items()
            for name in _VALUES
            if name in frame and frame[name].notna().any()
        ),
        warnings=(*data.warnings, *filter(None, [small])),
    )


def _groups(events: pd.DataFrame, key: str) -> tuple[EventGroup, ...]:
    """Most events first."""
    groups = events.groupby(events[key].rename("id"), dropna=False).agg(
        name=("name", "first"),
        events=("dwell_s", "size"),
        dwells_used=("dwell_s", "count"),
        median_dwell_s=("dwell_s", "median"),
        mean_boardings=("boardings", "mean"),
        mean_alightings=("alightings", "mean"),
    )
    rows = groups.sort_values("events", ascending=False, kind="stable").round(3).reset_index()
    records = rows.astype(object).where(rows.notna(), None).to_dict("records")
    return tuple(map(EventGroup.model_validate, records))


def _summary(kind: Kind, name: str, values: "pd.Series[float]") -> ValueSummary:
    levels = (0.1, 0.5, 0.9)
    return ValueSummary(
        kind=kind,
        column=name,
        count=len(values),
        mean=round(values.mean(), 3),
        minimum=values.min(),
        quantiles=dict(zip(map(str, levels), np.quantile(values, levels).round(3), strict=True)),
        maximum=values.max(),
    )
