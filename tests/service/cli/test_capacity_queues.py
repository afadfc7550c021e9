"""`dwell capacity station`, `network`, `route-node` and `junction`: tables, JSON and pages."""

import json
import re
from itertools import combinations

import pytest

from dwell import load_study
from dwell.capacity import NetworkStudy
from dwell.formats.documents.reading import read_document
from service.output.charts.track_plan import track_plan

ODD = "<b>$x$ [red]\u202e"


@pytest.fixture
def terminus(examples):
    return read_document(examples / "capacity/station_rates.json")


def test_aachen_runs_unchanged_but_for_its_size(cli, cases, saved):
    data = read_document(cases / "aachen_station.json") | {"waiting_positions": 1}
    run = cli("capacity", "station", saved(data), "--format", "json")
    markov = json.loads(run.out)["markov"]
    assert markov["states"] == 47_904
    assert markov["all_tracks_occupied"] == pytest.approx(0.0707256, abs=1e-5)
    assert markov["queue_length"] == pytest.approx({"east": 0.0938914, "west": 0.1541089}, abs=1e-5)


def test_the_station_table_shows_the_result(cli, terminus, saved):
    path = saved(terminus)
    result = json.loads(cli("capacity", "station", path, "--format", "json").out)
    run = cli("capacity", "station", path)
    assert (run.code, run.err) == (0, "")
    for method in ("combined", "isolated"):
        assert f"capacity {result[method]['capacity']['trains_per_hour']:.1f} trains" in run.out
        north = result[method]["elements"][1]
        assert re.search(rf"north +0.33 +{north['value']:.3f} +0.237", run.out)


@pytest.mark.parametrize(("search", "charts"), [(True, 2), (False, 1)])
def test_an_overloaded_station_with_odd_names(cli, terminus, saved, tmp_path, search, charts):
    throat = terminus["throats"][0] | {"id": ODD, "arrival_rate_per_min": 2}
    data = terminus | {"name": ODD, "throats": [throat], "capacity_search": search}
    run = cli("capacity", "station", saved(data), "--report", tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text("utf-8")
    assert run.code == 0 and "the tracks are overloaded" in run.err
    assert re.search(r"<b>\$x\$ \[red\]\\u202e +3.64 +- +0.237 +overloaded", run.out)
    assert page.count('class="chart"') == charts and "given: 120 →" in page
    assert "&lt;b&gt;$x$" in page and "<b>$x$" not in page and "\u202e" not in page


def test_a_station_that_is_too_large_exits_with_2(cli, cases, saved):
    path = saved(read_document(cases / "aachen_station.json") | {"tracks": 22})
    run = cli("capacity", "station", path)
    assert (run.code, run.out) == (2, "")
    assert run.err.startswith(f"error: {path}: waiting_positions: the chain would have")


def test_the_network_table_and_page_show_the_result(cli, examples, tmp_path):
    path = examples / "capacity/network.yaml"
    worst = json.loads(cli("capacity", "network", path, "--format", "json").out)["partial_nodes"][0]
    run = cli("capacity", "network", path, "--report", tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text("utf-8")
    for stage in ("planning", "operation"):
        assert re.search(rf"E2\+J2\+J3 +{worst[stage]['waiting_s'] / 60:.1f} ", run.out)
        assert f"<td>{worst[stage]['waiting_s'] / 60:.1f}</td>" in page
    from_dwell = f"{worst['knock_on_from_dwell_s'] / 60:.1f}"
    assert f" {from_dwell} " in run.out and f"account for <b>{from_dwell} min</b>" in page
    assert (page.count('class="chart"'), page.count("<circle class=")) == (4, 11)
    assert "of the knock-on delay. " in page


def test_an_overloaded_network_with_odd_names(cli, examples, tmp_path):
    text = json.dumps(read_document(examples / "capacity/network.yaml"))
    data = json.loads(text.replace('"J3"', json.dumps(ODD)).replace('"IC west"', json.dumps(ODD)))
    data["trains"][1]["interval"]["every_s"] = 60
    (path := tmp_path / "network.json").write_text(json.dumps(data))
    run = cli("capacity", "network", path, "--report", tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text("utf-8")
    assert run.code == 0 and "is overloaded" in run.err and not re.search(r" -\d", run.out)
    assert 'circle class="overloaded"' in page and "<b>$x$" not in page and "\u202e" not in page


def test_one_route_node_has_a_page_without_a_plan(cli, examples, tmp_path):
    path = examples / "capacity/route_node.yaml"
    run = cli("capacity", "route-node", path, "--report", tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text("utf-8")
    assert re.search(r"node +3 +138 +203 +0.32", run.out)
    assert page.count('class="chart"') == 1 and 'class="layout"' not in page


def test_an_overloaded_junction_with_an_odd_switch(cli, examples, saved, tmp_path):
    data = read_document(examples / "capacity/junction.yaml") | {"period_s": 3600}
    data["switch_forms"] = [
        {"id": ODD, "radius_m": 1200, "length_m": 65, "tangent_m": 32.5, "slope_one_in": 18.5}
    ]
    run = cli("capacity", "junction", saved(data), "--report", tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text("utf-8")
    assert run.code == 0 and "node is overloaded" in run.err and "node is overloaded" in page
    assert "diverging at 100 km/h (its curve allows 100.8)" in run.out
    assert "<b>$x$" not in page and "\u202e" not in page + run.out


def test_nothing_shares_a_place_in_the_track_plan(examples):
    plan = track_plan(load_study(NetworkStudy, examples / "capacity/network.yaml"))
    points = [*plan.switches.values(), *plan.platforms, *plan.boundaries]
    assert len(points) == 21 and all(a[1:] != b[1:] for a, b in combinations(points, 2))
    assert len({plan.switches[name].y for name in ("X1", "X4", "W1", "E1", "J1")}) == 1


def test_the_simulated_knock_on_delay_is_shown_beside_the_formula(cli, saved, tmp_path):
    late = {"delay_probability": 0.25, "mean_delay_s": 60}
    file = saved({"trains": [{"id": "S", "runs": 288, "headways_s": [180], **late}]})
    run = cli("capacity", "route-node", file, "--report", tmp_path / "node.html")
    simulated, _, formula = run.out.split("by simulation")[1].splitlines()[3].split()[1:4]
    # simulation/route_node.py gives 5.5 s a run, and the formula 82 % more.
    assert (float(simulated), float(formula)) == pytest.approx((26.4, 48), rel=0.06)
    assert f"<td>{simulated}</td>" in (tmp_path / "node.html").read_text()
