"""The gap to the train ahead, and the time that a run has lost."""

import pytest
from pytest import approx

import dwell
from tests.dwell.live.trains import LINE, LINK_S, T, forecast, run, scheduled, stops, usual_s


def behind(*ahead, **general):
    """The gap and the boardings at S2 of a train that has left S1, 300 s after another."""
    found = forecast(run(*stops(T, 2)), run(*ahead, name="ahead", **general))
    return found.gaps[2].gap_s, found.dwells.stops[2].boardings


def test_behind_an_ordinary_train_the_gap_is_the_headway():
    for count in (1, 2, 3, 6):
        assert behind(*stops(T - 300, count)) == approx((300, 20), abs=0.2)
    assert behind(*stops(T - 300, S2=usual_s()[2] + 4))[0] == approx(300)


def test_a_cancelled_or_skipping_train_leaves_its_passengers():
    assert behind(*stops(T - 300, 2), cancelled=True) == approx((600, 40), abs=0.4)
    assert behind(*stops(T - 300, 2), {"skipped": True}) == approx((600, 40), abs=0.4)
    assert behind(*scheduled(T - 300), cancelled=True)[0] == approx(600, abs=10)


def test_the_gap_then_reaches_to_the_train_that_did_stop():
    skipping = run(*stops(T - 300, 2), {"skipped": True}, name="skipping")
    found = forecast(run(*stops(T, 2)), skipping, run(*stops(T - 500), name="before"))
    assert [gap[:2] for gap in found.gaps[2:4]] == [
        ("before", approx(500)),
        ("skipping", approx(300)),
    ]


def test_a_hold_of_the_train_ahead_closes_the_gap():
    held = stops(T - 300, 3, S2=usual_s()[2] + 240)
    close = dwell.predict(dwell.parse_scenario(LINE | {"previous_delay_s": 240})).stops[2]
    assert behind(*held) == approx((60, close.boardings), abs=0.2)
    assert behind(*({"departure_s": stop["departure_s"]} for stop in held))[0] == approx(300)
    departures = [
        run(*({"departure_s": stop["departure_s"]} for stop in own), name=str(number))
        for number, own in enumerate((stops(T - 900), stops(T - 600), held))
    ]
    found = forecast(run(*stops(T, 2)), *departures, at=T + 300)
    assert found.gaps[2].gap_s == approx(60, abs=1)


def test_a_train_ahead_that_still_stands_closes_it_as_time_passes():
    ahead = run(*stops(T - 300, 2), {"arrival_s": T - 60}, name="ahead")
    own = run({"departure_s": T + usual_s()[0]})
    gaps_s = [forecast(own, ahead, at=T + usual_s()[0] + at_s).gaps[2].gap_s for at_s in (0, 120)]
    assert gaps_s == approx([240 + usual_s()[2] - usual_s()[0] - 120 * n for n in (0, 1)])


def test_a_train_that_reports_only_arrivals_is_not_taken_to_be_held():
    ahead = run(*({"arrival_s": T - 300 + LINK_S * at} for at in range(4)), name="ahead")
    own = run(*({"arrival_s": T + LINK_S * at} for at in range(2)))
    assert forecast(own, ahead, at=T + 150).gaps[3].gap_s == approx(300)


def test_those_left_by_a_full_train_board_the_next():
    full = stops(T - 300, 3)
    full[1]["load"] = 225
    full[2] |= {"load": 225, "boardings": 5}
    assert behind(*full) == approx((300, 35), abs=0.4)
    full[2] |= {"load": 150}
    assert behind(*full) == approx((300, 20), abs=0.2)


def test_a_train_that_joins_the_line_is_ahead_from_there():
    joined = run({}, {}, *stops(T - 100)[2:4], name="joined")
    own = run(*stops(T, 2), {"arrival_s": T + 2 * LINK_S})
    found = forecast(own, joined, run(*stops(T - 300), name="ahead"))
    assert found.gaps[2][:2] == ("joined", approx(100))


@pytest.mark.parametrize("timetable", [True, False])
def test_a_long_stand_counts_at_later_stops(timetable):
    reports = [{"departure_s": T + 30}, {"arrival_s": T + LINK_S}]
    own = run(*(scheduled(T, *reports) if timetable else reports))
    lost_s = 600 - (30 if timetable else usual_s()[1])
    late = dwell.predict(dwell.parse_scenario(LINE | {"delay_s": lost_s})).stops[2]
    found = forecast(own, at=T + LINK_S + 600)
    assert found.circumstances.delay_s[2] == approx(lost_s)
    assert found.dwells.stops[2].boardings == approx(late.boardings, rel=0.01)
    assert forecast(own, at=T + LINK_S + 20).circumstances.delay_s[2] == 0
    reports[1]["departure_s"] = T + LINK_S + 600
    left = run(*(scheduled(T, *reports) if timetable else reports))
    assert forecast(left).circumstances.delay_s[2] == approx(lost_s)


def test_a_hold_that_a_delay_includes_counts_once():
    stood = {"arrival_s": T, "departure_s": T + 600, "delay_s": 580}
    for dated in ({}, {"stated_s": T + 600}):
        assert forecast(run({"delay_s": 0}, stood | dated)).circumstances.delay_s[2] == 580


def test_a_train_that_does_not_arrive_loses_time_too():
    own = run(*scheduled(T, {"departure_s": T + 30}))
    assert forecast(own, at=T + 630).circumstances.delay_s[1:3] == [510, 510]
    assert forecast(own, at=T + 9 * 3_600).circumstances.delay_s[1] == 0


@pytest.mark.parametrize(
    ("expected", "delay_s"),
    [
        ({"delay_s": 0, "stated_s": T - 600}, 400),
        ({"delay_s": 900, "stated_s": T - 600}, 400),
        ({"delay_s": 0}, 400),
        ({"delay_s": 380}, 380),
        ({"delay_s": 900}, 900),
        ({"delay_s": 100, "stated_s": T + 5}, 100),
    ],
)
def test_a_newer_delay_overrules_an_older_expectation(expected, delay_s):
    own = run({}, {}, {"departure_s": T, "delay_s": 400}, expected)
    assert own.delays.arriving_s[3:] == [delay_s] * 3
