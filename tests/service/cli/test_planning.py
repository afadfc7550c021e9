import csv
import io
import json

import pytest

from dwell import load_study, parse_study
from dwell.planning import ComparisonStudy, DelayStudy, compare

HOSTILE = "=<b>$x$</b>[red]"


@pytest.fixture
def hostile(line: dict) -> dict:
    line["stops"][1] |= {"name": HOSTILE, "platform": {"length_m": 80, "accesses_m": [78]}}
    return line | {"name": HOSTILE}


@pytest.mark.parametrize(
    ("command", "keys", "column", "rows"),
    [
        ("compare", {"variants": [{"name": HOSTILE, "changes": {"delay_s": 9}}]}, "change_q0.9", 6),
        ("levers", {"built_in": ["door_width", "headway"]}, "saved_s", 6),
        ("stop-position", {}, "best_position_m", 1),
        ("delays", {"trains": 2, "replications": 100}, "departure_q0.9", 6),
        ("supplement", {"trains": 1, "replications": 100, "supplement_s": 4}, "supplement_s", 3),
    ],
)
def test_table_csv_and_report(cli, saved, tmp_path, hostile, command, keys, column, rows):
    saved(hostile)
    study = saved({"scenario": "line.json", **keys}, "study.json")
    run = cli(command, study, "--report", tmp_path / "page.html")
    assert run.code == 0
    assert HOSTILE in run.out
    page = (tmp_path / "page.html").read_text("utf-8")
    assert "&lt;b&gt;$x$" in page
    assert "<b>$x$" not in page

    table = list(csv.DictReader(io.StringIO(cli(command, study, "--format", "csv").out)))
    assert len(table) == rows
    assert max(float(row[column]) for row in table) > 0
    assert f"'{HOSTILE}" in {row["name"] for row in table}


def test_scenario_files_side_by_side_give_the_librarys_result(cli, saved, line):
    other = line | {"stops": [*line["stops"][:2], {"id": "X", "boardings": 0, "alightings": 25}]}
    files = saved(line, "today.json"), saved(other, "diverted.json")
    variants = [{"name": "diverted", "scenario": other}]
    study = ComparisonStudy(scenario=line, base_name="today", variants=variants, quantiles=[0.8])
    run = cli("compare", *files, "--quantiles", "0.8", "--format", "json")
    assert json.loads(run.out) == compare(study).model_dump(mode="json")
    rows = {
        row.split()[0]: row.split()[1:] for row in cli("compare", *files).out.splitlines() if row
    }
    assert rows["C"][1] == rows["X"][0] == "-"
    assert cli("compare", *files, "--format", "csv").out.splitlines()[-1].count(",,") >= 2


def test_a_study_finds_its_scenario_and_that_its_table(examples, saved):
    path = saved({"scenario": str(examples / "tram.yaml"), "trains": 2}, "study.json")
    study = load_study(DelayStudy, path)
    assert (study.trains, study.scenario.headway_s) == (2, 360)
    assert load_study(DelayStudy, examples / "tram.yaml").scenario == study.scenario
    assert parse_study(DelayStudy, study.scenario.model_dump()).scenario == study.scenario


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("compare line.json", "line.json: is one scenario"),
        ("compare line.json study.json", "study.json: is a study"),
        ("delays study.json --out line.json", "would overwrite an input"),
        ("delays study.json --trains 0", "--trains: should be greater than or equal to 1"),
        ("delays line.json --min-headway-s nan", "--min-headway-s: should be a finite number"),
        ("supplement line.json", "--supplement-s: is required"),
        ("levers line.json --at Q", "--at: no stop has the id 'Q'"),
        ("stop-position line.json", "has no platform"),
        ("delays lost.json", "lost.json: scenario: gone.json: cannot be read"),
        ("delays self.json", "'self.json' is a study, not a scenario"),
        ("delays inline.json", "inline.json: scenario: headway_s: is required"),
    ],
)
def test_bad_input_names_its_place(cli, saved, line, tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    saved(line)
    named = {"study": "line.json", "lost": "gone.json", "self": "self.json", "inline": {}}
    for name, scenario in named.items():
        saved({"scenario": scenario}, f"{name}.json")
    run = cli(*arguments.split())
    assert (run.code, run.out) == (2, "")
    assert message in run.err
