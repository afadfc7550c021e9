"""An invented network day, written as the files that a planner would bring."""

import json
import zipfile
from pathlib import Path

import numpy as np

from dwell.formats.tables.csv_output import csv_text
from dwell.planning.timetable.schedule.feed import gtfs_time
from simulation.lines import benchmark_line

DATE = "2025-03-04"
VISITS_PER_LINE = 2_000

_STOPS, _TRIPS = 20, 50
_TRUNK = range(7, 13)
# Each vehicle with the passengers per hour that board it at an ordinary stop.
_MODES = (
    ("tram", 30),
    ("metro", 120),
    ("suburban", 110),
    ("regional_double_deck", 90),
    ("line", 90),
)


def write_network(folder: Path, visits: int) -> list[str]:
    """Write feed, demand, vehicles and platforms, and return the arguments that name them.

    Five lines share a trunk, and one of them has the single-line benchmark's vehicle. Demand
    differs by stop, hour, line and direction, and headways are uneven, so no two trips are alike.
    """
    random = np.random.default_rng(1)
    routes, trips, times, demand, stops = [], [], [], [], {}
    for line in range(visits // VISITS_PER_LINE):
        route, (_, rate) = f"R{line}", _MODES[line % len(_MODES)]
        routes.append((route, route, 2))
        ids = [f"T{line // 5}-{at}" if at in _TRUNK else f"{route}-{at}" for at in range(_STOPS)]
        stops |= dict.fromkeys(ids)
        for direction, along in enumerate((ids, ids[::-1])):
            starts_s = 18_000 + 1_300 * np.arange(_TRIPS) + random.integers(0, 600, _TRIPS)
            for number, start_s in enumerate(starts_s.tolist()):
                trips.append((route, "daily", trip := f"{route}-{direction}-{number}", direction))
                for at, stop in enumerate(along):
                    arrival_s = start_s + 150 * at
                    times.append((trip, gtfs_time(arrival_s), gtfs_time(arrival_s + 30), stop, at))
            for at, stop in enumerate(along):
                onward, size = 1 - at / (_STOPS - 1), rate * random.uniform(0.3, 1.7)
                for hour in range(5, 24):
                    peak = 1.8 if hour in (7, 8, 16, 17) else 1
                    on, off = 2 * size * peak * random.uniform(0.7, 1.3, 2) * (onward, 1 - onward)
                    demand.append((stop, route, direction, hour, round(on, 1), round(off, 1)))

    feed = {
        "agency": (
            "agency_name,agency_url,agency_timezone",
            [("Invented", "https://example.org", "UTC")],
        ),
        "calendar_dates": ("service_id,date,exception_type", [("daily", DATE.replace("-", ""), 1)]),
        "routes": ("route_id,route_short_name,route_type", routes),
        "stops": ("stop_id,stop_name", [(stop, f"Stop {stop}") for stop in stops]),
        "trips": ("route_id,service_id,trip_id,direction_id", trips),
        "stop_times": ("trip_id,arrival_time,departure_time,stop_id,stop_sequence", times),
    }
    with zipfile.ZipFile(folder / "gtfs.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for name, (header, rows) in feed.items():
            archive.writestr(f"{name}.txt", csv_text(header.split(","), rows))
    header = "stop_id,route_id,direction_id,hour,boardings_per_hour,alightings_per_hour"
    (folder / "demand.csv").write_text(csv_text(header.split(","), demand))
    header = "stop_id,platform_length_m,accesses_m,wheelchair_probability"
    platforms = [
        (stop, 150, f"{20 + at % 40} {90 + at % 50}", 0.03) for at, stop in enumerate(stops)
    ]
    (folder / "platforms.csv").write_text(csv_text(header.split(","), platforms))
    fleet = {
        "types": {"line": benchmark_line()["vehicle"]},
        "routes": {route: _MODES[at % len(_MODES)][0] for at, (route, *_) in enumerate(routes)},
    }
    (folder / "vehicles.json").write_text(json.dumps(fleet))
    files = {
        "--demand": "demand.csv",
        "--vehicles": "vehicles.json",
        "--platforms": "platforms.csv",
    }
    options = [part for option, name in files.items() for part in (option, str(folder / name))]
    return [str(folder / "gtfs.zip"), "--date", DATE, *options]
