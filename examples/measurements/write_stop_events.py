"""Writes the simulated stop events: `python -m examples.measurements.write_stop_events`."""

from pathlib import Path

import dwell
from simulation.field_events import TRAM_LINE, TRAM_TRUTH, on_clock, stop_events

line = dwell.parse_scenario(TRAM_LINE).model_dump()
truth = dwell.Parameters.model_validate(TRAM_TRUTH).model_dump()
events = on_clock(stop_events(line, truth, days=5, trips_per_hour=5, seed=1))
counts = ["boardings", "alightings", "load"]
events[counts] = events[counts].astype("Int64")
events.loc[events["trip"].str.endswith("5"), counts] = None  # A vehicle without a counter.
friday = events["date"] == events["date"].max()
for name, rows in (("stop_events", ~friday), ("later_stop_events", friday)):
    path = Path(__file__).with_name(f"simulated_{name}.csv")
    events[rows].to_csv(path, index=False, lineterminator="\n")
