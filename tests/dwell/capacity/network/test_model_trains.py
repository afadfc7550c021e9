from pathlib import Path

import pytest

from dwell.capacity import NetworkStudy, analyse_network
from dwell.capacity.network.model_trains import families
from dwell.formats.documents.reading import read_document

ELMFORD = read_document(Path(__file__).parents[4] / "examples/capacity/network.yaml")
TRAIN = ELMFORD["trains"][0] | {"interval": None, "runs": 30}


def analysed(trains, **options):
    return analyse_network(NetworkStudy(tracks=ELMFORD["tracks"], trains=trains, network=options))


@pytest.mark.parametrize(
    ("same", "tolerance", "printed"),
    [("routes", 0, 4), ("routes", 2, 3), ("stations", 0, 2), ("stations", 2, 1)],
)
def test_numbers_of_model_trains(same, tolerance, printed):
    """Vakhtel 2002, table 6-1: two tracks at each of the stations A and B."""

    def track(name, start, end):
        places = [{"station": name[0], "start_m": 0, "end_m": 400}] if name != "line" else []
        ends = {"from_node": start, "to_node": end}
        return {"id": name, "length_m": 500, "speed_kmh": 80, "stopping_places": places} | ends

    tracks = [track(a, "a", "b") for a in ("A1", "A2")] + [track(b, "c", "d") for b in ("B1", "B2")]
    rows = (
        ("ICE", 2, "A1", "B1"),
        ("ECE", 2, "A2", "B2"),
        ("EC", 4, "A1", "B2"),
        ("IC", 4, "A2", "B2"),
    )
    trains = [
        TRAIN | {"id": name, "category": name, "rank": rank, "route": [a, "line", b]}
        for name, rank, a, b in rows
    ]
    options = {"model_trains": {"same": same, "rank_tolerance": tolerance}}
    railway = NetworkStudy(
        tracks=[*tracks, track("line", "b", "c")], trains=trains, network=options
    )
    assert len(families(railway)) == printed


def test_the_train_nearest_the_mean_mass_represents_its_family():
    """Vakhtel 2002, table 6-2, and one train that is too heavy."""
    trains = [TRAIN | {"id": mass, "mass_t": mass} for mass in (430, 410, 400, 450, 520)]
    family, heavy = analysed(trains, model_trains={"mass_tolerance_t": 30}).model_trains
    assert (family.id, family.mean_mass_t, family.runs, heavy.members) == (
        *("430", 422.5, 120, ("520",)),
    )


def test_the_busy_day_is_exceeded_on_a_tenth_of_the_days():
    trains = [TRAIN | {"id": n, "runs": 1} for n in range(20)]
    days = {f"day {n}": list(range(n)) for n in range(20, 0, -1)}
    result = analysed(trains, model_trains={"days": days})
    assert (result.busy_day, result.model_trains[0].runs) == ("day 18", 18)


def test_trains_of_another_rank_in_operation_stay_apart():
    ranks = {"a": None, "b": TRAIN["rank"], "c": 1}
    trains = [TRAIN | {"id": name, "operation_rank": rank} for name, rank in ranks.items()]
    found = analysed(trains, model_trains={}).model_trains
    assert [(train.members, train.operation_rank) for train in found] == [
        (("a", "b"), 4),
        (("c",), 1),
    ]


def test_a_family_of_unlike_speeds_gets_a_warning():
    def warnings(speed_kmh):
        slower = TRAIN | {"id": "slower", "speed_kmh": speed_kmh}
        return analysed([TRAIN, slower], model_trains={}).warnings

    assert warnings(100) == ()
    assert "differ by more than 25% among the trains grouped as 'IC east'" in warnings(80)[0]


def test_only_the_representatives_count_towards_the_size_of_the_stairways(monkeypatch):
    monkeypatch.setattr("dwell.capacity.blocking.minimum_headway.MAX_OCCUPATIONS", 100)
    trains = [TRAIN | {"id": n, "runs": 1} for n in range(30)]
    assert analysed(trains, model_trains={}).model_trains[0].runs == 30
