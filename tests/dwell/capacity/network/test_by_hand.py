"""Invented layouts whose headways can be worked out by hand. Everything runs at 20 m/s."""

import numpy as np
import pytest

from dwell.capacity import NetworkStudy, analyse_network
from service.output.charts.track_plan import track_plan

SIGNALLING = {"route_setting_s": 10, "sighting_s": 10, "release_s": 5}


def track(ends, length_m, *signals, **rest):
    start, end = ends.split("-")[:2]
    usual = {"id": ends, "from_node": start, "to_node": end, "speed_kmh": 72}
    return usual | {"length_m": length_m, "signals": signals} | rest


def train(name, route, runs, **rest):
    usual = {"length_m": 150, "speed_kmh": 72, "acceleration_ms2": 1, "braking_ms2": 1}
    return {"id": name, "route": route.split(), "runs": runs} | usual | rest


def flat_junction(scale=1):
    back = {"direction": "reverse"}
    tracks = [
        *(track("a-P1", 4000, 0, 2000, 3800), track("P1-b", 4000, 1800)),
        *(track("P1-K", 100), track("K-c", 3900, 1700)),
        *(track("d-P2", 4000, 2200, **back), track("P2-K", 100, **back)),
        track("K-e", 3900, 200, 2000, 3900, **back),
        track("P2-f", 4000, 300, 2100, 4000, **back),
    ]
    trains = [
        train("up", "a-P1 P1-b", 100 * scale),
        train("down", "K-e P2-K d-P2", 100 * scale),
        train("to branch", "a-P1 P1-K K-c", 40 * scale),
        train("from branch", "P2-f d-P2", 40 * scale),
    ]
    return NetworkStudy(signalling=SIGNALLING, tracks=tracks, trains=trains)


def test_the_diamond_of_a_flat_junction():
    nodes = {node.id: node for node in analyse_network(flat_junction()).partial_nodes}
    assert sorted(nodes) == ["K", "P1", "P2"] and nodes["K"].trains == ("down", "to branch")
    # 75 s, and the time to clear: 2200 + 200 m of the last block, or 200 or 300 + 200 m of diamond.
    assert np.array(nodes["K"].headways_s) == pytest.approx(np.array([[195, 95], [100, 195]]))
    square_s2 = (100**2 * 195**2 + 40**2 * 195**2 + 4000 * (95**2 + 100**2)) / 140**2
    occupancy = (100**2 * 195 + 40**2 * 195 + 4000 * 195) / 140 / 86_400
    wait_s = 140 / 86_400 * square_s2 / (2 * (1 - occupancy))
    assert nodes["K"].planning.waiting_s == pytest.approx(140 * wait_s)


def test_a_total_node_can_be_overloaded_alone():
    result = analyse_network(flat_junction(3))
    assert max(node.occupancy for node in result.partial_nodes) < 1
    assert result.warnings == (
        "the total route node 'P1+P2+K' is overloaded, at an occupancy of 1.03",
    )


def test_the_plan_draws_a_diamond_as_its_trains_cross_it():
    plan = track_plan(flat_junction())
    lanes = {point.name: point.y for point in (*plan.boundaries, *plan.switches.values())}
    assert lanes["d"] == lanes["P2"] == lanes["K"] == lanes["e"]
    assert (lanes["P1"] - lanes["K"]) * (lanes["c"] - lanes["K"]) < 0


def test_single_track_between_two_loops():
    both = {"direction": "both"}
    exits = {"at_m": 750, "direction": "forward"}, {"at_m": 50, "direction": "reverse"}
    homes = {"at_m": 7800, "direction": "forward"}, {"at_m": 200, "direction": "reverse"}
    tracks = [
        track("w-A1", 1000, **both),
        track("A2-B1", 8000, *homes, **both),
        track("B2-e", 1000, **both),
    ]
    for name in "AB":
        places = [{"station": name, "start_m": 60, "end_m": 740}]
        tracks += [
            track(f"{name}1-{name}2-{n}", 800, *exits, stopping_places=places, **both) for n in "12"
        ]
    stops = [{"station": name, "dwell_s": 60} for name in "AB"]
    trains = [
        train("up", "w-A1 A1-A2-1 A2-B1 B1-B2-1 B2-e", 20, stops=stops),
        train("down", "B2-e B1-B2-2 A2-B1 A1-A2-2 w-A1", 20, stops=stops[::-1]),
    ]
    result = analyse_network(NetworkStudy(signalling=SIGNALLING, tracks=tracks, trains=trains))
    # 25 s, 10 s to start, and 60 m, then 200 m beyond the home signal or beyond the far switch.
    following_s, opposing_s = 35 + (60 + 7800 + 200) / 20, 35 + (60 + 8000 + 200) / 20
    node = result.partial_nodes[0]
    assert node.switches == ("A2", "B1")
    assert np.ravel(node.headways_s) == pytest.approx([following_s, *[opposing_s] * 2, following_s])
    assert [part.waiting_position for part in result.waits[1].sections] == [None, "B", "A"]


def test_the_routes_of_a_trapezoid():
    """Vakhtel 2002, table 5-1: only a1 and p2 do not conflict, and all but p2 share W3 and W4."""
    routes = {
        "a1": "c-W3 W3-W4 W4-d",
        "a2": "c-W3 W3-W4 W4-W2 W2-b",
        "p1": "a-W1 W1-W3 W3-W4 W4-d",
        "p2": "a-W1 W1-W2 W2-b",
    }
    tracks = [track(ends, 200) for ends in sorted(set(" ".join(routes.values()).split()))]
    trains = [train(*pair, runs) for pair, runs in zip(routes.items(), (1, 2, 4, 8), strict=True)]
    result = analyse_network(NetworkStudy(tracks=tracks, trains=trains))
    assert {node.id: node.trains for node in result.partial_nodes} == {
        "W3+W4": ("a1", "a2", "p1"),
        "W1+W2": ("a2", "p1", "p2"),
    }
    assert result.total_nodes[0].conflict_share == pytest.approx(1 - 2 * 1 * 8 / 15**2)
