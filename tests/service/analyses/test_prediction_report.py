import re
from html.parser import HTMLParser

import matplotlib
import pytest

import dwell
from dwell.formats import load_scenario
from dwell.prediction import Phases
from dwell.scenario import parse_scenario
from service.analyses.prediction.report import prediction_report
from service.output.charts import phases
from service.output.charts.platform_plan import platform_plan
from service.output.charts.stops import time_scale_s


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.elements, self.texts = [], []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.elements.append((tag, dict(attributes)))

    def handle_data(self, text):
        if text.strip():
            self.texts.append((self.lasttag, text.strip()))

    def values(self, *names):
        return [found[name] for _, found in self.elements for name in names if name in found]


def report(data):
    scenario = parse_scenario(data)
    return prediction_report(scenario, dwell.predict(scenario))


def test_the_page_is_complete_and_self_contained(examples):
    scenario = load_scenario(examples / "suburban.yaml")
    prediction = dwell.predict(scenario)
    html = prediction_report(scenario, prediction)
    page = Page(html)
    classes, ids = page.values("class"), page.values("id")
    assert (classes.count("chart"), classes.count("plan")) == (2 + 8, 8)
    assert len(ids) == len(set(ids))
    links = page.values("href", "xlink:href", "src") + re.findall(r"url\((.*?)\)", html)
    assert set(links) <= {f"#{name}" for name in ids}
    assert "script" not in dict(page.elements)
    for stop in prediction.stops:
        assert ("td", f"{stop.quantiles_s['0.9']:.1f}") in page.texts


def test_the_page_is_the_same_whatever_the_users_matplotlib_settings(line):
    first = report(line)
    with matplotlib.rc_context({"text.usetex": True, "lines.marker": "x", "font.size": 30}):
        assert report(line) == first


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "name", ["<script>x()</script>", '"><b id="x">', "$x$ $\\frac$", "{{ 1 }}", "東京 Москва दिल्ली"]
)
def test_user_text_stays_text(line, name):
    line["name"] = line["stops"][0]["name"] = line["stops"][1]["id"] = name
    page = Page(report(line))
    assert page.texts.count(("text", name)) == 4
    assert ("h1", name) in page.texts
    assert "script" not in dict(page.elements)
    assert "x" not in page.values("id")


def test_control_codes_are_spelled_out(line):
    line["name"] = line["stops"][0]["id"] = "a\0\x1b\nb"
    html = report(line)
    assert not re.search("[\0\x1b]", html)
    assert ("h1", r"a\u0000\u001b\u000ab") in Page(html).texts


def test_warnings_are_shown(line):
    line["stops"][2]["alightings"] = 60
    warnings = dwell.predict(parse_scenario(line)).warnings
    assert warnings
    assert {("li", text) for text in warnings} <= set(Page(report(line)).texts)


def test_one_empty_stop_with_one_door(line):
    line["vehicle"] = {
        "length_m": 9,
        "seats": 9,
        "standing_places": 0,
        "doors": [{"position_m": 0}],
    }
    line["stops"] = [{"id": "A", "boardings": 0, "alightings": 0}]
    html = report(line)
    assert ("li", "1 stop") in Page(html).texts
    assert not re.search(r'[ ">](nan|inf|None)\b', html)


def test_a_long_line_is_split_and_loses_no_stop(line):
    names = [f"Stop {number}" for number in range(31)]
    line["stops"] = [{"id": f"Town, {name}", "boardings": 5, "alightings": 4} for name in names]
    page = Page(report(line))
    assert page.values("class").count("chart") == 4 + 31
    assert [text for tag, text in page.texts if tag == "text" and "Stop" in text] == names * 2


def test_a_layover_does_not_set_the_scale(line):
    line["stops"][0]["scheduled_dwell_s"] = 3600
    stops = dwell.predict(parse_scenario(line)).stops
    drawn_s = [max(stop.quantiles_s["0.95"], stop.quantile_ranges_s["0.9"][1]) for stop in stops]
    assert time_scale_s(stops, 0.95) == 1.05 * max(drawn_s)


def test_a_phase_without_a_colour_gets_one(line, monkeypatch):
    monkeypatch.delitem(phases._KNOWN, "dispatch_s")
    shown = phases.shown_phases(dwell.predict(parse_scenario(line)).stops)
    assert "Dispatch" in [phase.label for phase in shown]
    assert len({phase.colour for phase in shown}) == len(shown) < len(Phases.model_fields)


def test_the_plan_is_to_scale(line):
    line["stops"][0]["platform"] = {"length_m": 50, "stop_position_m": 10, "accesses_m": [45]}
    scenario = parse_scenario(line)
    stop, platform = dwell.predict(scenario).stops[0], scenario.platforms()[0]
    vehicle = scenario.vehicle.model_copy(update={"couplings_m": (12,)})
    plan = platform_plan(stop, platform, vehicle, rear_first=False)
    assert (plan.train, plan.accesses, plan.couplings) == ((20, 72), [90], [44])
    assert [door.x for door in plan.doors] == [26, 38, 50, 62, 74, 86]
    assert (plan.slowest_door, plan.doors[5].boarding_height) == (5, 1)
    assert platform_plan(stop, platform, vehicle, rear_first=True).couplings == [68]


def test_assumptions_and_a_minimum_dwell_are_shown(cli, saved, tmp_path):
    stop = {"id": "A", "boardings": 5, "alightings": 0, "min_dwell_s": 90}
    file = saved({"headway_s": 300, "vehicle": "tram", "stops": [stop]})
    out = cli("predict", file, "--report", tmp_path / "a.html").out
    page = (tmp_path / "a.html").read_text()
    assert "Least" in out and "Minimum dwell" in page
    assert "Assumptions:" in out and '<section id="assumptions">' in page
