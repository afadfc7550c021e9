"""Where passengers go, in cases that can be worked out by hand."""

import numpy as np
import pytest

import dwell
from dwell.demand import forecast_demand
from dwell.doors import spread_over_doors

TRAIN = {
    "length_m": 80,
    "seats": 200,
    "standing_places": 200,
    "doors": [{"position_m": at} for at in (10, 30, 50, 70)],
}
STILL = {"platform_walk_m": 0.1, "inside_walk_share": 0}


def flows(first, *others, vehicle=TRAIN, off_peak=(), doors=STILL, **keys):
    on = first.setdefault("boardings", 40)
    *middle, last = others or [{}]
    stops = [
        {"id": "A", "alightings": 0, **first},
        *({"id": "B", "boardings": 0, "alightings": 0, **stop} for stop in middle),
        {"id": "C", "boardings": 0, "alightings": on, **last},
    ]
    scenario = dwell.parse_scenario({"headway_s": 300, "vehicle": vehicle, "stops": stops, **keys})
    period = {"destination_share": 0, **dict(off_peak)}
    parameters = dwell.Parameters(demand={"day_cv": 0}, doors=doors, off_peak=period)
    return spread_over_doors(scenario, forecast_demand(scenario, parameters), parameters)


def test_end_doors_take_the_rest_of_the_platform():
    platform = {"length_m": 160, "stop_position_m": 40, "usual_stop_position_m": 0}
    found = flows({"platform": platform}, off_peak={"usual_range_weight": 0.2})
    assert found.boardings[0] == pytest.approx(
        20 * np.array([0.75 + 0.25, 0.25 + 0.25, 0.25, 0.25])
    )
    assert found.platform_positions_m[0].tolist() == [50, 70, 90, 110]


def test_rain_draws_passengers_under_the_roof():
    stop = {"platform": {"length_m": 80, "shelters_m": [[60, 80]]}}
    dry, wet = (flows(dict(stop), weather=w).boardings[0, -1] for w in ("dry", "wet"))
    assert dry == pytest.approx(40 * (0.1 + 0.55 / 4) / 0.65)
    assert wet == pytest.approx(40 * (0.6 + 0.55 / 4) / 1.15)


@pytest.mark.parametrize(("reverses", "door"), [(False, 0), (True, 3)])
def test_passengers_aim_at_their_exit_and_mind_a_reversal(reverses, door):
    found = flows(
        {},
        {"reverses": reverses},
        {"platform": {"length_m": 80, "accesses_m": [0]}},
        off_peak={"destination_share": 1},
        doors={**STILL, "exit_spread_m": 3},
    )
    assert found.boardings[0, door] == found.alightings[2, door] == pytest.approx(40)


def test_a_full_train_leaves_the_rest_behind():
    found = flows({"boardings": 700, "platform": {"length_m": 80, "accesses_m": [0]}})
    assert found.load[0] == pytest.approx([100] * 4, abs=0.01)
    assert found.left_behind[0] == pytest.approx(300, abs=0.01)


@pytest.mark.parametrize("initial_load", [360, 400, 440])
def test_boarders_take_only_the_places_that_the_initial_load_leaves(initial_load):
    found = flows({"boardings": 400}, initial_load=initial_load, ends_loaded=True)
    assert found.boardings[0] == pytest.approx([max(400 - initial_load, 0) / 4] * 4, abs=0.05)


def test_riders_even_out_but_not_across_a_coupling():
    found = flows(
        {"platform": {"length_m": 80, "accesses_m": [0]}},
        *[{}] * 40,
        vehicle={**TRAIN, "couplings_m": [40]},
        doors={"platform_walk_m": 0.1, "inside_walk_share": 0.5},
    )
    halves = found.boardings[0].reshape(2, 2).mean(axis=1)
    assert halves[0] > 1.5 * halves[1]
    assert found.alightings[-1] == pytest.approx(halves.repeat(2), abs=0.2)
