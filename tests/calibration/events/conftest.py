"""Simulated stop events of an invented tram line. The simulation shares no code with the fit."""

import pytest

import calibration
import dwell
from simulation.field_events import TRAM_LINE, TRAM_TRUTH, on_clock, stop_events


@pytest.fixture(scope="session")
def simulate():
    def events(line=TRAM_LINE, truth=TRAM_TRUTH, **how):
        dumps = dwell.parse_scenario(line).model_dump(), dwell.Parameters(**truth).model_dump()
        return stop_events(*dumps, **{"days": 5, "trips_per_hour": 10, "seed": 2, **how})

    return events


@pytest.fixture(scope="session")
def exact(simulate):
    return simulate()


@pytest.fixture(scope="session")
def unseen(simulate):
    events = on_clock(simulate(seed=3))
    for key in ("arrival", "departure"):
        events[key] = events[key].map(lambda time: time.replace(year=2031))
    return events.assign(date=events["date"].str.replace("2025", "2031"))


@pytest.fixture(scope="session")
def fitted(exact):
    return calibration.calibrate(on_clock(exact), name="fitted")
