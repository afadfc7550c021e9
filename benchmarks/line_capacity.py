"""Times the headway and line analyses on an invented main line: 100 km, ten loops, one day."""

import argparse
import time

from dwell import parse_study
from dwell.capacity import HeadwayStudy, LineStudy, analyse_headways, analyse_line
from dwell.units import clock_text

STATIONS = 10


def main_line(*, trains: int, runs: int) -> dict[str, object]:
    """Express, stopping and freight trains in turn, spread evenly over 20 hours."""
    tracks, route = [], []
    for k in range(STATIONS):
        ends = {"from_node": f"e{k}", "to_node": f"w{k + 1}"}
        signals = [1_700, 3_400, 5_100, 6_900, 8_700]
        tracks.append(
            {"id": f"l{k}", **ends, "length_m": 9_000, "speed_kmh": 160, "signals": signals}
        )
        for name, speed_kmh in (("main", 160), ("loop", 60)):
            place = {"station": f"S{k}", "start_m": 130, "end_m": 880, "kind": "both"}
            ends = {"from_node": f"w{k + 1}", "to_node": f"e{k + 1}"}
            station = {"length_m": 1_000, "signals": [900], "stopping_places": [place]}
            tracks.append({"id": f"{name}{k}", **ends, "speed_kmh": speed_kmh, **station})
        route += [f"l{k}", f"main{k}"]
    dwell = {"quantiles_s": {0.5: 40, 0.9: 60}}
    calls = [{"station": f"S{k}", "dwell_s": dwell} for k in range(STATIONS)]
    kinds: list[dict[str, object]] = [
        {"rank": 2, "length_m": 300, "speed_kmh": 160, "acceleration_ms2": 0.5},
        {"rank": 14, "length_m": 150, "speed_kmh": 140, "acceleration_ms2": 0.9, "stops": calls},
        {
            "rank": 18,
            "length_m": 600,
            "speed_kmh": 100,
            "acceleration_ms2": 0.2,
            "passenger": False,
        },
    ]
    common = {
        "braking_ms2": 1,
        "supplement_percent": 5,
        "delay_probability": 0.4,
        "mean_delay_s": 240,
    }
    times = [clock_text(72_000 * run / runs) for run in range(runs)]
    fleet = [
        {"id": f"T{k}", "route": route, "departures": times[k::trains], **kinds[k % 3], **common}
        for k in range(trains)
    ]
    return {"period_s": 86_400, "tracks": tracks, "trains": fleet}


def main() -> None:
    """Print the processor time of each analysis."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trains", type=int, default=30)
    parser.add_argument("--runs", type=int, default=150)
    parser.add_argument("--replications", type=int, default=200)
    given = parser.parse_args()
    data = main_line(trains=given.trains, runs=given.runs)

    start = time.process_time()
    headways = analyse_headways(parse_study(HeadwayStudy, data))
    pairs = sum(len(section.pairs) for section in headways.sections)
    print(f"{pairs} headways: {time.process_time() - start:.1f} s")
    for replications in (0, given.replications):
        start = time.process_time()
        line = analyse_line(parse_study(LineStudy, data | {"line": {"replications": replications}}))
        print(
            f"{given.runs} runs at {line.sections[0].occupancy:.0%} occupancy, "
            f"{replications} replications: {time.process_time() - start:.1f} s"
        )


if __name__ == "__main__":
    main()
