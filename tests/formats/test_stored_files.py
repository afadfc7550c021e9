"""Files as each released format version wrote them. They are never rewritten, only added to."""

import json
from pathlib import Path

import pytest

import dwell

STORED = Path(__file__).with_name("stored")


def holds(whole, part):
    if isinstance(part, dict):
        return all(holds(whole[key], value) for key, value in part.items())
    if isinstance(part, list):
        return len(whole) == len(part) and all(map(holds, whole, part))
    return whole == part


@pytest.mark.parametrize(
    ("name", "load"),
    [("parameters_v1.json", dwell.load_parameters), ("scenario_v1.json", dwell.load_scenario)],
)
def test_every_stored_value_is_read(name, load):
    stored = json.loads((STORED / name).read_text())
    stored.pop("version", None)
    assert holds(load(STORED / name).model_dump(mode="json"), stored)


def test_a_stored_fit_keeps_its_meaning():
    # Fitted on the simulated tram line, whose trains wait 12 s on average at Market.
    fitted = dwell.load_parameters(STORED / "parameters_v1.json")
    market = dwell.predict(dwell.learned_scenario(fitted, hour=7.5), fitted).stops[4]
    assert market.boardings == pytest.approx(1.8 * 22, rel=0.15)
    assert market.phases.held_s == pytest.approx(12, abs=2.5)
