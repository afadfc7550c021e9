"""Which stop events can teach dwell, and which demand."""

import numpy as np
import pandas as pd

from calibration.cleaning.rules import DUPLICATE, leave_out
from calibration.cleaning.runs import find_runs
from calibration.cleaning.stops import find_repeats, find_terminals
from dwell.formats.files.reading import warn_about

_NO_VISIT = (DUPLICATE, "no stop", "not served", "row of totals", "too many cells")
_LABELS = ("route", "direction", "trip", "vehicle_id", "stop_id")
_NEEDED = (
    *(*_LABELS, "source", "identity", "file", "stop_sequence", "day", "local_s", "instant_s"),
    *("dwell_s", "boardings", "alightings", "load"),
)
_MIN_DWELL_S = 1
_TOO_LONG = "dwell too long"


def clean_events(
    events: pd.DataFrame, *, keep_terminals: bool, max_dwell_s: float, on_time_s: float
) -> pd.DataFrame:
    """Add run, terminal, censored and counts_usable, and the reasons for leaving rows out."""
    events = leave_out(events, events["stop_id"].isna(), "no stop")
    visits = _visits(events)
    repeated, later = find_repeats(visits)
    found = visits[["run", "day"]].assign(terminal=find_terminals(visits), repeated=repeated)
    # A duplicate is described like the row that counts in its place.
    originals = pd.Series(visits.index, index=visits["identity"])
    twins = events["identity"].map(originals[~originals.index.duplicated()])
    found = found.reindex(twins.mask(events.index.isin(visits.index), events.index.to_series()))
    found = found.set_axis(events.index)

    day = found["day"].fillna(events["day"])
    dwell_s, step_s = events["dwell_s"], events["resolution_s"]
    late_s = dwell_s - events["early_s"]
    on_time = late_s.between(-np.minimum(step_s, 1), on_time_s) | (late_s.abs() < step_s)
    events = events.assign(
        day=day,
        weekday=((day + 3) % 7).fillna(events["weekday"]),
        run=_numbered(found["run"]),
        terminal=found["terminal"].eq(True),
        censored=(events["early_s"] > 0) & on_time,
        counts_usable=events["left_out"].isna() & ~later.reindex(events.index, fill_value=False),
    )
    for rows, reason in (
        (dwell_s < 0, "departure before arrival"),
        (found["repeated"].eq(True), "stop repeated within its trip"),
        (events["terminal"] & (not keep_terminals), "first or last stop"),
        (dwell_s.isna(), "no dwell"),
        # Rounded to the minute, most dwells are zero.
        ((dwell_s < _MIN_DWELL_S) & ~(step_s > 1), "dwell under 1 s"),
        (dwell_s > max_dwell_s, _TOO_LONG),
    ):
        events = leave_out(events, rows, reason)
    _warn_of_long_dwells(events, max_dwell_s)
    return events


def _visits(events: pd.DataFrame) -> pd.DataFrame:
    """The rows that are a visit to a stop, in the order of their runs."""
    faulty = events["left_out"].notna()
    replaced = faulty & events["identity"].isin(events["identity"][~faulty])
    visits = events[list(_NEEDED)][~events["left_out"].isin(_NO_VISIT) & ~replaced]
    # Grouped by many times over, which is much faster with codes than with text.
    for name in _LABELS:
        codes = pd.factorize(visits[name].to_numpy())[0]
        visits[name] = np.where(codes < 0, np.nan, codes)
    runs = find_runs(visits)
    ordered = visits.loc[runs.index.append(visits.index.difference(runs.index))]
    return ordered.assign(
        run=runs["run"].reindex(ordered.index, fill_value=-1),
        day=runs["day"].reindex(ordered.index).fillna(ordered["day"]),
    )


def _numbered(run: "pd.Series[float]") -> "pd.Series[int]":
    """From 0 in order of appearance, and -1 for none."""
    return pd.Series(pd.factorize(run.where(run >= 0))[0], index=run.index)


def _warn_of_long_dwells(events: pd.DataFrame, max_dwell_s: float) -> None:
    reasons = events["left_out"]
    too_long = reasons.eq(_TOO_LONG)
    too_long = too_long[too_long | reasons.isna()]
    for source, share in too_long.groupby(events["source"], sort=False).mean().items():
        if share > 0.1:
            message = f"{share:.0%} of the dwells exceed {max_dwell_s:g} s and are left out"
            warn_about(str(source), f"{message}; if they are real, raise the option max_dwell_s")
