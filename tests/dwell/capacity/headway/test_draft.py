"""A first headway study from a line."""

import math

import pytest

from dwell import InputError, parse_study
from dwell.capacity import HeadwayStudy, LineOutline, analyse_headways, draft_headway_study


def line(ids="ABCD", **more):
    stops = [{"id": id_, "boardings": 20, "alightings": 20} for id_ in ids]
    return {"headway_s": 300, "vehicle": "metro", "initial_load": 99, "stops": stops} | more


def drafted(scenario=None, **known):
    draft = draft_headway_study(parse_study(LineOutline, {"scenario": scenario or line(), **known}))
    options = {"headway": {"replications": 400, "constant_demand": False}}
    return draft, parse_study(HeadwayStudy, draft.study | options)


def test_distances_and_running_times_are_kept():
    # 20 m/s with 1 m/s2 each way: 1000 m take 50 + 20 s.
    draft, study = drafted(distances_m=[1000, None, 1400], running_times_s=[70, 120, 90])
    assert study.trains[0].speed_kmh == 75
    _, study = drafted(distances_m=[1000, None, 1400], running_times_s=[70, 120, 90], speed_kmh=72)
    assert [track.length_m for track in study.tracks[1:-1]] == [1000, 2000, 1400]
    assert any(said.startswith("1 of 3 distances") for said in draft.assumptions)


def test_the_headway_is_the_platforms_blocking_time_by_hand():
    stops = [stop | {"scheduled_dwell_s": 120} for stop in line()["stops"]]
    draft, study = drafted(line(stops=stops), distances_m=1500, speed_kmh=72)
    # The block is asked for 200 m before the home signal, which is 148 m before the stop.
    approach_s = 148 / 20 + 20
    # The tail clears the exit signal, 10 m ahead, and its overlap of 30 m.
    clearing_s = math.sqrt(2 * (10 + 30 + 108))
    result = analyse_headways(study)
    assert result.mean_headway_s == pytest.approx(7 + approach_s + 120 + clearing_s, abs=0.1)
    assert result.governing_block.endswith("platform")
    assert set(result.assumptions) > set(draft.assumptions) and not result.warnings


def test_layovers_at_the_termini_do_not_govern():
    scenario = line(initial_load=0)
    scenario["stops"][0] |= {"alightings": 0, "boardings": 60, "scheduled_dwell_s": 600}
    scenario["stops"][-1] |= {"boardings": 0, "alightings": 60, "scheduled_dwell_s": 600}
    draft, study = drafted(scenario)
    assert analyse_headways(study).mean_headway_s < 150
    assert any("Turning trains at 'A', 'D'" in said for said in draft.assumptions)


@pytest.mark.parametrize(
    ("ids", "known"),
    [
        ("A", {}),
        ("ABCA", {"running_times_s": [0, 60, None]}),
        ("ABCD", {"distances_m": [5, 130, 400_000], "running_times_s": 1}),
        ("ABC", {"signalling": {}, "block_length_m": 2000}),
    ],
)
def test_odd_lines_give_a_study_that_stops_everywhere(ids, known):
    _, study = drafted(line(ids), **known)
    assert len(analyse_headways(study).stops) == len(ids)


def test_a_list_of_the_wrong_length_is_refused():
    with pytest.raises(InputError, match="distances_m: has 2 entries, but the line has 3 sections"):
        drafted(distances_m=[500, 600])
