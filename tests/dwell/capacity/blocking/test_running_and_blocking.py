import numpy as np
import pytest
from scipy.integrate import solve_ivp

from dwell import InputError, parse_study
from dwell.capacity import HeadwayStudy, JunctionStudy, analyse_headways, analyse_junction
from tests.dwell.capacity.railways import (
    LOOP,
    MAIN,
    SIGNALLING,
    model_of,
    place,
    plain_line,
    track,
    train,
    with_loop,
)

TRACTION = {
    "effort_kn": [[0, 300], [60, 260]],
    "resistance_a_kn": 15,
    "resistance_b_kn_per_kmh": 0.1,
    "resistance_c_kn_per_kmh2": 0.005,
}


def stairway(data: dict):
    model = model_of(data)
    return model.stairway(model.railway.trains[0])


def steps(data: dict):
    return analyse_headways(parse_study(HeadwayStudy, data)).trains[0].blocking_times


@pytest.mark.parametrize(
    ("changes", "expected_s"),
    [
        ({}, 500),
        ({"supplement_percent": 7}, 535),
        ({"stops": [{"station": "Q", "dwell_s": 30}]}, 500 + 20 + 30),
        ({"origin": "P", "destination": "R", "acceleration_ms2": 0.5}, 200 + 20 + 10),
        # Too short to reach its speed: it accelerates over one half and brakes over the other.
        (
            {"origin": "P", "destination": "Q", "acceleration_ms2": 0.1, "braking_ms2": 0.1},
            2 * 20_000**0.5,
        ),
    ],
)
def test_running_time_in_closed_form(changes, expected_s):
    assert stairway(plain_line(train(**changes))).end_s == pytest.approx(expected_s)


def test_a_limit_holds_until_the_tail_has_left_it():
    slow = {"speed_limits": [{"start_m": 3000, "end_m": 4000, "speed_kmh": 36}]}
    assert stairway(plain_line(line_track=slow)).end_s == pytest.approx(500 + 1150 / 20 + 2 * 2.5)


@pytest.mark.parametrize("reverse", [False, True])
def test_traction_agrees_with_the_equation_of_motion(reverse):
    hill = {
        "start_m": 4000,
        "end_m": 7000,
        "gradient_per_mille": 12,
        "radius_m": 700,
        "tunnel_factor": 2,
    }
    ends = [place("W", 200), place("E", 10_000)]
    line = {"alignment": [hill], "stopping_places": ends, "direction": "both"}
    freight = train(
        acceleration_ms2=None, traction=TRACTION, mass_t=1500, speed_kmh=140, reverse=reverse
    ) | {"origin": "E" if reverse else "W"}
    start_m = 3000 if reverse else 4000

    def motion(_, state):
        kmh, inside = 3.6 * state[1], start_m <= state[0] <= start_m + 3000
        effort = 300 - 40 * kmh / 60 if kmh < 60 else 260 * 60 / kmh
        resistance = 15 + 0.1 * kmh + 0.005 * kmh**2 * (1 + inside)
        resistance += inside * 1500 * 9.81 * ((-12 if reverse else 12) + 1) / 1000
        return state[1], (effort - resistance) / (1.06 * 1500)

    exact = solve_ivp(motion, (0, 900), (200, 0), max_step=1, events=lambda _, y: y[0] - 10_000)
    found_s = stairway(plain_line(freight, line_track=line)).end_s
    assert found_s == pytest.approx(exact.t_events[0][0], rel=0.002)


@pytest.mark.parametrize("seed", range(15))
def test_running_time_agrees_with_a_metre_by_metre_run(seed):
    random = np.random.default_rng(seed)
    rate, braking = random.uniform(0.2, 1.2, 2)
    starts_m = random.integers(0, 9000, 6).tolist()
    limits = [
        {
            "start_m": at,
            "end_m": at + int(random.integers(1, 900)),
            "speed_kmh": int(random.integers(20, 130)),
        }
        for at in starts_m
    ]
    run = train(
        speed_kmh=140, acceleration_ms2=rate, braking_ms2=braking, origin="P", destination="R"
    )
    run["stops"] = [{"station": "Q", "dwell_s": 0}]

    at_m = np.arange(2900, 6901)
    squares = np.full(len(at_m), (140 / 3.6) ** 2)
    for limit in limits:
        inside = (at_m >= limit["start_m"]) & (at_m <= limit["end_m"] + 150)
        squares[inside] = np.minimum(squares[inside], (limit["speed_kmh"] / 3.6) ** 2)
    squares[[0, 2000, -1]] = 0
    squares = np.minimum.accumulate(squares - 2 * rate * at_m) + 2 * rate * at_m
    squares = np.minimum.accumulate((squares + 2 * braking * at_m)[::-1])[::-1] - 2 * braking * at_m
    speeds = np.sqrt(squares.clip(min=0))
    found_s = stairway(plain_line(run, line_track={"speed_limits": limits})).end_s
    assert found_s == pytest.approx((2 / (speeds[1:] + speeds[:-1])).sum(), abs=0.02)


def test_a_train_rushes_a_short_hill_and_stalls_on_a_long_one():
    def hill(end_m):
        slope = {"alignment": [{"start_m": 1000, "end_m": end_m, "gradient_per_mille": 40}]}
        return plain_line(train(acceleration_ms2=0.2), line_track=slope)

    slowing = 9.81 * 0.04 / 1.06 - 0.2
    assert min(stairway(hill(1500)).profile.speeds_ms) == pytest.approx(
        (400 - 1000 * slowing) ** 0.5
    )
    with pytest.raises(InputError, match=rf"train 'T': stalls {1000 + 200 / slowing:.0f} m along"):
        stairway(hill(5000))


def test_the_six_parts_of_a_blocking_time():
    step = steps(plain_line())[1]
    parts = step.route_setting_s, step.sighting_s, step.approach_s, step.running_s
    assert (*parts, step.clearing_s, step.release_s) == pytest.approx((10, 10, 50, 100, 10, 5))
    assert (step.start_s, step.end_s) == pytest.approx((30, 215))


def test_a_halt_lengthens_its_block_and_shifts_the_later_ones():
    through, halting = (
        steps(plain_line()),
        steps(plain_line(train(stops=[{"station": "P", "dwell_s": 60}]))),
    )
    assert halting[1].start_s == through[1].start_s
    assert halting[1].end_s - through[1].end_s == pytest.approx(80)
    assert halting[3].start_s - through[3].start_s == pytest.approx(80)


def test_a_train_that_stops_at_the_signal_has_no_approach():
    halt = {"stopping_places": [place("P", 4000)]}
    step = steps(plain_line(train(stops=[{"station": "P", "dwell_s": 60}]), line_track=halt))[2]
    assert (step.approach_s, step.start_s) == pytest.approx((0, 200 + 10 + 60 - 20))


def test_a_tail_that_stands_in_the_overlap_holds_the_block_behind():
    halt = {"stopping_places": [place("P", 2180)]}
    short, long = (
        steps(plain_line(train(stops=[{"station": "P", "dwell_s": dwell_s}]), line_track=halt))[0]
        for dwell_s in (0, 60)
    )
    assert long.end_s - short.end_s == pytest.approx(60)


def test_cab_signalling_approaches_over_the_braking_distance():
    data = plain_line(signalling=SIGNALLING | {"cab_signalling": True})
    assert [step.approach_s for step in steps(data)] == pytest.approx([10] * 5)


def test_a_short_approach_is_warned_of():
    result = analyse_headways(parse_study(HeadwayStudy, plain_line(train(braking_ms2=0.1))))
    assert "needs 2000 m to stop at signal 'line at 0 m'" in result.warnings[0]


@pytest.mark.parametrize(("early", "expected_s"), [(True, 6200 / 20 + 5), (False, 7100 / 20 + 5)])
def test_a_switch_is_released_early(early, expected_s):
    run = stairway(with_loop(train(route=MAIN), signalling=SIGNALLING | {"early_release": early}))
    assert next(h.end_s for h in run.occupations if h.element[0] == "w") == pytest.approx(
        expected_s
    )


def test_both_directions_of_a_symmetric_line_take_the_same_times():
    there, back = (stairway(with_loop(train(route=r), way="both")) for r in (LOOP, LOOP[::-1]))
    assert [b[1:] for b in there.blocks] == [b[1:] for b in back.blocks]


def test_the_general_stairway_equals_that_of_the_junction_analysis():
    runs = dict.fromkeys(("main_out", "main_in", "to_branch", "from_branch"), 1)
    junction = JunctionStudy(
        speed_kmh=160, train_length_m=1, runs=runs, round_up=False, overlap_m=0
    )
    line = track("line", "A", "B", 9001, speed_kmh=160, signals=list(range(1001, 9001, 1000)))
    line["stopping_places"] = [place("W", 1, length_m=1), place("E", 9001)]
    general = steps(
        {
            "signalling": {"route_setting_s": 20, "release_s": 20, "overlap_m": 0},
            "tracks": [line],
            "trains": [train(speed_kmh=160, length_m=1, origin="W", destination="E")],
        }
    )
    special = analyse_junction(junction).through_stairway
    for one, other in zip(general, special, strict=True):
        assert (one.start_s, one.end_s) == pytest.approx((other.start_s, other.end_s))


def test_a_train_that_enters_braking_approached_at_full_speed():
    """Its first block is held as long as any other with a halt: 105 s, 40 s lost, and the dwell."""
    halt = {"stopping_places": [place("P", 150, length_m=150)]}
    quick = train(speed_kmh=144, stops=[{"station": "P", "dwell_s": 30}])
    first = steps(plain_line(quick, line_track=halt))[0]
    # Of the 1,150 m from the distant signal to the stop, 800 m are braking.
    assert first.approach_s == pytest.approx(350 / 40 + 40 - 300**0.5)
    assert first.end_s - first.start_s == pytest.approx(105 + 40 + 30)


def test_a_stop_at_the_very_end_of_the_route_holds_the_last_block():
    halt = {"stopping_places": [place("P", 10_000)]}
    last = steps(plain_line(train(stops=[{"station": "P", "dwell_s": 30}]), line_track=halt))[-1]
    assert last.end_s - last.start_s == pytest.approx(185 + 20 + 30)
