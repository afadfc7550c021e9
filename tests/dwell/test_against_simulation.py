"""The engine against simulations that share no code with it. All lines are invented."""

import numpy as np
import pytest

import dwell
from simulation.lines import LINES, benchmark_line
from simulation.passengers import simulate_passengers
from simulation.vectorised import simulate_vectorised
from tests.comparisons.engine import PROCEDURES, quantile_errors, with_procedure

DEFAULTS = dwell.Parameters()
MAIN = ["light", "crowded", "overloaded", "runner_heavy"]
UNUSUAL = dwell.Parameters(
    demand={"day_cv": 0.35},
    exchange={"erlang_shape": 1, "pace_cv": 0.25, "boarding_s": 2.6, "standing_factor": 1.5},
    procedure={"patience_s": 25, "interrupt_share": 0.9, "door_gap_s": 4, "runner_share": 0.5},
)


def assert_quantiles_agree(prediction, dwell_s):
    for level in (0.5, 0.9):
        errors_s, used = quantile_errors(prediction, dwell_s, level)
        assert used.max() <= 1, f"q{level} is off by {errors_s.round(2)} s"


def assert_mean_agrees(predicted, sample, *, absolute, relative=0.0):
    mean, noise = sample.mean(axis=0), 4 * sample.std(axis=0) / np.sqrt(len(sample))
    assert (np.abs(predicted - mean) <= noise + absolute + relative * mean).all()


@pytest.mark.parametrize(
    ("name", "opening", "closing"),
    [(name, *procedure) for name in MAIN for procedure in PROCEDURES]
    + [(name, "mixed", "mixed") for name in LINES if name not in MAIN],
)
def test_passenger_by_passenger(name, opening, closing):
    scenario = with_procedure(LINES[name], opening, closing)
    sample = simulate_passengers(scenario.model_dump(), DEFAULTS.model_dump(), runs=250, seed=7)
    prediction = dwell.predict(scenario)
    assert_quantiles_agree(prediction, sample.dwell_s)

    stops = prediction.stops
    for key in ("boardings", "alightings", "load"):
        predicted = [[getattr(door, key) for door in stop.doors] for stop in stops]
        assert_mean_agrees(predicted, getattr(sample, key), absolute=0.1, relative=0.02)
    left_behind = [stop.left_behind for stop in stops]
    assert_mean_agrees(left_behind, sample.left_behind, absolute=0.5, relative=0.02)
    for key in ("impulse_s", "alighting_s", "boarding_s"):
        predicted = [getattr(stop.phases, key) for stop in stops]
        assert_mean_agrees(predicted, getattr(sample, key), absolute=0.5, relative=0.05)
    last = sample.last_door[:, :, None] == np.arange(len(stops[0].doors))
    predicted = [[door.last_probability for door in stop.doors] for stop in stops]
    assert_mean_agrees(predicted, last, absolute=0.05)


@pytest.mark.parametrize("parameters", [DEFAULTS, UNUSUAL], ids=["defaults", "unusual"])
@pytest.mark.parametrize("name", [*MAIN, "two_doors", "detailed"])
def test_many_vectorised_runs(name, parameters):
    scenario = with_procedure(LINES[name], "mixed", "mixed")
    dwell_s = simulate_vectorised(
        scenario.model_dump(), parameters.model_dump(), runs=20_000, seed=3
    )
    assert_quantiles_agree(dwell.predict(scenario, parameters), dwell_s)


def just_filled(vehicle, fill, on, off, opening):
    counts = [(fill * (vehicle["seats"] + vehicle["standing_places"]), 0), (on, off), (on, off)]
    stops = [{"id": "S", "boardings": on, "alightings": off} for on, off in counts]
    stops[0]["platform"] = {"length_m": vehicle["length_m"] + 8, "accesses_m": [5]}
    line = {"headway_s": 300, "vehicle": vehicle, "stops": stops, "ends_loaded": True}
    return with_procedure(line, opening, "central")


@pytest.mark.parametrize(
    ("line", "on", "off", "opening", "day_cv"),
    [
        (LINES["crowded"], 3, 2, "central", 0),
        (LINES["light"], 10, 1, "on_request", 0),
        (benchmark_line(), 30, 3, "on_request", 0.15),
    ],
)
def test_a_train_that_has_just_filled(line, on, off, opening, day_cv):
    scenario = just_filled(line["vehicle"], 1.05, on, off, opening)
    parameters = dwell.Parameters(demand={"day_cv": day_cv})
    dwell_s = simulate_vectorised(
        scenario.model_dump(), parameters.model_dump(), runs=20_000, seed=3
    )
    assert_quantiles_agree(dwell.predict(scenario, parameters), dwell_s)


def test_an_initial_load_leaves_room_in_some_areas():
    stops = [{"id": "S", "boardings": 8, "alightings": 2}] * 2
    line = {"headway_s": 300, "vehicle": LINES["crowded"]["vehicle"], "stops": stops}
    scenario = dwell.parse_scenario(line | {"initial_load": 300, "ends_loaded": True})
    dwell_s = simulate_vectorised(scenario.model_dump(), DEFAULTS.model_dump(), runs=20_000, seed=3)
    # Outside the usual tolerance, as docs/background/numerics.md says.
    for level in (0.5, 0.9):
        errors_s, _ = quantile_errors(dwell.predict(scenario), dwell_s, level)
        assert np.abs(errors_s).max() < 1


def test_benchmark_line():
    scenario = dwell.parse_scenario(benchmark_line())
    dwell_s = simulate_vectorised(scenario.model_dump(), DEFAULTS.model_dump(), runs=10_000, seed=3)
    assert_quantiles_agree(dwell.predict(scenario), dwell_s)


def test_the_comparison_notices_a_wrong_model():
    scenario = dwell.parse_scenario(LINES["crowded"])
    dwell_s = simulate_vectorised(scenario.model_dump(), DEFAULTS.model_dump(), runs=5_000, seed=3)
    slower = dwell.Parameters(exchange={"boarding_s": 2.1})
    with pytest.raises(AssertionError, match="is off by"):
        assert_quantiles_agree(dwell.predict(scenario, slower), dwell_s)
