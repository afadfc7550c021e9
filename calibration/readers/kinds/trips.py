"""Route and direction from TIDES' trips_performed or GTFS' trips."""

import numpy as np
import pandas as pd

from calibration.cleaning.row_groups import fingerprints
from calibration.readers.columns.fields import Fields
from calibration.readers.columns.visits import read_visits

_ADDED = ("route", "direction", "vehicle_id")


def read_trips(fields: Fields) -> pd.DataFrame:
    """A row for each trip. `day` is missing where it holds for every day."""
    trips, _ = read_visits(fields)
    cancelled = fields.text("schedule_relationship").str.lower().isin(("canceled", "cancelled"))
    empty = ~fields.text("trip_type").str.lower().isin(("in service", None, np.nan))
    return trips[["day", "trip", *_ADDED]].assign(unserved=cancelled | empty)


def add_trips(fields: Fields, visits: pd.DataFrame, trips: list[pd.DataFrame]) -> pd.DataFrame:
    """Fill in what the visits do not say themselves."""
    unmatched = visits["trip"].notna().to_numpy() & bool(trips) & (not fields.has("route"))
    for table in trips:
        key = ("day", "trip") if table["day"].notna().any() else ("trip",)
        known = table.set_axis(pd.Index(fingerprints(table, key)))
        known = known[~known.index.duplicated()]
        found = known.reindex(fingerprints(visits, key)).set_axis(visits.index)
        added = {name: visits[name].where(visits[name].notna(), found[name]) for name in _ADDED}
        visits = visits.assign(**added)
        fields.reject(found["unserved"].eq(True).to_numpy(), "not served")
        unmatched &= found["trip"].isna().to_numpy()
    fields.flag(unmatched, "trip not in the table of trips")
    return visits
