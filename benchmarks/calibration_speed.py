"""Calibrating the Zurich file as a whole command, and with ten times the rows."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd

from benchmarks.measured import ZURICH


def _calibrate(path: Path, out: Path) -> tuple[float, float]:
    """Seconds and peak megabytes of the whole command."""
    start = time.perf_counter()
    command = [str(Path(sys.executable).with_name("dwell")), "calibrate", path, "--out", out]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"dwell calibrate failed on {path}")
    return time.perf_counter() - start, usage.ru_maxrss / 1024


def _copy(table: pd.DataFrame, number: int, *, new_stops: bool) -> pd.DataFrame:
    later = pd.Timedelta(weeks=number)
    copy = table.assign(**{key: table[key] + later for key in ("date", "arrival", "departure")})
    if new_stops:
        copy[["route", "stop_id"]] = copy[["route", "stop_id"]].astype(str) + f"-{number}"
    return copy


def main() -> None:
    """Print times and ratios."""
    table = pd.read_csv(ZURICH, parse_dates=["date", "arrival", "departure"])
    with tempfile.TemporaryDirectory() as folder:
        out, large = Path(folder, "fitted.json"), Path(folder, "large.csv")
        ours_s, peak_mb = _calibrate(ZURICH, out)
        print(f"dwell calibrate, {len(table)} rows: {ours_s:.1f} s, {peak_mb:.0f} MB")
        for new_stops, name in ((False, "days"), (True, "stops")):
            copies = (_copy(table, number, new_stops=new_stops) for number in range(10))
            pd.concat(copies).to_csv(large, index=False)
            large_s, peak_mb = _calibrate(large, out)
            print(
                f"ten times the {name}: {large_s:.1f} s, {large_s / ours_s:.1f} times "
                f"(target 12 at most), {peak_mb:.0f} MB (target 2,000 at most)"
            )


if __name__ == "__main__":
    main()
