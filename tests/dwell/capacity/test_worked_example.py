import re
from pathlib import Path

import pytest

from dwell import load_study
from dwell.capacity import CapacityComparisonStudy, compare_capacity

ROOT = Path(__file__).parents[3]
COLUMNS = (
    ("Metro at Central", "mean_dwell_s"),
    ("Whole study", "trains_per_hour"),
    ("Whole study", "reliable_trains_per_hour"),
    ("Whole study", "constant_demand_trains_per_hour"),
)


def test_the_page_shows_what_its_command_prints():
    study = load_study(CapacityComparisonStudy, ROOT / "examples/capacity/measures.yaml")
    result = compare_capacity(study)
    values = {(figure.element, figure.figure): figure.values for figure in result.figures}
    page = (ROOT / "docs/guides/capacity-example.md").read_text("utf-8")
    for index, name in enumerate(result.names):
        row = re.search(rf"(?m)^\| {re.escape(name)} \|(.*)$", page)[1]
        shown = [float(number) for number in re.findall(r"[\d.]+", row)]
        found = [values[column][index] for column in COLUMNS]
        assert found == pytest.approx(shown, rel=0.02), "rewrite the figures on the page"
    today, busier, wider, both, busiest = values[COLUMNS[-1]]
    assert busiest < busier < both < today < wider
