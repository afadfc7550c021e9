"""Simulated days of an invented line, on which runs and stops are slow or quick for a while."""

import numpy as np
import pandas as pd
import pytest

import calibration

STOPS, RUNNING_S = "ABCDEFG", (60, 90, 75, 120, 80, 100)


def _day(date, seed, *, trains=36, lasting=0.3):
    draw, rows = np.random.default_rng(seed), []
    by_stop = draw.normal(0, lasting, len(STOPS))
    for train in range(trains):
        time = pd.Timestamp(f"{date} 09:00") + pd.Timedelta(seconds=300 * train + draw.integers(40))
        own = draw.normal(0, lasting)
        by_stop = 0.95 * by_stop + draw.normal(0, 0.3 * lasting, len(STOPS))
        for at, stop in enumerate(STOPS):
            left = time + pd.Timedelta(
                seconds=round(30 * np.exp(own + by_stop[at] + draw.normal(0, 0.15)))
            )
            rows.append((date, "1", "out", str(train), at + 1, stop, time, left))
            time = left + pd.Timedelta(seconds=round(draw.normal((*RUNNING_S, 0)[at], 5)))
    names = "date", "route", "direction", "trip", "stop_sequence", "stop_id", "arrival", "departure"
    return pd.DataFrame(rows, columns=names)


@pytest.fixture(scope="session")
def day():
    return _day


@pytest.fixture(scope="session")
def fitted():
    days = [_day(f"2025-03-0{number}", number, trains=60) for number in (3, 4, 5)]
    return calibration.calibrate(pd.concat(days), vehicle="metro", name="fitted")
