"""From a line to trains an hour, without writing a study."""

import json

import pytest
import yaml


def hourly(cli, file):
    study = yaml.safe_load(file.read_text())
    study["headway"] = {"replications": 400, "constant_demand": False}
    file.write_text(json.dumps(study))
    run = cli("capacity", "headway", file, "--format", "json")
    assert run.code == 0, run.err
    return json.loads(run.out)


def test_from_a_table_of_stops(cli, tmp_path):
    (tmp_path / "stops.csv").write_text("Stop,On,Off\nno,30,0\n007,15,10\n1e3,0,35\n")
    out = tmp_path / "study.yaml"
    run = cli("capacity", "draft", tmp_path / "stops.csv", "--distances-m", "700,", "--out", out)
    assert "assumed: No vehicle is given" in run.err
    assert "1 of 2 distances between stops are not known, and taken as 700 m" in run.err
    assert hourly(cli, out)["governing_stop"] == "007"


def test_from_a_timetable(cli, examples, tmp_path):
    folder, out = examples / "timetable", tmp_path / "study.json"
    words = "capacity", "draft", folder / "gtfs", "--date", "2025-03-04", "--route", "S1"
    run = cli(
        *words, "--demand", folder / "demand.csv", "--vehicle", "tram", "--units", 2, "--out", out
    )
    assert run.code == 0, run.err
    (train,) = json.loads(out.read_text())["trains"]
    assert train["scenario"]["vehicle"]["length_m"] == 72
    result = hourly(cli, out)
    assert result["assumptions"][1].startswith("The line is trip 'S1-")
    assert len(result["stops"]) == len(train["scenario"]["stops"]) - 2


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("timetable/gtfs --route S1", "--date: is required"),
        ("timetable/gtfs --date 2025-03-04", "--route: is required, or a trip"),
        ("timetable/gtfs --date 2025-03-04 --trip X", "--trip: trip 'X' does not run"),
        ("tram.yaml --distances-m 5,6", "--distances-m: has 2 entries"),
        ("tram.yaml --direction 1", "--direction: is for a timetable"),
    ],
)
def test_a_refusal_names_its_option(cli, examples, words, said):
    file, *rest = words.split()
    assert said in cli("capacity", "draft", examples / file, *rest).err
