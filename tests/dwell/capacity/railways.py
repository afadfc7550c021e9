"""Small invented railways, as plain data."""

import numpy as np

from dwell import parse_study
from dwell.capacity import LineStudy, Railway, analyse_line
from dwell.capacity.blocking.minimum_headway import MinimumHeadways
from dwell.capacity.blocking.stairway import SWITCH

# With these, a train of 150 m at 20 m/s blocks 2000 m for 10 + 10 + 50 + 100 + 10 + 5 = 185 s.
SIGNALLING = {"route_setting_s": 10, "sighting_s": 10, "release_s": 5}
MAIN, LOOP = ["west", "main", "east"], ["west", "loop", "east"]


def track(name: str, start: str, end: str, length_m: float, **rest) -> dict:
    ends = {"from_node": start, "to_node": end}
    return {"id": name, **ends, "length_m": length_m, "speed_kmh": 144} | rest


def train(name: str = "T", **rest) -> dict:
    rates = {"acceleration_ms2": 1, "braking_ms2": 1}
    return {"id": name, "length_m": 150, "speed_kmh": 72, **rates, "route": ["line"]} | rest


FAST = train("fast", speed_kmh=144, rank=1)


def place(station: str, end_m: float, *, length_m: float = 200, **rest) -> dict:
    return {"station": station, "start_m": end_m - length_m, "end_m": end_m} | rest


def plain_line(*trains: dict, line_track: dict | None = None, **rest) -> dict:
    """Five blocks of 2000 m, with halts P, Q and R in the middle of the second to fourth."""
    halts = [place(name, at_m) for name, at_m in zip("PQR", (2900, 4900, 6900), strict=True)]
    line = track(
        "line", "A", "B", 10_000, signals=list(range(0, 10_000, 2000)), stopping_places=halts
    )
    tracks = [line | (line_track or {})]
    return {"signalling": SIGNALLING, "tracks": tracks, "trains": trains or [train()]} | rest


def with_loop(
    *trains: dict, main: dict | None = None, loop: dict | None = None, way="forward", **rest
):
    """6 km, station S with two tracks, and 6 km more."""
    exits = [{"at_m": 900, "direction": "forward"}]
    if way == "both":
        exits.append({"at_m": 100, "direction": "reverse"})
    station = {"signals": exits, "stopping_places": [place("S", 880, length_m=760, kind="both")]}
    tracks = [
        track("west", "A", "w", 6000, signals=[0, 2000, 4000, 5800]),
        track("main", "w", "e", 1000, **station) | (main or {}),
        track("loop", "w", "e", 1000, **station) | (loop or {}),
        track("east", "e", "B", 6000, signals=[200, 2000, 4000, 6000]),
    ]
    tracks = [each | {"direction": way} for each in tracks]
    return {"signalling": SIGNALLING, "tracks": tracks, "trains": trains} | rest


def random_timetable(seed: int) -> dict:
    """Mixed trains within 20 minutes, on a single track for odd seeds."""
    random, trains = np.random.default_rng(seed), []
    for number in range(random.integers(2, 7)):
        route = [MAIN, LOOP][random.integers(2)][:: -1 if seed % 2 and random.integers(2) else 1]
        dwell = {"quantiles_s": {0.5: 40, 0.9: 70}}
        trains.append(
            train(
                f"T{number}",
                route=route,
                rank=int(random.integers(3)),
                passenger=bool(random.integers(2)),
                length_m=int(random.integers(50, 700)),
                speed_kmh=int(random.integers(50, 150)),
                supplement_percent=int(random.integers(8)),
                departures=[f"07:{random.integers(20):02}"],
                delay_probability=0.5,
                mean_delay_s=120,
                **[
                    {},
                    {"stops": [{"station": "S", "dwell_s": dwell}]},
                    {"origin": "S"},
                    {"destination": "S"},
                ][random.choice(4, p=[0.4, 0.4, 0.1, 0.1])],
            )
        )
    return with_loop(*trains, way="both" if seed % 2 else "forward", period_s=7200)


def model_of(data: dict) -> MinimumHeadways:
    return MinimumHeadways(parse_study(Railway, data))


def judged(data: dict, **options):
    return analyse_line(parse_study(LineStudy, data | {"line": {"replications": 0} | options}))


def every(every_s: int, count: int) -> dict:
    hours, rest_s = divmod(every_s * (count - 1), 3600)
    last = f"{hours}:{rest_s // 60:02}:{rest_s % 60:02}"
    return {"interval": {"first": "0:00", "last": last, "every_s": every_s}}


def headway_at_s(model: MinimumHeadways, leader, follower, node: str) -> float | None:
    """The pair's minimum headway at a switch or crossing, if both trains pass it."""
    holding = (s for s in model.sections(leader, follower) if (node, SWITCH) in s.elements)
    return next((section.headway_s for section in holding), None)
