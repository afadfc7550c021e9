"""Write the simulated example measurements: `python -m simulation.field_examples [FOLDER]`."""

import json
import sys
from pathlib import Path

import pandas as pd

from simulation.field_doors import door_records, passages
from simulation.field_platforms import door_counts, platform_arrivals
from simulation.field_world import LINE
from simulation.field_world import TRUTH as WORLD

FOLDER = Path(__file__).parents[1] / "examples/measurements"
TRUTH = {**WORLD, "exchange": {**WORLD["exchange"], "overlap_share": 0}}
"""In the examples, nobody boards beside an alighter."""


def write_examples(folder: Path) -> None:
    """One small file of each door-level kind, with the line and the true parameters."""
    # One surveyor, so one door at each visit.
    records = door_records(TRUTH, visits=400, seed=1).query("door == visit % 4 + 1")
    tables: dict[str, pd.DataFrame] = {
        "door_records": records.drop(columns="exchange_s"),
        "passages": passages(TRUTH, visits=20, seed=2),
        "door_counts": door_counts(TRUTH, LINE, runs=6, seed=3),
        "platform_arrivals": platform_arrivals(TRUTH, passengers=800, seed=4),
    }
    folder.mkdir(parents=True, exist_ok=True)
    for kind, table in tables.items():
        keys = [name for name in ("stop_id", "visit", "episode", "door") if name in table]
        table = table[keys + [name for name in table if name not in keys]]
        path = folder / f"simulated_{kind}.csv"
        table.to_csv(path, index=False, float_format="%g", lineterminator="\n")
    for name, data in (("line", LINE), ("truth", {"name": "Simulated truth", **TRUTH})):
        (folder / f"simulated_{name}.json").write_text(json.dumps(data, indent=1) + "\n")


if __name__ == "__main__":
    write_examples(Path(sys.argv[1]) if len(sys.argv) > 1 else FOLDER)
