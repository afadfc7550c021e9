"""`dwell capacity headway`, `line` and `junction`."""

import json
import re

import pytest

from tests.dwell.capacity.railways import place, plain_line, random_timetable, track, train


@pytest.mark.parametrize(
    ("command", "example", "said", "charts"),
    [
        (
            "headway",
            "metro",
            r"Governing stop: Central\s+With the same passengers an hour: at most 2\d\.\d",
            4,
        ),
        ("headway", "line", r"Freight +317\.4 +244\.2 +198\.0", 4),
        ("line", "line", r"Freight 06:05 +06:05:00 +0 +231 +123 +Carlton 2", 5),
        ("line", "metro", "by mean headways; the limit is 85%", 1),
        ("junction", "junction", r"ez1 +7\.0 +8\.4 +21\.1 +16\.8", 6),
    ],
)
def test_examples_give_a_table_and_a_page(cli, examples, tmp_path, command, example, said, charts):
    page = tmp_path / "report.html"
    run = cli("capacity", command, examples / "capacity" / f"{example}.yaml", "--report", page)
    assert (run.code, run.err) == (0, f"Report written to {page}\n")
    assert re.search(said, run.out)
    assert page.read_text("utf-8").count('<svg class="chart"') == charts


def test_json_and_options(cli, saved, tmp_path):
    calls = [{"station": "P", "dwell_s": {"quantiles_s": {0: 20, 1: 60}}}]
    file = saved(plain_line(train(stops=calls), line_track={"stopping_places": [place("P", 8900)]}))
    out = tmp_path / "result.json"
    cli("capacity", "headway", file, "--reliability", 0.75, "--quantiles", 0.25, "--out", out)
    result = json.loads(out.read_text())
    assert result["reliable_trains_per_hour"] == pytest.approx(3600 / 255, abs=0.01)
    assert result["sections"][0]["pairs"][0]["quantiles_s"] == {"0.25": pytest.approx(235, abs=0.1)}
    line = json.loads(cli("capacity", "line", file, "--format", "json").out)
    assert line["sections"][0]["compressed_s"] == pytest.approx(245)


def crowded_tram(**options) -> dict:
    stops = [{"id": "P", "boardings": 130, "alightings": 0}]
    scenario = {"headway_s": 120, "vehicle": "tram", "stops": stops}
    return plain_line(train(stops=[{"station": "P"}], scenario=scenario), headway=options)


def test_no_headway_for_the_demand_is_said(cli, saved, tmp_path):
    run = cli("capacity", "headway", saved(crowded_tram()), "--report", tmp_path / "report.html")
    for text in (run.out, (tmp_path / "report.html").read_text("utf-8")):
        assert "no headway carries them at 95% reliability" in text
        assert "leave too many behind at P" in text


def test_fixed_dwells_promise_no_reliability(cli, saved):
    out = cli("capacity", "headway", saved(plain_line())).out
    assert f"{3600 / 185:.1f} trains an hour with no buffer" in out and "reliability" not in out


def test_parameters_reach_the_predicted_dwells(cli, saved):
    def hourly(*options):
        file = saved(crowded_tram(constant_demand=False))
        run = cli("capacity", "headway", file, "--format", "json", *options)
        return json.loads(run.out)["trains_per_hour"]

    assert (
        hourly("--params", saved({"version": 1, "procedure": {"patience_s": 1}}, "set.json"))
        > hourly()
    )


@pytest.mark.parametrize("command", ["headway", "line"])
def test_names_stay_text_and_overload_is_said(cli, saved, tmp_path, command):
    name, page = "<i>$a_$</i>\x1b[31m", tmp_path / "report.html"
    run = train(name, stops=[{"station": name, "dwell_s": 30}], departures=["0:00", "0:01"])
    data = plain_line(
        run, line_track={"stopping_places": [place(name, 900)]}, name=name, period_s=60
    )
    out = cli("capacity", command, saved(data), "--report", page).out
    assert "overloaded" in out.lower() and "<i>$a_$</i>\\u001b" in out
    text = page.read_text("utf-8")
    assert "overloaded" in text and "&lt;i&gt;$a_$" in text
    assert "<i>$" not in text and "\x1b" not in text


@pytest.mark.parametrize("command", ["headway", "line"])
def test_a_single_track_is_drawn(cli, saved, tmp_path, command):
    data = random_timetable(5) | {"line": {"replications": 2}}
    assert cli("capacity", command, saved(data), "--report", tmp_path / "report.html").code == 0
    assert "<svg" in (tmp_path / "report.html").read_text("utf-8")


def test_a_train_that_only_reserves_a_section_is_drawn(cli, saved, tmp_path):
    """With no signal beyond its last stop, its block reaches over the next switch."""
    tracks = [
        track("line", "A", "B", 300, stopping_places=[place("P", 200)]),
        track("one", "B", "C", 900),
        track("two", "B", "D", 900),
    ]
    ending = train(destination="P", departures=["0:00"])
    starting = train("U", route=["one"], departures=["0:10", "0:20"])
    data = plain_line(ending, starting, tracks=tracks, period_s=3600)
    data["line"] = {"sections": [{"name": "Switch", "tracks": ["one"]}], "replications": 0}
    assert cli("capacity", "line", saved(data), "--report", tmp_path / "report.html").code == 0


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({"route": ["x"]}, [], r"line\.json: trains\[0\]\.route\[0\] \(train 'T'\): no track"),
        ({}, ["--reliability", 95], "--reliability: should be less than 1"),
        ({}, ["--out", "result.pdf"], "--out: cannot write a .pdf file"),
    ],
)
def test_bad_input_exits_with_2(cli, saved, changes, options, message):
    run = cli("capacity", "headway", saved(plain_line(train(**changes))), *options)
    assert (run.code, run.out) == (2, "")
    assert re.search(message, run.err)


def test_the_study_is_not_overwritten(cli, saved):
    file = saved(plain_line())
    assert "would overwrite an input" in cli("capacity", "line", file, "--out", file).err
