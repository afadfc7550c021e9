import pytest
from scipy.optimize import brentq

import dwell
from dwell import parse_study
from dwell.capacity import HeadwayStudy, analyse_headways
from dwell.capacity.headway.constant_demand import _first_root
from tests.dwell.capacity.railways import place, plain_line, train

# In the last block, a train needs its dwell and 205 s behind one of its kind.
HALT = {"stopping_places": [place("P", 8900)]}


def scenario(hourly: float, headway_s: float) -> dict:
    boardings = hourly * headway_s / 3600
    stops = [{"id": "P", "boardings": boardings, "alightings": 0}]
    return {"headway_s": headway_s, "vehicle": "tram", "stops": stops}


def stop(hourly: float, headway_s: float):
    return dwell.predict(dwell.parse_scenario(scenario(hourly, headway_s))).stops[0]


def tram(hourly: float, headway_s: float, name: str = "T", **rest) -> dict:
    return train(name, stops=[{"station": "P"}], scenario=scenario(hourly, headway_s), **rest)


def analysed(*trains: dict, progress=None, **options):
    data = plain_line(*trains, line_track=HALT, period_s=3600, headway=options)
    return analyse_headways(parse_study(HeadwayStudy, data), progress=progress)


def test_the_headway_is_the_fixed_point_wherever_the_scenario_starts():
    expected_s = 205
    for _ in range(6):
        expected_s = 205 + stop(1500, expected_s).quantiles_s["0.95"]
    own = train(stops=[{"station": "P", "dwell_s": {"scenario": scenario(1500, 400)}}])
    for each in (tram(1500, 60), own):
        shares = []
        result = analysed(each, progress=shares.append)
        found = result.constant_demand
        assert abs(result.reliable_headway_s - expected_s) > 10
        assert found.reliable_headway_s == pytest.approx(expected_s, abs=0.1)
        assert found.reliable_trains_per_hour == pytest.approx(3600 / expected_s, abs=0.01)
        assert (found.feasible, found.governing_stop, found.full_trains_per_hour) == (
            True,
            "P",
            None,
        )
        assert len(shares) > 3 and shares == sorted(shares) and shares[-1] == 1


def test_a_mix_keeps_its_shares():
    """Every second train is a tram. Behind it any train needs 205 s and its dwell, else 185 s."""
    expected_s = 195
    for _ in range(6):
        expected_s = (185 + 205 + stop(600, 2 * expected_s).quantiles_s["0.95"]) / 2
    found = analysed(tram(600, 900, runs=4), train("U", runs=4)).constant_demand
    assert found.reliable_headway_s == pytest.approx(expected_s, abs=0.1)


def test_trains_that_are_full_before_they_run_reliably_have_no_headway():
    def beyond_limit(headway_s):
        return stop(4000, headway_s).left_behind / (4000 * headway_s / 3600) - 0.05

    full_s = brentq(beyond_limit, 60, 600, xtol=0.05)
    found = analysed(tram(4000, 120), left_behind_limit=0.05).constant_demand
    assert not found.feasible
    assert found.reliable_headway_s is found.reliable_trains_per_hour is None
    assert found.crowded_stop == "P"
    assert found.fewest_trains_per_hour == pytest.approx(3600 / full_s, rel=0.002)
    needed_s = 205 + stop(4000, full_s).quantiles_s["0.95"]
    assert found.full_trains_per_hour == pytest.approx(3600 / needed_s, rel=0.002)


def test_empty_trains_never_fill():
    result = analysed(tram(0, 300))
    assert result.constant_demand.reliable_headway_s == pytest.approx(result.reliable_headway_s)
    assert result.constant_demand.fewest_trains_per_hour is None


def test_it_is_left_out_when_there_is_nothing_to_go_by():
    assert analysed(train(stops=[{"station": "P", "dwell_s": 30}])).constant_demand is None
    assert analysed(tram(600, 300), constant_demand=False).constant_demand is None
    result = analysed(tram(600, 300), train("U"))
    assert result.constant_demand is None
    assert "'T' runs every 3600 s, and any train every 1800 s" in result.warnings[-1]


@pytest.mark.parametrize(
    ("lacking_s", "expected_s"),
    [
        (lambda gap: (gap - 200) * (gap - 204) / 400, 200),  # Only a narrow range is enough.
        (lambda gap: (gap - 200) ** 2 / 400 + 1, None),
        (lambda gap: min(50 + 1.2 * gap, 700) - gap, 700),  # It gets worse before it gets better.
    ],
)
def test_the_search_finds_the_first_root(lacking_s, expected_s):
    assert _first_root(lacking_s, 10, 1000) == pytest.approx(expected_s, abs=2)


def test_a_load_from_before_the_first_stop_must_fit_too():
    vehicle = dwell.parse_scenario(scenario(0, 60)).vehicle
    places = vehicle.seats + vehicle.standing_places
    inbound = tram(0, 120)
    inbound["scenario"] |= {"initial_load": places, "ends_loaded": True}
    found = analysed(inbound).constant_demand
    assert not found.feasible
    assert found.fewest_trains_per_hour == pytest.approx(30 * 0.99, rel=0.002)
