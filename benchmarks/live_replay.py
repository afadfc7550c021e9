"""Replay a day of measured stop events as live reports, against a set fitted on the days before.

Each arrival is reported, the stop's forecast is asked for, and only then are its departure and
counts reported. The Zurich file holds only the counted trips, so the train ahead is not in it:
every run gets a line of its own, and no gap is used.
"""

import argparse
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

import numpy as np
import pandas as pd

import calibration
import dwell
from benchmarks.loopback import Server, serving
from calibration.scoring import LEVELS, pinball_loss
from dwell.arrays import Floats

_COUNTS = ["boardings", "alightings", "load"]
_TRIP = ["date", "route", "direction", "trip"]
_LONGEST_S = 180


def _read(rows: pd.DataFrame) -> calibration.Measurements:
    return calibration.read_measurements(("events.csv", rows.to_csv(index=False).encode()))


def _scored(events: pd.DataFrame) -> "pd.Series[bool]":
    """Without each trip's first and last stop, repeated stops, and dwells outside 1 to 180 s."""
    order = events.groupby(_TRIP)["stop_sequence"]
    inner = events["stop_sequence"].between(
        order.transform("min"), order.transform("max"), inclusive="neither"
    )
    once = ~events.duplicated([*_TRIP, "stop_id"], keep=False)
    return inner & once & events["dwell_s"].between(1, _LONGEST_S)


def _replay_trip(
    server: Server, name: str, trip: pd.DataFrame, parameters: dwell.Parameters, zone: str
) -> Iterator[tuple[int, list[float]]]:
    first = trip.iloc[0]
    line = dwell.learned_scenario(
        parameters,
        route=first["route"],
        direction=first["direction"],
        hour=first["arrival"].hour + first["arrival"].minute / 60,
        day_type={5: "saturday", 6: "sunday"}.get(first["arrival"].weekday(), "weekday"),  # type: ignore[arg-type]
        stops=trip["stop_id"].tolist(),
    )
    server.call("PUT", f"/v1/lines/{name}", line.model_dump_json(exclude_none=True).encode())
    levels, before = ",".join(map(str, LEVELS)), list[dict[str, Any]]()
    for index, (row, event) in enumerate(trip.iterrows()):
        before.append({"stop_index": index, "arrival": event["arrival"].isoformat()})
        if event["scored"]:
            message = {"line": name, "timezone": zone, "reports": before}
            server.call("POST", f"/v1/runs/{name}/reports", message)
            query, before = urlencode({"stop": event["stop_id"], "quantiles": levels}), []
            stop = server.call("GET", f"/v1/runs/{name}/prediction?{query}")["stops"][0]
            assert stop["stop_index"] == index
            yield int(str(row)), list(stop["quantiles_s"].values())
        counts = {key: int(event[key]) for key in _COUNTS if 0 <= event[key] <= 1_000}
        before.append({"stop_index": index, "departure": event["departure"].isoformat(), **counts})
    server.call("POST", f"/v1/runs/{name}/reports", {"line": name, "reports": before})


def _replay(
    trips: list[pd.DataFrame], parameters: dwell.Parameters, zone: str
) -> dict[int, list[float]]:
    """Quantiles by row."""
    live: dict[int, list[float]] = {}
    with serving({"DWELL_LOG_LEVEL": "warning"}) as server:
        document = parameters.model_dump_json().encode()
        stored = server.call("POST", "/v1/parameter-sets?name=replay", document)
        server.call("POST", "/v1/activations", {"parameter_set": stored["id"]})
        for number, trip in enumerate(trips):
            live.update(_replay_trip(server, f"trip-{number}", trip, parameters, zone))
    return live


def _row(name: str, dwell_s: Floats, quantiles_s: Floats) -> str:
    error_s = np.abs(dwell_s - quantiles_s[:, list(LEVELS).index(0.5)]).mean()
    covered = (dwell_s <= quantiles_s[:, list(LEVELS).index(0.9)]).mean()
    loss_s = pinball_loss(dwell_s, quantiles_s).mean()
    return f"| {name} | {loss_s:.3f} | {error_s:.2f} | {covered:.3f} |"


def main() -> None:
    """Print the table of docs/guides/live.md."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("events", type=Path, help="the Zurich file, or one with its columns")
    parser.add_argument("--date", help="the day to replay. Default: the last")
    parser.add_argument("--timezone", default="Europe/Zurich")
    parser.add_argument("--params", type=Path, help="a set already fitted on the days before")
    parser.add_argument("--every", type=int, default=1, help="replay only every Nth trip")
    parser.add_argument("--servers", type=int, default=2, help="which share the trips")
    given = parser.parse_args()

    table = pd.read_csv(given.events, dtype=str)
    date = given.date or table["date"].max()
    earlier, day = table[table["date"] < date], table[table["date"] == date].reset_index(drop=True)
    fitted = given.params and dwell.load_parameters(given.params)
    parameters = fitted or calibration.calibrate(_read(earlier), name="replay")
    events = day.astype(dict.fromkeys(["stop_sequence", *_COUNTS], float))
    for key in ("arrival", "departure"):
        events[key] = pd.to_datetime(day[key]).dt.tz_localize(given.timezone)
    events["dwell_s"] = (events["departure"] - events["arrival"]).dt.total_seconds()
    events["scored"] = _scored(events)
    # A stop that a trip repeats is an artefact of the file, and would make the line a loop.
    visits = events.sort_values("stop_sequence").drop_duplicates([*_TRIP, "stop_id"])
    trips = [trip for _, trip in visits.groupby(_TRIP) if trip["scored"].any()][:: given.every]

    start, live = time.perf_counter(), {}
    with ThreadPoolExecutor(given.servers) as pool:
        shares = [trips[number :: given.servers] for number in range(given.servers)]
        for part in pool.map(lambda some: _replay(some, parameters, given.timezone), shares):
            live.update(part)
    seconds = time.perf_counter() - start

    rows = list(live)
    dwell_s = events["dwell_s"].to_numpy()[rows]
    print(f"{date}: {len(rows)} stops of {len(trips)} trips in {seconds:.0f} s, ", end="")
    print(f"fitted on {earlier['date'].min()} to {earlier['date'].max()}\n")
    print("| Forecast | Loss (s) | Error of the median (s) | At or below q0.9 |\n|---|---|---|---|")
    print(
        _row(
            "Live: arrivals so far, counts of the earlier stops",
            dwell_s,
            np.array([*live.values()]),
        )
    )
    for name, known in (
        ("`predict_events` without counts: arrivals so far", day.assign(**dict.fromkeys(_COUNTS))),
        ("In hindsight, with the stop's own counts", day),
    ):
        found = calibration.predict_events(_read(known), parameters, quantiles=LEVELS)
        print(_row(name, dwell_s, found.iloc[rows, -len(LEVELS) :].to_numpy()))


if __name__ == "__main__":
    main()
