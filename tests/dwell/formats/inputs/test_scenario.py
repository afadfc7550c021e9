"""Scenario files and their manual. All figures are invented."""

import json
import re
from pathlib import Path

import pytest

from dwell.errors import InputError
from dwell.formats import load_scenario
from dwell.formats.files import limits
from dwell.formats.inputs.stop_columns import PLATFORM_COLUMNS, STOP_COLUMNS
from dwell.formats.inputs.stop_table import TableReference
from dwell.scenario import Platform, Stop, parse_scenario
from dwell.vehicle import VEHICLES

MANUAL = (Path(__file__).parents[4] / "docs/reference/scenarios.md").read_text(encoding="utf-8")
YAML = "headway_s: 300\nvehicle: tram\nstops:\n  - {id: 007, boardings: 4.5, alightings: 0}\n"


def section(title):
    return re.search(rf"(?ms)^## {title}\n(.*?)(?=^## |\Z)", MANUAL)[1]


def test_json_and_yaml_give_the_same_scenario(tmp_path):
    stops = [{"id": "007", "boardings": 4.5, "alightings": 0}]
    data = {"headway_s": 300, "vehicle": "tram", "stops": stops}
    (tmp_path / "a.json").write_text(json.dumps(data), encoding="utf-16")
    (tmp_path / "a.yaml").write_text(YAML)
    scenario = load_scenario(tmp_path / "a.yaml")
    assert scenario == load_scenario(tmp_path / "a.json")
    assert scenario.stops[0].id == "007"


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.yaml", YAML.replace("4.5", "-1"), "stops[0].boardings (stop '007'): should be greater"),
        ("a.yaml", YAML.replace("headway_s", "headway"), "did you mean 'headway_s'"),
        ("a.yaml", "version: 1\ndemand: {}", "is a parameter set, not a scenario"),
        ("a.yaml", "version: 2\nstops: s.csv", "needs a newer release"),
        ("a.yaml", "stops: none.csv", "none.csv: cannot be read"),
        ("a.csv", "id,boardings\nA,1", "the column 'alightings' is missing"),
    ],
)
def test_faults(tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=re.escape(message)):
        load_scenario(tmp_path / name)


def test_plain_data_cannot_name_a_table(tmp_path):
    (tmp_path / "s.csv").write_text("id,boardings,alightings\nA,1,0")
    for stops in (str(tmp_path / "s.csv"), {"file": str(tmp_path / "s.csv")}):
        with pytest.raises(InputError, match="should be a list"):
            parse_scenario({"headway_s": 300, "vehicle": "tram", "stops": stops})


@pytest.mark.parametrize(
    ("title", "keys"),
    [
        ("Generic vehicles", VEHICLES),
        ("Stop table", [*TableReference.model_fields, *(c.name for c in PLATFORM_COLUMNS)]),
    ],
)
def test_every_key_is_documented(title, keys):
    assert [key for key in keys if f"`{key}`" not in section(title)] == []


def test_a_table_can_give_every_key_of_a_stop():
    assert {column.name for column in STOP_COLUMNS} == Stop.model_fields.keys() - {"platform"}
    names = {column.name.removeprefix("platform_") for column in PLATFORM_COLUMNS}
    assert names == Platform.model_fields.keys()


def test_the_documented_vehicles_and_limits_are_the_real_ones():
    for name, v in VEHICLES.items():
        figures = f"{v.length_m:g} | {len(v.doors)} | {v.doors[0].width_m:g} | {v.seats:g}"
        assert f"| `{name}` | {figures} | {v.standing_places:g} |" in MANUAL
    for name, value in vars(limits).items():
        if name.startswith("MAX_"):
            figure = f"{value // 10**6:,} MB" if name.endswith("BYTES") else f"{value:,}"
            assert figure in section("Limits"), name


def test_the_documented_examples_load(tmp_path):
    (tmp_path / "stops.csv").write_text(re.search(r"(?s)```csv\n(.*?)```", MANUAL)[1], "utf-8")
    for text in re.findall(r"(?s)```yaml\n(.*?)```", MANUAL):
        (tmp_path / "a.yaml").write_text(text, "utf-8")
        assert [stop.boardings for stop in load_scenario(tmp_path / "a.yaml").stops] == [40, 25, 0]
