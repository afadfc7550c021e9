"""One-stop live queries on loopback, beside an empty FastAPI route.

A run's dwell distributions are computed by the first query after a change, and then kept. Every
query asks the database whether they still hold, and computes its quantiles, the remaining dwell and
its JSON. No answer is cached. The server runs as it is shipped, with a log line for each request.
"""

import argparse
import random
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import reduce
from itertools import count
from operator import add
from pathlib import Path

import numpy as np

from benchmarks.loopback import HEADER, Load, Server, generate, serving
from simulation.lines import benchmark_line

_EVENTS = Path(__file__).parents[1] / "examples" / "measurements" / "simulated_stop_events.csv"
_LINES, _CONNECTIONS, _ROUNDS = 10, 16, 4
_START_S, _LINK_S = 1_741_000_000, 120
_REPORTS_PER_S = 5
_SOAK_RETENTION_S = 60


class Fleet:
    """Trains along lines of 20 stops and 12 doors, each at its own stop, load and delay."""

    def __init__(self, server: Server, size: int) -> None:
        self._server, self._random, self._numbers = server, random.Random(1), count()
        line = benchmark_line()
        self._stops, self._headway_s = [stop["id"] for stop in line["stops"]], line["headway_s"]
        for number in range(_LINES):
            server.call("PUT", f"/v1/lines/{number}", line)
        self.trains = [(next(self._numbers), self._random.randrange(36)) for _ in range(size)]
        """Number and steps: an even step is an arrival, and an odd one a departure."""
        for number, step in self.trains:
            self._report(number, range(step + 1))
        for slot in range(size):
            server.call("GET", self.query(slot))

    def query(self, slot: int | None = None) -> str:
        """Any train and any of its remaining stops, with varying levels and times."""
        draw = self._random
        number, step = draw.choice(self.trains) if slot is None else self.trains[slot]
        stop = draw.choice(self._stops[(step + 1) // 2 :])
        at_s = self._arrival_s(number, step // 2) + draw.randrange(30)
        levels = f"0.5,0.{draw.randrange(51, 100)}"
        return f"/v1/runs/run-{number}/prediction?stop={stop}&quantiles={levels}&at={at_s}"

    def advance(self, slot: int) -> None:
        """Report a train's next event. At the end of the line a new train takes its place."""
        number, step = self.trains[slot]
        if (step := step + 1) > 2 * len(self._stops) - 2:
            number, step = next(self._numbers), 0
        self._report(number, [step])
        self.trains[slot] = number, step

    def _arrival_s(self, number: int, index: int) -> float:
        return float(_START_S + number // _LINES * self._headway_s + index * _LINK_S + number % 37)

    def _report(self, number: int, steps: range | list[int]) -> None:
        draw, reports = self._random.randrange, []
        for index, leaves in (divmod(step, 2) for step in steps):
            arrival_s = self._arrival_s(number, index)
            left = {"departure": arrival_s + draw(15, 45), "boardings": draw(20, 80)}
            came = {"arrival": arrival_s, "delay_s": draw(120)}
            reports.append({"stop_index": index} | (left | {"load": draw(400)} if leaves else came))
        message = {"line": str(number % _LINES), "reports": reports}
        self._server.call("POST", f"/v1/runs/run-{number}/reports", message)


@contextmanager
def _repeating(step: Callable[[], object], every_s: float) -> Iterator[None]:
    stopping, errors = threading.Event(), []

    def repeat() -> None:
        try:
            due = time.monotonic()
            while not stopping.wait((due := due + every_s) - time.monotonic()):
                step()
        except Exception as error:
            errors.append(error)

    (thread := threading.Thread(target=repeat)).start()
    try:
        yield
    finally:
        stopping.set()
        thread.join()
    if errors:
        raise errors[0]


def _wait_for_scores(server: Server) -> None:
    """The fleet's past is reported all at once, which leaves a backlog that a real day does not."""
    while "dwell_live_pending_dwells 0.0" not in server.text("/metrics"):
        time.sleep(0.5)


def _beside_bare(service: Server, fleet: Fleet, seconds: float) -> None:
    with serving(None) as bare:
        generate(bare, lambda: "/healthz", 0.5, _CONNECTIONS)
        # In turns, so that whatever else the machine does hits both alike.
        rounds = [
            (
                generate(bare, lambda: "/healthz", seconds / _ROUNDS, _CONNECTIONS),
                generate(service, fleet.query, seconds / _ROUNDS, _CONNECTIONS),
            )
            for _ in range(_ROUNDS)
        ]
    empty, live = (reduce(add, loads) for loads in zip(*rounds, strict=True))
    by_cpu = empty.server_cpu_s / empty.statuses[200] / (live.server_cpu_s / live.statuses[200])
    print(
        f"Live to empty: {live.per_s / empty.per_s:.2f} of the throughput (target 0.25), ", end=""
    )
    print(f"{by_cpu:.2f} by the servers' CPU time\n\n{HEADER}")
    print(empty.row(f"Empty route, {_CONNECTIONS} connections"))
    print(live.row(f"Live query, {_CONNECTIONS} connections"))
    print(generate(service, fleet.query, seconds / 2, 1).row("Live query, 1 connection"))


def _while_calibrating(server: Server, fleet: Fleet, seconds: float, events: Path) -> None:
    upload = server.call("POST", "/v1/uploads?name=events.csv", events.read_bytes())
    loads: list[Load] = []
    while sum(load.wall_s for load in loads) < seconds:
        job = server.call("POST", "/v1/calibrations", {"uploads": [upload["id"]]})
        while (job := server.call("GET", f"/v1/jobs/{job['id']}"))["state"] == "queued":
            time.sleep(0.1)
        while job["state"] == "running" and sum(load.wall_s for load in loads) < seconds:
            load = generate(server, fleet.query, 0.5, _CONNECTIONS)
            job = server.call("GET", f"/v1/jobs/{job['id']}")
            loads += [load] * (job["state"] == "running")
        if job["state"] == "failed":
            raise RuntimeError(job["error"])
    if job["state"] == "running":
        server.call("POST", f"/v1/jobs/{job['id']}/cancel")
    print(reduce(add, loads).row(f"Live query, {_CONNECTIONS} connections, during a calibration"))


def _after_a_report(server: Server, fleet: Fleet, repeats: int) -> str:
    times_s = []
    for number in range(repeats):
        start, slot = time.perf_counter(), number % len(fleet.trains)
        fleet.advance(slot)
        reported = time.perf_counter()
        server.call("GET", fleet.query(slot))
        end = time.perf_counter()
        times_s.append((reported - start, end - reported, end - start))
    p50, p99 = 1e3 * np.quantile(times_s, (0.5, 0.99), axis=0)
    names = "A report, written to disk", "The first query after it, which runs the model", "Both"
    rows = (f"| {name} | {a:.1f} | {b:.1f} |" for name, a, b in zip(names, p50, p99, strict=True))
    return "\n".join((f"| {repeats} times | p50 (ms) | p99 (ms) |", "|---|---|---|", *rows))


def _soak(settings: dict[str, str], size: int, seconds: float) -> str:
    with serving(settings | {"DWELL_RUN_RETENTION_S": str(_SOAK_RETENTION_S)}) as server:
        fleet, slots, loads, memory_mb = Fleet(server, size), count(), [], []
        with _repeating(lambda: fleet.advance(next(slots) % size), 1 / _REPORTS_PER_S):
            for _ in range(10):
                loads.append(generate(server, fleet.query, seconds / 10, _CONNECTIONS))
                memory_mb.append(server.process.memory_info().rss / 1e6)
    print(reduce(add, loads).row(f"Soak: the same with {_REPORTS_PER_S} reports a second"))
    sizes = ", ".join(f"{size_mb:.0f}" for size_mb in memory_mb)
    return f"Resident memory after each tenth of the {seconds:g} s soak (MB): {sizes}"


def main() -> None:
    """Print the tables of docs/guides/live.md."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=10, help="of each measurement")
    parser.add_argument("--soak-seconds", type=float, default=300, help="0 leaves it out")
    parser.add_argument("--runs", type=int, default=50, help="trains under way, at most 200")
    parser.add_argument("--events", type=Path, default=_EVENTS, help="for the calibration")
    parser.add_argument("--database-url", help="of a scratch PostgreSQL database. Default: SQLite")
    given = parser.parse_args()
    settings = {"DWELL_DATABASE_URL": given.database_url} if given.database_url else {}
    with serving(settings) as server:
        fleet = Fleet(server, given.runs)
        _wait_for_scores(server)
        _beside_bare(server, fleet, given.seconds)
        _while_calibrating(server, fleet, given.seconds, given.events)
        notes = [_after_a_report(server, fleet, round(10 * given.seconds))]
        for run in server.call("GET", "/v1/runs?limit=1000")["items"]:
            if run["id"].startswith("run-"):
                server.call("DELETE", f"/v1/runs/{run['id']}")
    if given.soak_seconds:
        notes.append(_soak(settings, given.runs, given.soak_seconds))
    print("", *notes, sep="\n\n")


if __name__ == "__main__":
    main()
