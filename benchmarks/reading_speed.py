"""Reading and cleaning invented stop events in each format, and ten times as many.

The rival only loads the same file with pandas: it neither parses every time nor cleans.
Each figure is a fresh process's processor time and growth of peak memory, without its imports.
"""

import multiprocessing
import resource
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import calibration

STOPS, TRIPS_A_DAY = 20, 250
RIVALS: dict[str, Callable[[Path], object]] = {
    "csv": pd.read_csv,
    "csv.gz": pd.read_csv,
    "pairs.csv": pd.read_csv,
    "parquet": pd.read_parquet,
    "json": pd.read_json,
    "jsonl": partial(pd.read_json, lines=True),
}


def invented_events(days: int) -> pd.DataFrame:
    """5,000 rows a day."""
    rng, shape = np.random.default_rng(days), (days * TRIPS_A_DAY, STOPS)
    run, stop = np.indices(shape)
    boardings = rng.poisson(8, shape) * (stop < STOPS - 1)
    alightings = np.roll(boardings, 1, axis=1)
    dwell_s = 12 + (boardings + alightings) // 2 + rng.integers(10, size=shape)
    start_s = run // TRIPS_A_DAY * 86_400 + 18_000 + run % TRIPS_A_DAY * 240
    departure_s = start_s + np.cumsum(dwell_s + rng.integers(60, 120, shape), axis=1)
    columns = {
        "route": run % 5,
        "trip": run % TRIPS_A_DAY,
        "vehicle_id": run % 40,
        "stop_sequence": stop + 1,
        "stop_id": run % 5 * 100 + stop,
        "arrival": np.datetime64("2025-01-06") + (departure_s - dwell_s).astype("m8[s]"),
        "departure": np.datetime64("2025-01-06") + departure_s.astype("m8[s]"),
        "boardings": boardings,
        "alightings": alightings,
        "load": boardings,
    }
    return pd.DataFrame({name: values.ravel() for name, values in columns.items()})


def _write(days: int, path: Path, form: str) -> None:
    events, times = invented_events(days), ["arrival", "departure"]
    if form == "pairs.csv":
        events = events.melt(list(events.columns.drop(times)), times, "event_type", "time")
    if form == "parquet":
        events.to_parquet(path)
    elif "json" in form:
        events.to_json(path, orient="records", date_format="iso", lines=form == "jsonl")
    else:
        events.to_csv(path, index=False)


def _cost(read: Callable[[Path], object], path: Path, warm_up: Path) -> tuple[float, float]:
    """Seconds and megabytes."""
    read(warm_up)
    before_kb, start_s = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, time.process_time()
    read(path)
    after_kb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return time.process_time() - start_s, (after_kb - before_kb) / 1024


def main() -> None:
    """Print times and ratios, for the formats named as arguments or for all."""
    spawn = multiprocessing.get_context("spawn")
    with (
        tempfile.TemporaryDirectory() as folder,
        ProcessPoolExecutor(1, spawn, max_tasks_per_child=1) as fresh,
    ):
        for form in sys.argv[1:] or RIVALS:
            tiny, small, large = paths = [Path(folder, f"{days}.{form}") for days in (1, 10, 100)]
            for days, path in zip((1, 10, 100), paths, strict=True):
                fresh.submit(_write, days, path, form).result()
            ours = calibration.read_measurements
            (small_s, small_mb), (large_s, large_mb), (rival_s, _) = (
                fresh.submit(_cost, read, path, tiny).result()
                for read, path in ((ours, small), (ours, large), (RIVALS[form], large))
            )
            print(
                f"{form}: 50,000 visits {small_s:.1f} s, {small_mb:.0f} MB; 500,000 visits"
                f" {large_s:.1f} s, {large_mb:.0f} MB; {large_s / small_s:.1f} times the time and"
                f" {large_mb / small_mb:.1f} times the memory (target about 10);"
                f" {large_s / rival_s:.0f} times pandas' loading",
                flush=True,
            )


if __name__ == "__main__":
    main()
