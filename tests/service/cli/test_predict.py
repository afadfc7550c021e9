import csv
import io
import json
from importlib.metadata import version

import pytest

import dwell
from dwell.errors import LimitError
from dwell.formats import load_parameters, load_scenario
from dwell.parameters.model import DEFAULTS
from dwell.prediction import DEFAULT_QUANTILES, Phases


def test_json_is_the_library_result(cli, saved, line):
    run = cli("predict", saved(line), "--format", "json", "--quantiles", "0.9, 0.25")
    expected = dwell.predict(load_scenario(saved(line)), quantiles=[0.9, 0.25])
    assert (run.code, run.err) == (0, "")
    assert json.loads(run.out) == expected.model_dump(mode="json")
    assert list(json.loads(run.out)["stops"][0]["quantiles_s"]) == ["0.9", "0.25"]


def test_table_and_csv_hold_the_same_numbers(cli, saved, line):
    stop = dwell.predict(load_scenario(saved(line))).stops[1]
    text = cli("predict", saved(line)).out
    row = next(row.split() for row in text.splitlines() if row.startswith("B "))
    times = [f"{time:.1f}" for time in (stop.mean_s, *stop.quantiles_s.values())]
    times += ["{:.0f}-{:.0f}".format(*stop.quantile_ranges_s["0.9"]), f"{stop.phases.held_s:.1f}"]
    assert row == ["B", *times, "-", "-", "10.0", "15.0", "25.0"]

    rows = list(csv.DictReader(io.StringIO(cli("predict", saved(line), "--format", "csv").out)))
    assert [row["id"] for row in rows] == ["A", "B", "C"]
    assert float(rows[1]["q0.9"]) == pytest.approx(stop.quantiles_s["0.9"], abs=1e-4)
    assert [row["scheduled_dwell_s"] for row in rows] == ["20.0", "", ""]
    phases_s = sum(float(rows[1][field]) for field in Phases.model_fields)
    assert phases_s == pytest.approx(stop.mean_s, rel=0.01)


def test_csv_does_not_start_a_formula(cli, saved, line):
    line["stops"][0]["id"] = "=1+1"
    assert cli("predict", saved(line), "--format", "csv").out.splitlines()[1].startswith("'=1+1,")


@pytest.mark.parametrize("name", ["minimal.json", "suburban.yaml", "tram.yaml"])
def test_examples_run_without_warnings_and_say_they_are_invented(cli, examples, name):
    run = cli("predict", examples / name)
    assert (run.code, run.err) == (0, "")
    assert "invented" in run.out.splitlines()[0]


@pytest.mark.parametrize(
    ("name", "options", "start"),
    [
        ("out.json", [], "{"),
        ("out.CSV", [], "id,name,"),
        ("out.txt", [], "Test line"),
        ("out.json", ["--format", "csv"], "id,name,"),
    ],
)
def test_out_takes_the_format_from_the_suffix(cli, saved, line, tmp_path, name, options, start):
    assert cli("predict", saved(line), "--out", tmp_path / name, *options) == (0, "", "")
    assert (tmp_path / name).read_text().startswith(start)


def test_warnings_of_readers_and_model_go_to_standard_error(cli, line, tmp_path):
    line["name"], line["stops"][2]["alightings"] = "Zürich", 60
    file = tmp_path / "line.json"
    file.write_bytes(json.dumps(line, ensure_ascii=False).encode("cp1252"))
    run = cli("predict", file, "--format", "json", "--report", tmp_path / "report.html")
    encoding, *balance, written = run.err.splitlines()
    assert encoding.startswith(f"warning: {file}: is not UTF-8")
    assert balance == [f"warning: {file}: {text}" for text in json.loads(run.out)["warnings"]]
    assert balance
    assert written == f"Report written to {tmp_path / 'report.html'}"


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"boardings": -1}, "stops[1].boardings (stop 'B'): should be greater than or equal to 0"),
        ({"bordings": 1}, "did you mean 'boardings'?"),
        ({"boardings": float("nan")}, "stops[1].boardings: should be a finite number"),
    ],
)
def test_bad_input_gives_one_message(cli, saved, line, change, message):
    line["stops"][1] |= change
    run = cli("predict", saved(line))
    assert (run.code, run.out, run.err.count("\n")) == (2, "", 1)
    assert run.err.startswith(f"error: {saved(line)}: ")
    assert message in run.err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--quantiles", "90"], "--quantiles: should lie between 0 and 1"),
        (["--quantiles", ""], "--quantiles: should lie between 0 and 1"),
        (["--params", "absent.yaml"], "absent.yaml: cannot be read: no such file"),
        (["--params", "\x1b[2J"], "\\u001b[2J: cannot be read"),
        (["--params", "line.json"], "line.json: is a scenario, not a parameter set"),
        (["--out", "absent/out.csv"], "absent/out.csv: cannot be written: no such file"),
        (["--out", "."], ".: cannot be written: is a directory"),
        (["--out", "x" * 300], "cannot be written: file name too long"),
        (["--report", "absent/r.html"], "absent/r.html: cannot be written"),
        (["--out", "line.json"], "--out: would overwrite an input"),
        (["--out", "a", "--report", "./a"], "--report: would overwrite the file of --out"),
        (["--format", "xml"], "'xml' is not one of"),
    ],
)
def test_bad_options_exit_2(cli, saved, line, tmp_path, monkeypatch, options, message):
    monkeypatch.chdir(tmp_path)
    run = cli("predict", saved(line), *options)
    assert (run.code, run.out) == (2, "")
    assert message in run.err
    assert [path.name for path in tmp_path.iterdir()] == ["line.json"]


@pytest.mark.parametrize("stops", ["line.csv", {"file": "line.csv"}])
def test_out_does_not_replace_the_stop_table(cli, saved, line, tmp_path, stops):
    table = "id,boardings,alightings\nA,5,0\nB,0,5\n"
    (tmp_path / "line.csv").write_text(table)
    run = cli("predict", saved(line | {"stops": stops}), "--out", tmp_path / "line.csv")
    assert "would overwrite an input" in run.err
    assert (tmp_path / "line.csv").read_text() == table


def test_a_refusal_by_the_engine_names_the_file(cli, saved, line, monkeypatch):
    def refuse(*_, **__):
        raise LimitError("is too much", place="stops")

    monkeypatch.setattr(dwell, "predict", refuse)
    assert cli("predict", saved(line)) == (2, "", f"error: {saved(line)}: stops: is too much\n")


@pytest.mark.parametrize("name", ["mine.yaml", "mine.json"])
def test_params_writes_a_file_that_reads_back(cli, tmp_path, name):
    assert cli("params", "--out", tmp_path / name).code == 0
    assert load_parameters(tmp_path / name) == DEFAULTS.model_copy(update={"name": "custom"})


def test_a_changed_parameter_is_shown_and_used(cli, saved, line):
    default_s = DEFAULTS.procedure.dispatch.mean_s
    change = {"dispatch": {"mean_s": default_s + 10}}
    file = saved({"version": 1, "name": "slow", "procedure": change}, "slow.json")
    rows = [" ".join(row.split()) for row in cli("params", file).out.splitlines()]
    assert f"dispatch.mean_s {default_s + 10:g} s 0 to 600 changed from {default_s:g}" in rows

    usual, slow = (
        json.loads(cli("predict", saved(line), "--format", "json", *options).out)
        for options in ([], ["--params", file])
    )
    assert slow["parameter_set"] == "slow"
    assert slow["stops"][0]["mean_s"] - usual["stops"][0]["mean_s"] == pytest.approx(10, abs=0.1)


def test_help_and_version(cli):
    assert cli("--version") == (0, f"dwell {version('dwell')}\n", "")
    assert ",".join(map(str, DEFAULT_QUANTILES)) in cli("predict", "--help").out
