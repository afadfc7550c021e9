"""One line of 20 stops and 12 doors: the engine against two simulations, and at larger sizes."""

import json
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np

import dwell
from simulation.lines import benchmark_line
from simulation.passengers import simulate_passengers
from simulation.vectorised import simulate_vectorised

_LEVELS = (0.5, 0.9)
_SIMPY_RUNS, _TRUTH_RUNS, _TRIAL_RUNS = 2_000, 200_000, 2_000
_DEPENDENCIES = "import fastapi, numpy, pandas, prometheus_client, pydantic, scipy, typer"
_USED_DEPENDENCIES = "import numpy, pydantic.main, rich.table, scipy.fft, scipy.special, typer"


def median_seconds(work: Callable[[], object], repeats: int) -> float:
    """Median wall time."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def _rivals() -> None:
    scenario = dwell.parse_scenario(benchmark_line())
    plain = scenario.model_dump(), dwell.Parameters().model_dump()
    engine_s = median_seconds(lambda: dwell.predict(scenario), 51)
    print(f"engine: {engine_s * 1e3:.1f} ms")
    simpy_s = median_seconds(lambda: simulate_passengers(*plain, runs=_SIMPY_RUNS, seed=1), 1)
    print(
        f"SimPy, {_SIMPY_RUNS} runs: {simpy_s:.1f} s, {simpy_s / engine_s:.0f} times (target 500)"
    )

    trials = np.array(
        [
            simulate_vectorised(*plain, runs=_TRIAL_RUNS, seed=seed)
            for seed in range(_TRUTH_RUNS // _TRIAL_RUNS)
        ]
    )
    truth = np.quantile(np.concatenate(trials), _LEVELS, axis=0)
    noise = np.quantile(trials, _LEVELS, axis=1).var(axis=1, ddof=1).mean()
    predicted = [stop.distribution.ppf(list(_LEVELS)) for stop in dwell.predict(scenario).stops]
    # The truth's own noise is left in, which counts against the engine.
    squared_error = ((np.transpose(predicted) - truth) ** 2).mean()
    runs = round(_TRIAL_RUNS * noise / squared_error)
    numpy_s = median_seconds(lambda: simulate_vectorised(*plain, runs=runs, seed=1), 7)
    print(
        f"NumPy, {runs} runs for the engine's RMS error of {squared_error**0.5:.2f} s: "
        f"{numpy_s * 1e3:.0f} ms, {numpy_s / engine_s:.1f} times (target 5)"
    )


def _size(stops: int, scale: float) -> str:
    scenario = dwell.parse_scenario(benchmark_line(stops, scale))
    seconds = median_seconds(lambda: dwell.predict(scenario), 7)
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return f"{stops} stops, passengers x{scale:g}: {seconds * 1e3:.0f} ms, {peak_mb:.0f} MB peak"


def _cold_start() -> None:
    def run(*command: str) -> float:
        return median_seconds(lambda: subprocess.run(command, check=True, capture_output=True), 9)

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "line.json")
        path.write_text(json.dumps(benchmark_line()))
        cold_s = run(str(Path(sys.executable).with_name("dwell")), "predict", str(path))
    print(f"cold dwell predict: {cold_s:.2f} s")
    for code in (_DEPENDENCIES, _USED_DEPENDENCIES):
        import_s = run(sys.executable, "-c", code)
        print(f"  {cold_s / import_s:.2f} times `{code}` (target 2 at most)")


def main() -> None:
    """Print times and ratios."""
    for size in ((20, 1), (200, 1), (20, 10)):
        with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as fresh_process:
            print(fresh_process.submit(_size, *size).result())
    _cold_start()
    _rivals()


if __name__ == "__main__":
    main()
