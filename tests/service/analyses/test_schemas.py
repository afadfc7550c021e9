"""The published schemas, read by an independent validator as an editor would."""

import json
from functools import cache

import jsonschema_rs
import pytest
import yaml

from service.analyses.registry import ANALYSES
from service.analyses.schemas import FILE_MODELS, file_schema


@cache
def validator(kind):
    return jsonschema_rs.validator_for(file_schema(kind))


def faults(kind, data):
    return [str(error)[:300] for error in validator(kind).iter_errors(json.loads(json.dumps(data)))]


@pytest.mark.parametrize(
    ("kind", "name"),
    [
        ("scenario", "minimal.json"),
        ("scenario", "suburban.yaml"),
        ("scenario", "tram.yaml"),
        ("levers", "suburban.yaml"),
        ("vehicles", "timetable/vehicles.yaml"),
        ("compare", "planning/what_ifs.yaml"),
        ("delays", "planning/delays.yaml"),
        ("supplement", "planning/supplement.yaml"),
        ("capacity-headway", "capacity/metro.yaml"),
        ("capacity-headway", "capacity/line.yaml"),
        ("capacity-line", "capacity/line.yaml"),
        ("capacity-junction", "capacity/junction.yaml"),
        ("capacity-network", "capacity/network.yaml"),
        ("capacity-route-node", "capacity/route_node.yaml"),
        ("capacity-station", "capacity/station.yaml"),
    ],
)
def test_the_example_files_fit(examples, kind, name):
    assert faults(kind, yaml.safe_load((examples / name).read_text("utf-8"))) == []


def test_every_analysis_has_a_schema_that_fits_its_example():
    assert {a.kind: found for a in ANALYSES if (found := faults(a.kind, a.example))} == {}
    assert all(jsonschema_rs.meta.is_valid(file_schema(kind)) for kind in FILE_MODELS)


def test_a_whole_and_a_partial_parameter_set_fit(cli, tmp_path):
    cli("params", "--out", tmp_path / "set.json")
    assert faults("parameters", json.loads((tmp_path / "set.json").read_text())) == []
    assert faults("parameters", {"version": 1, "demand": {"day_cv": 0.05}}) == []
    assert faults("parameters", {"version": 1, "demand": {"daycv": 0.05}})


@pytest.mark.parametrize(
    "change",
    [
        {"headway": 300},
        {"headway_s": 5},
        {"period": "rush"},
        {"stops": []},
        {"stops": [{"id": "A", "boardings": -1, "alightings": 0}]},
        {"stops": {"file": "stops.csv", "colums": {}}},
    ],
)
def test_faults_are_marked(line, change):
    assert faults("scenario", line | {"stops": [{"id": 7, "boardings": 1, "alightings": 0}]}) == []
    assert faults("scenario", line | change)


def test_the_command(cli, tmp_path):
    assert json.loads(cli("schema").out) == file_schema("scenario")
    assert cli("schema", "delays", "--out", tmp_path / "delays.json").code == 0
    assert json.loads((tmp_path / "delays.json").read_text("utf-8")) == file_schema("delays")
    refused = cli("schema", "senario")
    assert (refused.code, "did you mean 'scenario'?" in refused.err) == (2, True)
