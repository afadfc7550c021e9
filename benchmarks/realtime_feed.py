"""A large invented feed from message to published data set, against a relay that adds nothing.

The relay decodes the message into plain values and encodes them again. The source gives arrivals
only, so every train needs the model.

Usage: python -m benchmarks.realtime_feed [TRAINS]
"""

import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import numpy as np
from fastapi.testclient import TestClient
from google.transit.gtfs_realtime_pb2 import FeedMessage

from benchmarks.timetable_network import DATE, write_network
from dwell.formats.gtfs.realtime import read_trip_updates, write_trip_updates
from service.api import create_app
from service.settings import Settings
from tests.comparisons.realtime_rules import Static, inventions, seconds, violations

_T = TypeVar("_T")
_URL = "/v1/feeds/network/trip-updates"
_VISITS = 200_000
_MIDNIGHT_S = 1_741_046_400
_PATIENCE_S = 600


def _message(static: Static, trains: int, clock_s: int) -> bytes:
    """The trains that are under way or next to leave, each with its arrivals from now on."""
    random, entities = np.random.default_rng(clock_s), []
    ends = ((seconds(calls[max(calls)]["arrival_time"]), t) for t, calls in static.calls.items())
    for _, trip_id in sorted(end for end in ends if end[0] > clock_s)[:trains]:
        delay_s = int(random.exponential(60))
        stops = [
            {"stop_sequence": sequence, "arrival": {"delay": delay_s}}
            for sequence, call in static.calls[trip_id].items()
            if seconds(call["arrival_time"]) + delay_s > clock_s
        ]
        trip = {"trip_id": trip_id, "start_date": DATE.replace("-", "")}
        entities.append({"id": trip_id, "trip_update": {"trip": trip, "stop_time_update": stops}})
    header = {"gtfs_realtime_version": "2.0", "timestamp": _MIDNIGHT_S + clock_s}
    return bytes(FeedMessage(header=header, entity=entities).SerializeToString())


def _timed(work: Callable[[], _T]) -> tuple[_T, float, float]:
    """The result, and the wall and processor time."""
    wall_s, cpu_s = time.perf_counter(), time.process_time()
    return work(), time.perf_counter() - wall_s, time.process_time() - cpu_s


def _published(client: TestClient, sent: bytes, *, share: float) -> bytes:
    """Ask until the data set is that of the message, with dwell for this share of its trains."""
    deadline, sent_s = time.monotonic() + _PATIENCE_S, FeedMessage.FromString(sent).header.timestamp
    while time.monotonic() < deadline:
        if (response := client.get(_URL)).is_success:
            feed = FeedMessage.FromString(response.content)
            if feed.header.timestamp >= sent_s and _with_dwell(feed) >= share:
                return bytes(response.content)
        time.sleep(1)
    raise TimeoutError("the data set was not published")


def _with_dwell(feed: FeedMessage) -> float:
    trips = [one.trip_update.stop_time_update for one in feed.entity]
    return float(np.mean([any(s.departure.time for s in own) for own in trips if own[2:]]))


def main(trains: int) -> None:
    with tempfile.TemporaryDirectory() as name:
        write_network(folder := Path(name), _VISITS)
        static = Static(gtfs := (folder / "gtfs.zip").read_bytes())
        first, second = (_message(static, trains, clock_s) for clock_s in (28_800, 28_830))
        relays = (_timed(lambda: write_trip_updates(read_trip_updates(first))) for _ in range(5))
        relay_s = min(cpu_s for _, _, cpu_s in relays)
        print(f"{trains} trains; the relay takes {relay_s:.2f} s of processor time")
        print(f"{'':38}{'wall s':>8}{'cpu s':>8}{'relays':>8}")

        def step(label: str, work: Callable[[], _T]) -> _T:
            result, wall_s, cpu_s = _timed(work)
            print(f"{label:38}{wall_s:8.1f}{cpu_s:8.1f}{cpu_s / relay_s:8.0f}", flush=True)
            return result

        with TestClient(create_app(settings=Settings(data_dir=folder, run_jobs=False))) as client:
            step("Store the feed", lambda: client.put("/v1/feeds/network", content=gtfs))
            step("Apply the first message", lambda: client.post(_URL, content=first))
            step("Publish what it states", lambda: _published(client, first, share=0))
            step("Publish all dwells", lambda: _published(client, first, share=1))
            step("Apply the next message", lambda: client.post(_URL, content=second))
            content = step("Publish it", lambda: _published(client, second, share=0.95))
        faults = violations(content, static) + inventions(second, content, static)
        print(f"{len(faults)} faults by the independent checks")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 1_200)
