"""Simulated stop events of an invented tram line, as vehicle counters would record them."""

from collections.abc import Mapping
from types import MappingProxyType

import numpy as np
import pandas as pd

from simulation.demand import Data
from simulation.passengers import simulate_passengers

_STOPS = (
    ("Depot", 9, 0),
    ("Orchard", 2, 0.5),
    ("School", 7, 2),
    ("Mill", 0.6, 0.6),
    ("Market", 22, 9),
    ("Station", 16, 19),
    ("Bridge", 4, 6),
    ("Hospital", 5, 13),
    ("Park", 1, 8.5),
    ("Lake", 0, 8),
)
TRAM_LINE: Data = {
    "name": "Simulated tram line",
    "headway_s": 600,
    "vehicle": "tram",
    "stops": [{"id": name, "boardings": on, "alightings": off} for name, on, off in _STOPS],
}
TRAM_TRUTH: Data = {
    "demand": {"day_cv": 0.3},
    "doors": {"group_size": 0},
    "exchange": {"alighting_s": 2.1, "boarding_s": 2.8, "queue_factor": 0.4, "slow_share": 0},
    "procedure": {"dispatch": {"mean_s": 2, "std_s": 0.7}},
    "modes": {
        "tram": {
            "train_pace_cv": 0,
            "hold_probability": 0,
            "peak_luggage_share": 0,
            "off_peak_luggage_share": 0,
        }
    },
}
"""Only the signals below hold these trams. They have no groups, luggage or pace of their own."""
SIGNALS: Mapping[str, tuple[float, float]] = MappingProxyType(
    {"Market": (0.6, 40), "Bridge": (0.35, 25)}
)
"""By stop, the chance of a red signal and its longest wait in seconds."""

_DEMAND_BY_HOUR = {7: 1.8, 11: 0.8, 17: 1.5, 21: 0.4}
_RUNNING_S, _LAYOVER_S = 75, 240


def stop_events(
    scenario: Data,
    parameters: Data,
    *,
    days: int,
    trips_per_hour: int,
    seed: int,
    signals: Mapping[str, tuple[float, float]] = SIGNALS,
    route: str = "1",
) -> pd.DataFrame:
    """From full dumps of a scenario and a parameter set. Times are exact, from a Monday on."""
    rng, frames = np.random.default_rng(seed), []
    ids, runs = [stop["id"] for stop in scenario["stops"]], days * trips_per_hour
    chance, longest_s = np.array([signals.get(name, (0, 0)) for name in ids]).T
    for hour, factor in _DEMAND_BY_HOUR.items():
        stops = [
            {**stop, **{key: factor * stop[key] for key in ("boardings", "alightings")}}
            for stop in scenario["stops"]
        ]
        outcome = simulate_passengers(
            {**scenario, "stops": stops}, parameters, runs=runs, seed=100 * seed + hour
        )
        shape = outcome.dwell_s.shape
        dwell_s = outcome.dwell_s + (rng.random(shape) < chance) * rng.random(shape) * longest_s
        dwell_s[:, [0, -1]] += _LAYOVER_S
        day, trip = np.divmod(np.arange(runs), trips_per_hour)
        start_s = 86_400 * day + 3600 * (hour + trip / trips_per_hour)
        departure_s = start_s[:, None] + np.cumsum(
            dwell_s + rng.normal(_RUNNING_S, 6, shape), axis=1
        )
        monday = pd.Timestamp("2025-03-03")
        frames.append(
            pd.DataFrame(
                {
                    "date": (monday + pd.to_timedelta(day.repeat(len(ids)), "D")).strftime(
                        "%Y-%m-%d"
                    ),
                    "route": route,
                    "trip": [f"{hour:02}-{number + 1:02}" for number in trip.repeat(len(ids))],
                    "stop_sequence": np.tile(np.arange(1, len(ids) + 1), runs),
                    "stop_id": ids * runs,
                    "arrival": monday + pd.to_timedelta((departure_s - dwell_s).ravel(), "s"),
                    "departure": monday + pd.to_timedelta(departure_s.ravel(), "s"),
                    **{
                        key: getattr(outcome, key).sum(axis=2).ravel()
                        for key in ("boardings", "alightings", "load")
                    },
                }
            )
        )
    return pd.concat(frames).sort_values(["date", "trip", "stop_sequence"], ignore_index=True)


def on_clock(events: pd.DataFrame, tick: str = "s") -> pd.DataFrame:
    """With times as a clock shows them that cuts them off at whole ticks."""
    return events.assign(**{key: events[key].dt.floor(tick) for key in ("arrival", "departure")})
