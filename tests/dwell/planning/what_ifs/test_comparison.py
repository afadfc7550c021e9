"""All lines are invented."""

import pytest

import dwell
from dwell.planning import ComparisonStudy, compare
from dwell.validation import validate


def line(**rest):
    platform = {"length_m": 70, "accesses_m": [65]}
    stops = [
        {"id": "A", "boardings": 60, "alightings": 0, "scheduled_dwell_s": 25},
        {"id": "B", "name": "Bridge", "boardings": 40, "alightings": 30, "platform": platform},
        {"id": "C", "boardings": 0, "alightings": 70},
    ]
    return {"headway_s": 300, "vehicle": "tram", "stops": stops, **rest}


def compared(variant, base=None, **rest):
    study = {"scenario": base or line(), "variants": [{"name": "New", **variant}], **rest}
    return compare(validate(ComparisonStudy, study))


def by_hand(**keys):
    """The line with keys of stop B, of its platform or of the scenario replaced."""
    data = line()
    for key, value in keys.items():
        stop = data["stops"][1]
        own = stop if key in ("closing", "step_height_m") else data
        (stop["platform"] if key in dwell.Platform.model_fields else own)[key] = value
    return data


TRAM = dwell.VEHICLES["tram"].model_dump()
WIDE = TRAM | {"doors": [door | {"width_m": 1.8} for door in TRAM["doors"]]}


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"door_width_m": 1.8}, by_hand(vehicle=WIDE)),
        ({"vehicle": WIDE}, by_hand(vehicle=WIDE)),
        ({"closing": "central"}, by_hand(vehicle=TRAM | {"closing": "central"})),
        ({"at": "B", "closing": "central"}, by_hand(closing="central")),
        ({"at": "B", "add_access_m": 5}, by_hand(accesses_m=[65, 5])),
        (
            {"at": ["B"], "add_access_m": 5, "access_share": 0.25},
            by_hand(accesses_m=[65, 5], access_shares=[3, 1]),
        ),
        (
            [{"at": "B", "stop_position_m": 30}, {"delay_s": 90}],
            by_hand(stop_position_m=30, delay_s=90),
        ),
    ],
)
def test_a_change_is_the_scenario_written_by_hand(changes, expected):
    base, variant = compared({"changes": changes}).variants
    before, after = (dwell.predict(dwell.parse_scenario(s)).stops for s in (line(), expected))
    for stop, old, new in zip(variant.stops, before, after, strict=True):
        assert stop.quantiles_s["0.9"] == pytest.approx(new.quantiles_s["0.9"], abs=1e-3)
        assert stop.mean_change_s == pytest.approx(new.mean_s - old.mean_s, abs=1e-3)
    assert variant.total_change_s == pytest.approx(variant.total_mean_s - base.total_mean_s)
    assert abs(variant.total_change_s) > 0.1
    assert base.expected_overruns == before[0].overrun_probability


@pytest.mark.parametrize("matrix", [None, [[0, 30, 30], [0, 0, 40], [0, 0, 0]]])
@pytest.mark.parametrize(
    ("changes", "on", "off"),
    [
        ({"demand_factor": 1.2}, [72, 48, 0], [0, 36, 84]),
        ({"headway_s": 150}, [30, 20, 0], [0, 15, 35]),
        # The 30 who ride from A to C stay as they are.
        ({"at": "B", "demand_factor": 1.5}, [75, 60, 0], [0, 45, 90]),
    ],
)
def test_demand_grows_at_both_ends_of_a_journey(changes, on, off, matrix):
    result = compared({"changes": changes}, line(od_matrix=matrix))
    assert [stop.boardings for stop in result.variants[1].stops] == pytest.approx(on, abs=0.01)
    assert [stop.alightings for stop in result.variants[1].stops] == pytest.approx(off, abs=0.01)
    assert not result.warnings


def test_stops_are_matched_by_id_and_visit():
    def loop(ids):
        return line(stops=[{"id": id_, "boardings": 9, "alightings": 0} for id_ in ids])

    result = compared({"scenario": loop("AXA")}, loop("ABCA"))
    assert [stop.base_index for stop in result.variants[1].stops] == [0, None, 3]
    assert result.variants[1].stops[1].quantile_changes_s is None
    assert "totals cover different stops" in result.warnings[0]


@pytest.mark.parametrize(
    ("variant", "message"),
    [
        ({}, r"variants\[0\]: needs changes or a scenario"),
        ({"changes": {"at": "B"}}, "changes nothing"),
        ({"changes": {"door_width": 2}}, "did you mean 'door_width_m'"),
        ({"changes": {"vehicle": "trams"}}, "did you mean 'tram'"),
        ({"changes": {"at": "Bridge", "delay_s": 1}}, "that is the name of 'B'"),
        ({"changes": {"at": "B", "vehicle": "tram"}}, "holds for the whole line"),
        ({"changes": {"add_access_m": 5}}, "'New'.*stop 'A' has no platform"),
        ({"changes": {"at": "B", "add_access_m": 71}}, "71 m is beyond the platform"),
        ({"scenario": "other.json"}, "only a study read from a file"),
        ({"name": "Base", "changes": {"delay_s": 1}}, "'Base' is given twice"),
    ],
)
def test_bad_variants_are_refused(variant, message):
    with pytest.raises(dwell.InputError, match=message):
        compared(variant)


def test_too_much_work_is_refused():
    stops = [{"id": str(n), "boardings": 1, "alightings": 0} for n in range(500)]
    variants = [{"name": str(n), "changes": {"delay_s": n}} for n in range(20)]
    with pytest.raises(dwell.LimitError, match="10500 stops"):
        compare(ComparisonStudy(scenario=line(stops=stops), variants=variants))
