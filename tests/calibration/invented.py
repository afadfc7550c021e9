"""An invented tram line whose true dwells and counts are known."""

import numpy as np
import pandas as pd

from calibration import ReadOptions, read_measurements

COUNTS = ["boardings", "alightings", "load"]


def line(trips=12, stops=6, seed=0):
    """A trip every ten minutes. All who board alight by the last stop."""
    rng, rows = np.random.default_rng(seed), []
    for trip in range(trips):
        time_s, load = 7 * 3600 + 600 * trip + int(rng.integers(50)), 0
        for stop in range(1, stops + 1):
            off = load if stop == stops else int(rng.binomial(load, 0.3))
            on = 0 if stop == stops else int(rng.poisson(9))
            load, dwell_s = load + on - off, 14 + (on + off) // 2 + int(rng.integers(9))
            arrival = pd.Timestamp("2025-03-04") + pd.Timedelta(seconds=time_s)
            departure = arrival + pd.Timedelta(seconds=dwell_s)
            rows.append((100 + trip, stop, f"S{stop}", arrival, departure, on, off, load))
            time_s += dwell_s + int(rng.integers(70, 130))
    columns = ["trip", "stop_sequence", "stop_id", "arrival", "departure", *COUNTS]
    return pd.DataFrame(rows, columns=columns).assign(route="1", date="2025-03-04")


def dwells(frame):
    return list((frame["departure"] - frame["arrival"]).dt.total_seconds())


def read(*sources, **options):
    """Frames go through CSV, as a user's would."""
    sources = [
        (f"{'abc'[at]}.csv", one.to_csv(index=False).encode())
        if isinstance(one, pd.DataFrame)
        else one
        for at, one in enumerate(sources)
    ]
    return read_measurements(*sources, options=ReadOptions(**options))


def used(found):
    return found.events[found.events["left_out"].isna()]


def inner(frame):
    return frame[frame["stop_sequence"].between(2, frame["stop_sequence"].max() - 1)]
