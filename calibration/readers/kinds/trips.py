"""What TIDES' trips_performed, or GTFS' trips, routes and stop_times, say about each trip."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from calibration.cleaning.row_groups import fingerprints
from calibration.cleaning.rules import NOT_CHOSEN
from calibration.readers.columns.fields import Fields
from calibration.readers.columns.visits import modes, read_visits
from dwell.formats.tables.table import cell_text

_ADDED = ("route", "route_name", "direction", "vehicle_id", "mode")


def read_trips(tables: Mapping[Fields, str]) -> list[pd.DataFrame]:
    """For each table of trips, a row for each trip. `day` is missing where it holds every day."""
    found = []
    for fields in (fields for fields, holds in tables.items() if holds == "trips"):
        trips, _ = read_visits(fields)
        reason = pd.Series(fields.left_out)
        unserved = reason.where(reason.isin([NOT_CHOSEN, *fields.verdicts.leave_out]))
        found.append(trips[["day", "trip", *_ADDED]].assign(unserved=unserved))
    for fields in (fields for fields, holds in tables.items() if holds == "routes"):
        routes = pd.DataFrame({"route": fields.text("route"), "mode": modes(fields)})
        if names := fields.column("route_short_name"):
            routes["route_name"] = np.array([cell_text(c) or None for c in names.values])[
                names.codes
            ]
        routes = routes.drop_duplicates("route").set_index("route")
        for trips in found:
            for name in routes:
                trips[name] = trips[name].fillna(trips["route"].map(routes[name]))
    return found


def read_ends(tables: Mapping[Fields, str]) -> pd.DataFrame | None:
    """By trip, the `min` and `max` of its stop_sequence in stop_times."""
    calls = [
        pd.DataFrame({"trip": fields.text("trip"), "sequence": fields.number("stop_sequence")})
        for fields, holds in tables.items()
        if holds == "stop_times"
    ]
    return pd.concat(calls).groupby("trip")["sequence"].agg(["min", "max"]) if calls else None


def add_trips(
    fields: Fields, visits: pd.DataFrame, trips: Sequence[pd.DataFrame], ends: pd.DataFrame | None
) -> pd.DataFrame:
    """Fill in what the visits do not say themselves."""
    unmatched = visits["trip"].notna().to_numpy() & bool(trips) & (not fields.has("route"))
    for table in trips:
        key = ("day", "trip") if table["day"].notna().any() else ("trip",)
        known = table.set_axis(pd.Index(fingerprints(table, key)))
        known = known[~known.index.duplicated()]
        found = known.reindex(fingerprints(visits, key)).set_axis(visits.index)
        added = {name: visits[name].where(visits[name].notna(), found[name]) for name in _ADDED}
        visits = visits.assign(**added)
        fields.exclude(found["unserved"].eq(NOT_CHOSEN).to_numpy())
        for reason in found["unserved"].dropna().unique():
            fields.reject(found["unserved"].eq(reason).to_numpy(), reason)
        visits["no_visit"] |= found["unserved"].notna() & found["unserved"].ne(NOT_CHOSEN)
        unmatched &= found["trip"].isna().to_numpy()
    fields.flag(unmatched, "trip not in the table of trips")
    if ends is not None and "stop_times" in fields.layout.companions:
        first, last = (visits["trip"].map(ends[end]).astype(float) for end in ("min", "max"))
        sequence = visits["stop_sequence"]
        # Sequence numbers of the counter's own making cannot be looked up.
        agrees = sequence.between(first, last).groupby(visits["trip"]).transform("all").eq(True)
        visits["stated_terminal"] = (
            (sequence.eq(first) | sequence.eq(last)).astype(float).where(agrees)
        )
    return visits
