"""The printed figures are from P. Lechner, diploma thesis, TU Wien 2021."""

import numpy as np
import pytest

from dwell import InputError, parse_study
from dwell.capacity import JunctionStudy, analyse_junction
from dwell.capacity.junction.switches import SWITCH_FORMS

RUNS = {"main_out": 35, "main_in": 35, "to_branch": 15, "from_branch": 15}
FAST, SLOW = "60-760-1:18.5", "60-500-1:14"
# Invented.
OWN = {"id": "own", "radius_m": 1200, "length_m": 65, "tangent_m": 32.5, "slope_one_in": 18.5}


def analysed(**changes):
    data = {"speed_kmh": 160, "train_length_m": 200, "runs": RUNS} | changes
    return analyse_junction(parse_study(JunctionStudy, data))


def variant(layout: str, form: str = FAST, **changes):
    return analysed(layouts=[layout], switch_forms=[form], **changes).variants[0]


def means_s(layout: str) -> list[float]:
    return [node.mean_running_time_s for node in variant(layout).partial_nodes]


@pytest.mark.parametrize(
    ("layout", "printed_s"),
    [
        ("ee1", [6.95, 6.95, 13.9, 13.9]),
        ("ez1", [6.95, 8.41, 21.11, 16.82]),
        ("ez2", [6.95, 6.95, 13.9, 13.9]),
        ("ez3", [6.95, 6.95, 18.19, 18.19]),
        ("zz1", [6.95, 9.87, 24.03, 16.82]),
        ("zz2", [6.95, 9.87, 21.11, 13.9]),
        ("zz3", [6.95, 6.95, 13.9, 13.9]),
        ("zz4", [6.95, 6.95, 13.9, 13.9]),
    ],
)
def test_running_times_of_tables_5_2_5_3_and_5_6(layout, printed_s):
    found_s = [route.running_time_s for route in variant(layout).routes]
    assert found_s == pytest.approx(printed_s, abs=0.005)


def test_sequence_shares_of_equations_5_7_to_5_9_and_table_5_5():
    two, three = (np.array(node.sequence_shares) for node in variant("ez1").partial_nodes)
    assert two == pytest.approx(np.array([[0.49, 0.21], [0.21, 0.09]]), abs=0.0005)
    printed = [[0.053, 0.124, 0.053], [0.124, 0.29, 0.124], [0.053, 0.124, 0.053]]
    assert three[np.ix_([1, 0, 2], [1, 0, 2])] == pytest.approx(np.array(printed), abs=0.0005)


@pytest.mark.parametrize(
    ("layout", "printed_s", "tolerance_s"),
    [
        ("ee1", [9.0], 0.05),
        ("ez1", [11.2, 13.2], 0.1),
        ("ez2", [9.0, 9.0], 0.05),
        ("ez3", [10.3, 10.3, 18.19], 0.05),
        ("zz1", [12.1, 14.7], 0.05),
        ("zz2", [11.2, 13.24, 11.08], 0.005),
        ("zz3", [9.0, 9.0], 0.05),
        ("zz4", [9.0, 9.0], 0.05),
    ],
)
def test_mean_running_times_of_tables_5_8_and_5_9(layout, printed_s, tolerance_s):
    assert means_s(layout) == pytest.approx(printed_s, abs=tolerance_s)


def test_savings_of_section_5_3():
    flat = np.array([means_s("zz1")[1], means_s("ez1")[1]])
    saved = flat - [means_s("zz3")[1], means_s("ez2")[1]]
    assert saved == pytest.approx([5.7, 4.2], abs=0.05)
    assert 100 * saved / flat == pytest.approx([39, 32], abs=0.5)
    assert flat - [means_s("zz2")[1], means_s("ez3")[1]] == pytest.approx([1.46, 2.9], abs=0.07)


def test_supplements_of_equations_5_2_to_5_6():
    def supplements_s(**changes):
        return [r.blocking_time_s - r.running_time_s for r in variant("ez1", **changes).routes]

    assert analysed().braking_distance_m == pytest.approx(987.7, abs=0.05)
    assert supplements_s() == pytest.approx([74.5, 74.5, 85.9, 85.9], abs=0.05)
    assert supplements_s(late_braking=True)[2] == pytest.approx(80.1, abs=0.05)


def test_blocking_times_of_tables_6_2_and_6_4():
    result = analysed(switch_forms=[FAST, SLOW])
    stairways = result.through_stairway, *(f.diverging_stairway for f in result.switch_forms)
    assert [[block.blocking_time_s for block in blocks] for blocks in stairways] == [
        [103, 126, 104, 104, 104, 104, 104, 104, 120],
        [103, 126, 104, 121, 143, 137, 115, 104, 120],
        [103, 126, 104, 127, 164, 155, 118, 104, 120],
    ]
    through, fast, slow = (
        [(block.approach_s, block.running_s, block.clearing_s) for block in blocks[:5]]
        for blocks in stairways
    )
    assert through == [(0, 45, 6), (45, 23, 6), (23, 23, 6), (23, 23, 6), (23, 23, 6)]
    assert fast[3:] == [(23, 34, 12), (34, 45, 12)]
    assert slow[3:] == [(23, 37, 15), (37, 60, 15)]


def test_following_trains_of_section_6_2():
    (through, diverging), (through_60, diverging_60) = (
        variant("ez1", f).following for f in (FAST, SLOW)
    )
    assert [through.headway_s, through_60.headway_s] == [126, 126]
    assert [pair.governing_block for pair in (through, diverging, diverging_60)] == [2, 2, 4]
    assert through.smallest_gap_s - diverging.smallest_gap_s == 11
    assert through_60.smallest_gap_s - diverging_60.smallest_gap_s == 13
    pairs = through, through_60, diverging, diverging_60
    assert [pair.block_headways_s[3:] for pair in pairs] == [
        (104, 82),
        (104, 82),
        (121, 108),
        (127, 115),
    ]


def test_crossing_trains_of_section_6_4():
    def gaps_s(**changes):
        crossing = variant("ez1", **changes).crossing
        return crossing.through_first_s, crossing.diverging_first_s

    assert sum(gaps_s()) == pytest.approx(212, abs=1e-6)
    assert gaps_s() == pytest.approx((100, 112), abs=1.2)
    assert np.subtract(gaps_s(signal_offset_m=400), gaps_s()) == pytest.approx([9, -9])
    assert [v.layout for v in analysed(switch_forms=[FAST]).variants if v.crossing] == [
        "ez1",
        "zz1",
        "zz2",
    ]


def test_the_first_switch_is_cleared_alike_in_every_layout():
    assert {v.first_switch_clear_s for v in analysed(switch_forms=[FAST]).variants} == {
        variant("ee1").routes[2].running_time_s
    }


def test_holding_signals_part_the_branch_routes():
    assert (3, 4) not in variant("ez2").simultaneous_routes
    assert (3, 4) in variant("ez2", holding_signals=True).simultaneous_routes


def test_longer_blocks_keep_the_approach():
    block = analysed(block_length_m=2000, round_up=False).switch_forms[2].diverging_stairway[3]
    assert (block.approach_s, block.running_s) == pytest.approx((22.5, 22.5 + 33.889), abs=0.001)


def test_a_slow_main_line_is_not_outrun_by_the_branch():
    assert {route.speed_kmh for route in variant("ez1", speed_kmh=60).routes} == {60}


def test_overload_and_unused_nodes():
    runs = RUNS | {"main_in": 0, "from_branch": 0}
    used, unused = variant("ez2", runs=runs, period_s=3600).partial_nodes
    assert (used.occupancy, used.overloaded) == (
        pytest.approx((35 * 81.451 + 15 * 99.791) / 3600, abs=1e-4),
        True,
    )
    assert (unused.mean_running_time_s, unused.occupancy) == (None, 0)


def test_whatever_is_overloaded_gets_a_warning():
    def warnings(period_s):
        return analysed(period_s=period_s, switch_forms=[FAST], layouts=["ez1", "ez2"]).warnings

    # Block 2 is held for 126 s by each of 50 trains, and ez1's second node for 6,047 s in all.
    assert warnings(6301) == ()
    line = "with switch '60-760-1:18.5', routes 1 and 3 overload block 2 before the junction"
    assert warnings(6300) == (f"{line}, at an occupancy of 1.00",)
    assert warnings(5000)[0].endswith("node is overloaded, at an occupancy of 1.21 in ez1")


def test_the_printed_speeds_are_the_curve_speeds_of_equation_2_1_rounded_down():
    """With a cant deficiency of 100 mm, which is assumed."""
    built_in = [form.model_dump() | {"diverging_speed_kmh": None} for form in SWITCH_FORMS.values()]
    result = analysed(switch_forms=built_in)
    curves_kmh = [form.curve_speed_kmh for form in result.switch_forms]
    assert curves_kmh == pytest.approx([50.4, 65.1, 80.3], abs=0.05)
    assert [form.diverging_speed_kmh for form in result.switch_forms] == [50, 60, 80]
    assert result == analysed()


def test_the_curve_speed_balances_the_lateral_acceleration():
    (form,) = analysed(switch_forms=[OWN | {"cant_deficiency_mm": 120, "cant_mm": 40}]).switch_forms
    # The wheels bear on the rails 1500 mm apart.
    assert (form.curve_speed_kmh / 3.6) ** 2 / 1200 == pytest.approx(9.81 * 160 / 1500, rel=0.001)
    assert form.diverging_speed_kmh == 120


def test_an_own_switch_form_beside_a_built_in_one():
    built_in, own = analysed(switch_forms=[FAST, OWN], layouts=["ez1"]).variants
    assert (built_in, own.switch_form) == (variant("ez1"), "own")
    # At 100 km/h: three switches, a crossover straight of 83.37 - 65 m, and 15 m between.
    assert own.routes[2].running_time_s == pytest.approx((256 + 195 + 18.37 + 15) * 0.036, abs=1e-3)


def test_a_given_speed_holds_but_is_checked_against_the_curve():
    result = analysed(switch_forms=[OWN | {"diverging_speed_kmh": 105}])
    assert result.variants[0].routes[2].speed_kmh == 105
    assert "diverge at 105 km/h, but its curve allows 100.8 km/h" in result.warnings[0]
    unchecked = analysed(switch_forms=[OWN | {"diverging_speed_kmh": 105, "radius_m": None}])
    assert (unchecked.variants, unchecked.warnings) == (result.variants, ())


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"speed_kmh": 200}, "speed_kmh: needs 1543 m to stop, but approach_m is 1000"),
        ({"block_length_m": 800}, "block_length_m: should be at least approach_m"),
        ({"junction_block": 8}, "junction_block: needs two blocks after it"),
        ({"layouts": ["zz5"]}, r"layouts\[0\]: should be 'ee1'"),
        ({"layouts": ["zz1", "zz1"]}, "given twice"),
        ({"switch_forms": ["60-760-1:18"]}, r"forms.0.: .* not built in.* mean '60-760-1:18.5'"),
        ({"switch_forms": [OWN, OWN]}, r"switch_forms.1.*: 'own' is given twice"),
        ({"switch_forms": [OWN | {"radius_m": None}]}, r"forms.0..radius_m.*: is required, unless"),
        ({"switch_forms": [OWN | {"cant_mm": -100}]}, "radius_m.*: allows less than 10 km/h"),
        ({"switch_forms": [OWN | {"tangent_m": 65}]}, "tangent_m.*: should be less than length_m"),
        (
            {"switch_forms": [OWN | {"slope_one_in": 12}]},
            r"forms.0.*: needs a track_spacing_m of 5.40",
        ),
        (
            {"speed_kmh": 60, "approach_m": 200, "block_length_m": 200},
            "block_length_m: should hold the junction: zz1 with '60-300-1:14' needs 264 m",
        ),
        ({"runs": dict.fromkeys(RUNS, 0)}, "runs: needs trains"),
    ],
)
def test_bad_input(changes, message):
    with pytest.raises(InputError, match=message):
        analysed(**changes)
