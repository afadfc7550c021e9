"""Counts by door and by section against the simulation that made them."""

import numpy as np
import pandas as pd
import pytest

from dwell.doors.choice import DoorChoice
from dwell.doors.mean_shares import boarding_shares
from dwell.errors import InputError
from dwell.parameters.model import DEFAULTS
from dwell.scenario import parse_scenario
from dwell.vehicle import VEHICLES
from simulation.field_platforms import door_counts
from simulation.field_world import LINE, TRUTH
from simulation.lines import LINES
from simulation.passengers import simulate_passengers

SCENARIO = parse_scenario(LINE)


def plain(*boardings, visits=30):
    rows = [
        {"stop_id": f"S{visit % 5}", "visit": visit, "door": door, "boardings": count}
        for visit in range(visits)
        for door, count in enumerate(boardings, start=1)
    ]
    return pd.DataFrame(rows)


@pytest.mark.parametrize(("period", "section_m"), [("off_peak", None), ("morning_peak", 10)])
def test_counts_give_back_the_door_choice_of_their_period(fit, period, section_m):
    counts = door_counts(TRUTH, {**LINE, "period": period}, runs=250, seed=1, section_m=section_m)
    found = fit(door_counts=counts.sample(frac=1, random_state=0), line=SCENARIO)
    found.recovers("doors", "access_spread_m exit_spread_m", rel=0.1)
    found.recovers(period, "destination_share", rel=0.1)
    found.recovers(period, "access_weight seat_weight shelter_weight", rel=0.3)
    assert found.parameters.evening_peak == DEFAULTS.evening_peak
    # Parties of 1, 1, 1, 2 or 3 have a mean square of twice their mean. Spreading evens that out.
    dispersion = float(found.notes.split("visits vary ")[1].split()[0])
    assert dispersion == 2 if section_m else 1 < dispersion < 2


@pytest.mark.parametrize("name", ["crowded", "long_metro", "short_platforms"])
def test_the_smooth_shares_are_those_of_passengers_who_spread_one_by_one(name):
    vehicle = LINES[name]["vehicle"]
    doors = [door | {"seats": 200} for door in vehicle["doors"]]
    roomy = vehicle | {"doors": doors, "seats": 200 * len(doors)}
    line = LINES[name] | {"vehicle": roomy, "initial_load": 0, "ends_loaded": True}
    scenario = parse_scenario(line | {"stops": [line["stops"][0] | {"alightings": 0}]})
    simulated = simulate_passengers(scenario.model_dump(), DEFAULTS.model_dump(), runs=200, seed=1)
    counts = simulated.boardings[:, 0]
    chosen, crowds = DoorChoice(scenario, DEFAULTS).shares_at(0).T, counts.sum(axis=1)
    [found] = boarding_shares(scenario, DEFAULTS, np.array([0]), chosen, crowds.mean()[None])
    noise = 4 * counts.std(axis=0) / np.sqrt(len(counts))
    assert np.all(np.abs(found * crowds.mean() - counts.mean(axis=0)) <= noise + 0.1)


def test_visits_that_count_only_some_doors_are_compared_among_those(fit):
    counts = door_counts(TRUTH, LINE, runs=250, seed=2)
    some = counts[(counts["door"] <= 7) == (counts["visit"] // 8 % 2 == 0)]
    fit(door_counts=some, line=SCENARIO).recovers("doors", "access_spread_m", rel=0.12)


def test_a_platform_unlike_its_description_widens_the_intervals(fit):
    def spread(misplaced_m):
        counts = door_counts(TRUTH, LINE, runs=100, seed=3, misplaced_m=misplaced_m)
        return fit(door_counts=counts, line=SCENARIO).estimates["doors.access_spread_m"].spread

    assert spread(6) > 2 * spread(0)


def test_without_a_vehicle_the_doors_in_use_are_spaced_evenly(fit):
    found = fit(door_counts=plain(2, 8, 8, 2, 0, 0))
    assert "24 m with 4 evenly spaced doors" in found.notes
    assert found.used == {"door_counts": 120}
    assert found.parameters.off_peak.seat_weight == DEFAULTS.off_peak.seat_weight
    vehicle = {"length_m": 24, "seats": 48, "standing_places": 96}
    vehicle["doors"] = [{"position_m": at} for at in (3, 9, 15, 21)]
    stops = [{"id": "a", "boardings": 20, "alightings": 0}, {"id": "b", "known_boardings": 0}]
    stops[1]["alightings"] = 20
    scenario = parse_scenario({"headway_s": 600, "vehicle": vehicle, "stops": stops})
    shares = DoorChoice(scenario, found.parameters).shares_at(0)[:, 0]
    assert shares == pytest.approx([0.1, 0.4, 0.4, 0.1], abs=0.03)


def test_a_door_that_the_vehicle_lacks_is_refused(fit):
    with pytest.raises(InputError, match="row 7, door: passengers boarded at door 7, but"):
        fit(door_counts=plain(*[1] * 7), vehicle=VEHICLES["tram"])


@pytest.mark.parametrize("counts", [plain(5), plain(0, 0), plain(None, None)])
def test_counts_without_a_comparison_change_nothing(fit, counts):
    found = fit(door_counts=counts)
    assert (found.parameters, found.used) == (DEFAULTS, {"door_counts": 0})


@pytest.mark.parametrize("index", [1, 5])
def test_sections_cut_like_catchments_have_the_shares_of_the_doors(index):
    choice = DoorChoice(SCENARIO, DEFAULTS)
    order = np.argsort(choice.door_positions_m[index])
    at_m = choice.door_positions_m[index, order]
    sections = choice.shares_between(index, (at_m[:-1] + at_m[1:]) / 2)
    assert sections == pytest.approx(choice.shares_at(index)[order])
