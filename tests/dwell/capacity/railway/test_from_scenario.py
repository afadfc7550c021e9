"""A train takes its stops, length and scheduled dwells from its scenario."""

import pytest

from dwell import InputError, parse_study
from dwell.capacity import HeadwayStudy, LineStudy, analyse_headways, analyse_line

STATIONS = ("Park", "Market", "Central")


def study(stops=None, /, **train):
    stops = stops or [{"id": name} for name in STATIONS]
    scenario = {
        "headway_s": 150,
        "vehicle": "metro",
        "initial_load": 200,
        "stops": [{"boardings": 40, "alightings": 30} | stop for stop in stops],
    }
    track = {"id": "T", "from_node": "W", "to_node": "E", "length_m": 2800, "speed_kmh": 70}
    track["signals"] = [0, 250, 460, 610, 850, 1150, 1360, 1510, 1750, 2000, 2260, 2410]
    track["stopping_places"] = [
        {"station": name, "start_m": 480 + 900 * k, "end_m": 600 + 900 * k}
        for k, name in enumerate(STATIONS)
    ]
    moves = {"speed_kmh": 80, "acceleration_ms2": 1, "braking_ms2": 1, "route": ["T"], "runs": 24}
    return {
        "period_s": 3600,
        "signalling": {"cab_signalling": True, "overlap_m": 10},
        "tracks": [track],
        "trains": [{"id": "M", "scenario": scenario, **moves, **train}],
        "headway": {"replications": 400, "constant_demand": False},
    }


def checked(*args, **train):
    return parse_study(HeadwayStudy, study(*args, **train))


def calls(*stations, **each):
    return [{"station": station, **each} for station in stations]


def test_stops_and_length_need_no_retyping():
    typed = analyse_headways(checked(length_m=108, stops=calls(*STATIONS)))
    taken = analyse_headways(checked())
    assert taken.model_dump() == typed.model_dump()
    assert taken.warnings == ()


def test_the_scheduled_dwell_holds_the_train():
    stops = [{"id": name, "scheduled_dwell_s": 100} for name in STATIONS]
    assert analyse_headways(checked(stops)).trains[0].dwell_s == pytest.approx(300)
    assert checked(stops).trains[0].stops[0].scheduled_dwell_s == 100


def test_a_station_may_be_a_stops_name():
    stops = [{"id": f"de:{k}", "name": name} for k, name in enumerate(STATIONS)]
    result = analyse_headways(checked(stops))
    assert [stop.station for stop in result.stops] == list(STATIONS) and not result.warnings


def test_a_scenario_may_be_longer_than_the_run():
    stops = [{"id": name} for name in ("Before", *STATIONS, "After")]
    short = checked(stops, origin="Park", destination="Central")
    assert [call.station for call in short.trains[0].stops] == ["Market"]
    assert analyse_headways(short).warnings == ()


@pytest.mark.parametrize(
    ("stops", "train", "said"),
    [
        (None, {"length_m": 36}, "is 36 m long, but its scenario's vehicle is 108 m"),
        (None, {"stops": calls("Park", "Central")}, "passes 'Market', where its scenario stops"),
        ([{"id": "Park"}, {"id": "Markt"}, {"id": "Central"}], {}, "scenario's 'Markt'"),
        ([{"id": "Prak"}, {"id": "Market"}, {"id": "Central"}], {}, "scenario's 'Prak'"),
        ([{"id": "Elsewhere"}], {}, "does not use its scenario"),
        (
            [{"id": "Park", "scheduled_dwell_s": 100}],
            {"stops": calls("Park", scheduled_dwell_s=90)},
            "another scheduled dwell than its scenario at 'Park'",
        ),
    ],
)
def test_a_mismatch_is_named(stops, train, said):
    data = study(stops, **train)
    for result in (
        analyse_headways(parse_study(HeadwayStudy, data)),
        analyse_line(parse_study(LineStudy, data)),
    ):
        assert any(said in warning for warning in result.warnings), result.warnings


def test_without_a_scenario_the_length_is_required():
    with pytest.raises(InputError, match=r"length_m.*is required, unless"):
        checked(scenario=None)


def test_a_long_block_is_named_as_the_one_that_governs():
    data = study()
    track = data["tracks"][0]
    track |= {"length_m": 9000, "signals": [*track["signals"], 2700, 8700]}
    result = analyse_headways(parse_study(HeadwayStudy, data))
    assert (result.governing_block, result.governing_stop) == ("T at 2700 m", None)
    assert sum(block.share for block in result.sections[0].governing_blocks) == pytest.approx(1)
