import math

import pytest

import dwell
from dwell import InputError, load_study, parse_study
from dwell.capacity import DwellTime, HeadwayStudy, JunctionStudy, LineStudy, Railway
from tests.dwell.capacity.railways import LOOP, MAIN, place, plain_line, track, train, with_loop

SCENARIO = {
    "headway_s": 300,
    "vehicle": "tram",
    "stops": [
        {"id": "P", "boardings": 30, "alightings": 0},
        {"id": "Q", "boardings": 5, "alightings": 12},
    ],
}


def need(value) -> dwell.Distribution:
    return parse_study(DwellTime, value).distribution()


def test_a_number_is_a_fixed_dwell():
    assert need(30).support() == need("30").support() == (30, 30)


def test_a_distribution_survives_json():
    stop = dwell.predict(dwell.parse_scenario(SCENARIO)).stops[0]
    for given in (stop, stop.distribution):
        text = DwellTime.model_validate(given).model_dump_json()
        assert DwellTime.model_validate_json(text).distribution() == stop.distribution


def test_quantiles_are_met_and_the_tail_is_exponential():
    dwell_s = need({"quantiles_s": {"0.9": 50, "0.5": 30, "0.1": 22}})
    assert dwell_s.ppf([0, 0.1, 0.5, 0.9]) == pytest.approx([20, 22, 30, 50])
    assert dwell_s.ppf(0.99) == pytest.approx(50 + 20 * math.log(10) / math.log(5), abs=0.1)
    assert need({"quantiles_s": {0: 20, 1: 40}}).mean() == 30


def test_a_scenario_is_predicted_with_the_given_parameters():
    parameters = dwell.Parameters.model_validate({"procedure": {"patience_s": 1}})
    expected = dwell.predict(dwell.parse_scenario(SCENARIO), parameters).stops[1].distribution
    inline = parse_study(DwellTime, {"scenario": SCENARIO, "stop": "Q"})
    railway = parse_study(Railway, plain_line(train(scenario=SCENARIO, stops=[{"station": "Q"}])))
    assert inline.distribution(parameters) == railway.trains[0].dwells(parameters)[0] == expected
    assert inline.distribution() != expected


def test_departures_are_listed_and_generated():
    interval = {"first": "23:50", "last": "24:25", "every_s": 900}
    railway = parse_study(Railway, plain_line(train(departures=["7:05:30"], interval=interval)))
    assert railway.trains[0].departures_s == [25_530, 85_800, 86_700, 87_600]
    assert railway.trains[0].run_count == 4


def test_one_file_serves_every_analysis():
    data = plain_line(headway={"reliability": 0.8}, line={"traffic": "suburban"}, network={})
    assert parse_study(HeadwayStudy, data).headway.reliability == 0.8
    assert parse_study(LineStudy, data).line.traffic == "suburban"


@pytest.mark.parametrize("model", [HeadwayStudy, LineStudy])
def test_a_study_survives_json(model):
    calls = [{"station": "P", "dwell_s": {"quantiles_s": {0.5: 30, 0.9: 40}}}, {"station": "Q"}]
    study = parse_study(model, plain_line(train(stops=calls, scenario=SCENARIO)))
    assert model.model_validate_json(study.model_dump_json()) == study
    assert "dwell_s" in str(model.model_json_schema())


def test_ids_stay_text(tmp_path):
    (tmp_path / "line.yaml").write_text(
        "tracks: [{id: 1.10, from_node: 007, to_node: NO, length_m: 900, speed_kmh: 80}]\n"
        "trains: [{id: 0815, length_m: 90, speed_kmh: 80, acceleration_ms2: 1, braking_ms2: 1,\n"
        "          route: [1.10], departures: [07:30]}]\n"
    )
    railway = load_study(Railway, tmp_path / "line.yaml")
    assert railway.course(railway.trains[0]).nodes == ("007", "NO")
    assert (railway.trains[0].id, railway.trains[0].departures_s) == ("0815", [27_000])


def stopping(dwell_s, station="P"):
    return plain_line(train(stops=[{"station": station, "dwell_s": dwell_s}]))


def tracks(*ends):
    return plain_line(tracks=[track(f"t{k}", *pair, 100) for k, pair in enumerate(ends)])


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (plain_line(version=2, novelty=1), "version: version 2 needs a newer release"),
        (plain_line(period=60), "unknown key 'period'; did you mean 'period_s'"),
        (plain_line(train(), train()), r"trains\[1\] \(train 'T'\): 'T' is given twice"),
        (plain_line(train(route=["lime"])), r"route\[0\] .*did you mean 'line'"),
        (plain_line(train(reverse=True)), "direction of 'line' is forward"),
        (plain_line(train(acceleration_ms2=None)), "acceleration_ms2 .*unless traction"),
        (plain_line(train(departures=[730])), r"departures\[0\] .*such as '07:30'"),
        (plain_line(train(departures=["07:30"], runs=2)), "runs .*departures are counted"),
        (plain_line(train(runs=0)), "none of them has any runs"),
        (plain_line(train(mean_delay_s=60)), "delay_probability .*required"),
        (plain_line(train(origin="Q", destination="P")), "destination .*running order"),
        (plain_line(train(length_m=300, origin="P")), "200 m long .*300 m cannot use it"),
        (plain_line(train(passenger=False, origin="P")), "freight train"),
        (plain_line(train(stops=[{"station": "P"}])), r"stops\[0\].dwell_s .*is required"),
        (plain_line(train(stops=[{"station": "R"}], scenario=SCENARIO)), "has no stop 'R'"),
        (plain_line(line_track={"signals": [10_001]}), r"signals\[0\].at_m .*beyond the track"),
        (plain_line(line_track={"stopping_places": [place("P", 300)] * 2}), "given twice"),
        (stopping(30, "X"), "no stopping place at 'X'"),
        (stopping(-1), r"dwell_s \(train 'T'\): should be greater than or equal to 0"),
        (stopping(True), "should be a number, not true"),
        (stopping("dwell.json"), "should be a number"),
        (stopping({}), "exactly one of"),
        (stopping({"quantiles_s": {0.9: 40}}), "at least two levels"),
        (stopping({"quantiles_s": {0.5: 40, 0.9: 30}}), "level 0.9 is shorter than level 0.5"),
        (stopping({"quantiles_s": {50: 30, 90: 40}}), "between 0 and 1.*got 50"),
        (stopping({"quantiles_s": {"0.5": 30, "0.50": 35, "0.9": 40}}), "level 0.5 is given twice"),
        (stopping({"cdf": [[10, 0], [20, 0.9]]}), "end at probability 1"),
        (stopping({"scenario": SCENARIO}), "stop .*several stops"),
        (stopping({"scenario": SCENARIO | {"stops": "stops.csv"}}), "should be a list"),
        (tracks("AB", "AC", "AD"), r"tracks\[2\].from_node .*third track"),
        (tracks("AB", "BC", "CA"), "lead in a circle"),
        (with_loop(train(route=["west", "east"])), r"route\[1\] .*does not go on from node 'w'"),
        (with_loop(train(route=["main", "loop"]), way="both"), "never reverses"),
        (with_loop(train(route=MAIN, alternative_routes=[LOOP[:2]])), "begin and end where"),
        (
            plain_line(train(runs=20_000), train("U", runs=1)),
            "more than the limit of 20000 runs",
        ),
    ],
)
def test_bad_input_names_place_and_cause(data, message):
    with pytest.raises(InputError, match=message):
        parse_study(Railway, data)


def test_a_file_of_another_kind_is_named():
    with pytest.raises(InputError, match="is a dwell scenario"):
        parse_study(HeadwayStudy, SCENARIO)
    with pytest.raises(InputError, match="unknown key 'signalling'"):
        parse_study(JunctionStudy, plain_line())
