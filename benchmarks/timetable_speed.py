"""`dwell timetable` on an invented network day, against the single-line benchmark.

Usage: python -m benchmarks.timetable_speed [STOP_VISITS]
"""

import filecmp
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median
from typing import NamedTuple

from threadpoolctl import threadpool_limits

import dwell
from benchmarks.timetable_network import write_network
from simulation.lines import benchmark_line

_FULL_SIZE = 100_000
_REPEATS = 51


class _Cost(NamedTuple):
    wall_s: float
    cpu_s: float
    peak_mb: float


def _single_line_ms() -> tuple[float, float]:
    """Wall and CPU time per stop."""
    scenario, times = dwell.parse_scenario(benchmark_line()), []
    with threadpool_limits(1):
        for _ in range(_REPEATS):
            wall, cpu = time.perf_counter(), time.process_time()
            dwell.predict(scenario)
            times.append((time.perf_counter() - wall, time.process_time() - cpu))
    wall_s, cpu_s = map(median, zip(*times, strict=True))
    return 1e3 * wall_s / len(scenario.stops), 1e3 * cpu_s / len(scenario.stops)


def _command(arguments: list[str], out: Path, *, workers: int, visits: int) -> _Cost:
    """The whole command, from the start of Python to the written CSV."""
    command = [str(Path(sys.executable).with_name("dwell")), "timetable", *arguments]
    start = time.perf_counter()
    with subprocess.Popen(
        [*command, "--workers", str(workers), "--out", str(out)],
        stderr=subprocess.DEVNULL,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
    ) as process:
        _, status, usage = os.wait4(process.pid, 0)
    wall_s = time.perf_counter() - start
    assert status == 0
    assert out.read_bytes().count(b"\n") == visits + 1
    peak_mb = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    cost = _Cost(wall_s, usage.ru_utime + usage.ru_stime, peak_mb)
    print(
        f"{visits:,} visits, {workers} worker(s): {wall_s:.1f} s, {cost.cpu_s:.1f} s of CPU, "
        f"{peak_mb:.0f} MB in the largest process"
    )
    return cost


def main() -> None:
    """Print times and ratios."""
    visits = int(sys.argv[1]) if sys.argv[1:] else _FULL_SIZE
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        before = _single_line_ms()
        tenth = _command(
            write_network(folder, visits // 10), folder / "0.csv", workers=1, visits=visits // 10
        )
        arguments = write_network(folder, visits)
        one = _command(arguments, folder / "1.csv", workers=1, visits=visits)
        after = _single_line_ms()
        two = _command(arguments, folder / "2.csv", workers=2, visits=visits)
        same = filecmp.cmp(folder / "1.csv", folder / "2.csv", shallow=False)

    for at, clock in enumerate(("wall time", "CPU time")):
        line_ms, visit_ms = min(before[at], after[at]), 1e3 * one[at] / visits
        print(
            f"{clock}: {visit_ms:.3f} ms a visit, {visit_ms / line_ms:.2f} of the single line's "
            f"{line_ms:.3f} ms (target 1 at most, towards 0.2); ten times the visits take "
            f"{one[at] / tenth[at]:.1f} times as long (target 10)"
        )
    print(f"memory on one core: {one.peak_mb:.0f} MB (target 1000 at most)")
    print(f"two cores: {one.wall_s / two.wall_s:.2f} times one (target 1.6), same bytes: {same}")


if __name__ == "__main__":
    main()
