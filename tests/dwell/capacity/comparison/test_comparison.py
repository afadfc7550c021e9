"""Capacity studies side by side."""

from pathlib import Path

import pytest
import yaml

from dwell import InputError, parse_study
from dwell.capacity import CapacityComparisonStudy, HeadwayStudy, analyse_headways, compare_capacity
from tests.dwell.capacity.railway.test_from_scenario import study as metro
from tests.dwell.capacity.railways import SIGNALLING, plain_line

EXAMPLES = Path(__file__).parents[4] / "examples" / "capacity"


def compared(base, *, analysis=None, **variant):
    data = {"study": base, "analysis": analysis, "variants": [{"name": "Measure", **variant}]}
    return compare_capacity(parse_study(CapacityComparisonStudy, data))


def figure(result, name, element="Whole study"):
    return next(f for f in result.figures if (f.element, f.figure) == (element, name))


def test_a_quicker_release_saves_its_seconds():
    result = compared(plain_line(), study=plain_line(signalling=SIGNALLING | {"release_s": 0}))
    headway = figure(result, "reliable_headway_s")
    assert (result.analysis, result.names) == ("headway", ("Base", "Measure"))
    assert headway.values == pytest.approx((185, 180))
    assert headway.changes == (None, pytest.approx(-5))


def test_a_change_gives_what_the_edited_study_gives():
    edited = metro()
    edited["trains"][0]["scenario"]["vehicle"] = "tram"
    alone = analyse_headways(parse_study(HeadwayStudy, edited))
    hourly = figure(compared(metro(), changes={"vehicle": "tram"}), "reliable_trains_per_hour")
    assert hourly.values[1] == pytest.approx(alone.reliable_trains_per_hour)
    assert abs(hourly.changes[1]) > 0.5


def test_an_element_that_one_study_lacks_has_no_change():
    result = compared(metro(), study=metro([{"id": "Park"}, {"id": "Market"}]))
    dropped = figure(result, "mean_dwell_s", "M at Central")
    assert (dropped.values[1], dropped.changes) == (None, (None, None))


@pytest.mark.parametrize(
    ("file", "analysis", "name"),
    [
        ("junction.yaml", "junction", "lowest_occupancy"),
        ("route_node.yaml", "route-node", "occupancy"),
        ("network.yaml", "network", "occupancy"),
    ],
)
def test_twice_the_period_halves_an_occupancy(file, analysis, name):
    base = {"period_s": 86_400} | yaml.safe_load((EXAMPLES / file).read_text())
    if analysis == "network":
        base["network"] = {}
    result = compared(base, study=base | {"period_s": 2 * base["period_s"]})
    before, after = next(f for f in result.figures if f.figure == name).values
    assert result.analysis == analysis and after == pytest.approx(before / 2)
    assert "different periods" in result.warnings[-1]


def test_a_station_and_a_line():
    base = yaml.safe_load((EXAMPLES / "station_rates.json").read_text())
    result = compared(base, study=base | {"tracks": base["tracks"] + 1})
    assert figure(result, "capacity_trains_per_hour").changes[1] > 0
    slower = plain_line(signalling=SIGNALLING | {"release_s": 42})
    occupancy = figure(compared(plain_line(), analysis="line", study=slower), "highest_occupancy")
    assert occupancy.values[1] / occupancy.values[0] == pytest.approx(222 / 185)


@pytest.mark.parametrize(
    ("base", "variant", "said"),
    [
        (plain_line(), {"study": {"throats": []}}, "'Measure': is a station study"),
        (plain_line(), {"study": plain_line(period_s=1)}, "'Measure': period_s"),
        (plain_line(), {"changes": {"door_width_m": 2}}, "the study has no scenario"),
        (metro(), {"changes": {"at": "Z", "demand_factor": 2}}, "no scenario has the stop 'Z'"),
        (metro(), {"changes": {"headway_s": 90}}, "would leave the trains' runs"),
        (metro(), {}, "needs a study or changes"),
    ],
)
def test_a_fault_names_its_study(base, variant, said):
    with pytest.raises(InputError, match=said):
        compared(base, **variant)
