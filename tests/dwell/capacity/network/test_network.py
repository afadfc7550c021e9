import math
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import ttest_ind

from dwell import InputError, LimitError, parse_study
from dwell.capacity import (
    NetworkResult,
    NetworkStudy,
    RouteNodeStudy,
    analyse_network,
    analyse_route_node,
)
from dwell.capacity.blocking.minimum_headway import MinimumHeadways
from dwell.capacity.network.model_trains import model_train
from dwell.capacity.network.optimal_range import optimal_range
from dwell.capacity.network.sequences import Passings, best_day_split, timetable_sequences
from dwell.capacity.network.study import NetworkOptions, NodeTrain
from dwell.capacity.network.total_nodes import total_node
from dwell.formats.documents.reading import read_document
from tests.dwell.capacity.railways import headway_at_s

EXAMPLES = Path(__file__).parents[4] / "examples" / "capacity"
ELMFORD = read_document(EXAMPLES / "network.yaml")
TRAINS = {train["id"]: train for train in ELMFORD["trains"]}
COUNTED = [train | {"interval": None, "runs": 30} for train in TRAINS.values()]


def study(trains=None, **options):
    data = ELMFORD | {"network": options, "trains": trains or ELMFORD["trains"]}
    return parse_study(NetworkStudy, data)


def analysed(trains=None, **options):
    return analyse_network(study(trains, **options))


def by_id(items):
    return {item.id: item for item in items}


def one_node(*trains, **options):
    return analyse_route_node(parse_study(RouteNodeStudy, {"trains": trains, "network": options}))


def plain(**changes):
    usual = {"id": "a", "runs": 240, "headways_s": [180]}
    return usual | {"delay_probability": 0.5, "mean_delay_s": 180} | changes


@pytest.fixture(scope="module")
def elmford():
    return analyse_network(parse_study(NetworkStudy, ELMFORD))


def test_the_examples_nodes(elmford):
    assert [(node.id, node.runs) for node in elmford.partial_nodes] == [
        *(("E2+J2+J3", 227), ("X2+X3+W2", 212), ("X1+X4+W1", 159), ("E1+J1", 130))
    ]
    assert [set(node.switches) for node in elmford.total_nodes] == [
        {"E1", "E2", "J1", "J2", "J3"},
        {"X1", "X2", "X3", "X4", "W1", "W2"},
    ]
    assert elmford.scaling_factor == elmford.partial_nodes[0].planning.scaling_factor
    assert NetworkResult.model_validate_json(elmford.model_dump_json()) == elmford


def test_a_node_takes_its_headways_from_the_overtaking_sections(elmford):
    headways, node = MinimumHeadways(railway := study()), elmford.partial_nodes[0]
    trains = [by_id(railway.trains)[name] for name in node.trains]
    expected = [[headway_at_s(headways, one, other, "J3") for other in trains] for one in trains]
    assert np.array(node.headways_s) == pytest.approx(np.array(expected))


def test_a_network_node_equals_the_same_node_given_by_its_matrix():
    result = analysed(arrival_cv=0.8)
    node, trains = result.partial_nodes[0], by_id(result.model_trains)
    fields = {"id", "runs", "passenger", "rank", "delay_probability", "mean_delay_s"}
    rows = zip(node.trains, node.headways_s, strict=True)
    given = [trains[name].model_dump(include=fields) | {"headways_s": row} for name, row in rows]
    alone = one_node(*given, arrival_cv=0.8).partial_nodes[0]
    assert alone.planning.waiting_s == pytest.approx(node.planning.waiting_s)
    planned_s = node.operation.waiting_s - node.knock_on_from_dwell_s
    assert alone.operation.waiting_s == pytest.approx(planned_s)


def test_trains_that_exclude_each_other_indirectly_meet_at_a_third_switch():
    # One passes only X1 of the outer node, the other only X4 and W1; they share X2 and X3.
    across = TRAINS["Freight east"] | {"route": ["X2-X3", "X3-X4", "X4-W1", "Elmford 2"]}
    railway = study([TRAINS["Shuttle in"], across])
    node = by_id(analyse_network(railway).partial_nodes)["X1+X4+W1"]
    assert node.headways_s[0][1] == pytest.approx(
        headway_at_s(MinimumHeadways(railway), *railway.trains, "X2")
    )


def test_dwell_at_a_halt_lengthens_the_headway_at_the_node():
    data = ELMFORD | {"network": {}}
    headways_s = []
    for dwell in (20, {"cdf": [[40, 0], [120, 1]]}):
        data["trains"] = [
            TRAINS["Regional to Holt"] | {"stops": [{"station": "Mill Lane", "dwell_s": dwell}]}
        ]
        nodes = by_id(analyse_network(parse_study(NetworkStudy, data)).partial_nodes)
        headways_s.append(nodes["E2+J2+J3"].statistics.mean_headway_s)
    assert headways_s[1] - headways_s[0] == pytest.approx(60)


@pytest.mark.parametrize("method", ["independent", "timetable", "hourly"])
def test_sequences_sum_to_the_runs(method):
    result = analysed(sequences=method)
    for node in result.partial_nodes:
        runs = [by_id(result.model_trains)[name].runs for name in node.trains]
        assert np.sum(node.sequence_counts, axis=0) == pytest.approx(runs)
        assert np.sum(node.sequence_counts, axis=1) == pytest.approx(runs)


def test_the_timetables_last_run_is_followed_by_its_first():
    passings = Passings(np.array([30, 10, 20, 40]), np.array([2, 0, 1, 2]))
    assert timetable_sequences(passings, 3).tolist() == [[0, 1, 0], [0, 0, 1], [1, 0, 1]]


def test_one_model_train_is_an_md1_queue():
    node = one_node(plain()).partial_nodes[0]
    assert (node.occupancy, node.planning.queue_length) == pytest.approx((0.5, 0.25))
    limit = 0.479 * math.exp(-1.3)
    assert node.planning.scaling_factor / 2 == pytest.approx(
        math.sqrt(limit**2 + 2 * limit) - limit
    )


@pytest.mark.parametrize("options", [{}, {"arrival_cv": 1.4}, {"knock_on_formula": "summary"}])
@pytest.mark.parametrize("stage", ["planning", "operation"])
def test_scaled_traffic_has_a_quality_factor_of_one(stage, options):
    def quality(scale):
        trains = [train | {"runs": 30 * scale} for train in COUNTED]
        return getattr(by_id(analysed(trains, **options).partial_nodes)["E1+J1"], stage)

    assert quality(quality(1).scaling_factor).quality_factor == pytest.approx(1)


def test_limits_by_rank_and_fixed():
    by_rank = one_node(plain(rank=4, operation_rank=8), limits="rank").partial_nodes[0]
    assert by_rank.planning.limit == pytest.approx(0.027 * math.exp(0.1277 * 4))
    assert by_rank.operation.limit == pytest.approx(0.0155 * math.exp(0.1277 * 8))
    fixed = analysed(limits="fixed")
    assert (fixed.partial_nodes[0].planning.limit, fixed.total_nodes[0].planning.limit) == (
        0.3,
        0.6,
    )


@pytest.mark.parametrize("formula", ["per_class", "summary"])
def test_a_nodes_waiting_is_shared_out_and_the_lower_rank_bears_more(formula):
    pair = [plain(id=rank, rank=rank, runs=100, headways_s=[180, 180]) for rank in (2, 9)]
    result = one_node(*pair, knock_on_formula=formula)
    (fast, slow), node = result.waits, result.partial_nodes[0]
    # Squared service times: 1 + 0 before the fast train, 4 + 1 before the slow one.
    assert fast.planning_s == pytest.approx(node.planning.waiting_s / 6)
    assert slow.planning_s == pytest.approx(5 * fast.planning_s)
    assert fast.operation_s + slow.operation_s == pytest.approx(node.operation.waiting_s)
    assert slow.operation_s > 2 * fast.operation_s


def test_the_largest_wait_of_each_section_is_booked_to_the_position_ahead(elmford):
    waits = {wait.train: wait for wait in elmford.waits}
    positions = {name: [s.waiting_position for s in wait.sections] for name, wait in waits.items()}
    assert positions["IC east"] == positions["Shuttle in"] == [None]
    assert positions["Freight west"] == positions["Regional to Holt"] == [None, "Elmford"]
    assert positions["Shuttle out"] == ["Elmford"]
    alone = analysed([TRAINS["IC east"]])
    sums = [node.planning.waiting_s for node in alone.partial_nodes]
    assert len(sums) == 2 and alone.waits[0].planning_s == pytest.approx(max(sums))
    assert len(alone.unused_nodes) == 2


@pytest.mark.parametrize("runs", [480, 5_000])
def test_an_overloaded_node_has_no_queue_but_a_scaling_factor(runs):
    result = one_node(plain(runs=runs))
    node, usual = result.partial_nodes[0], one_node(plain()).partial_nodes[0]
    for quality in (node.planning, node.operation):
        assert (quality.verdict, quality.queue_length) == ("overloaded", None)
    assert node.planning.runs_at_limit == pytest.approx(usual.planning.runs_at_limit)
    assert result.waits[0].planning_s is node.statistics.mean_buffer_s is None
    assert "is overloaded" in result.warnings[0]


def test_overloaded_nodes_rank_first():
    result = analysed([*COUNTED[:5], COUNTED[5] | {"runs": 900}])
    assert [node.planning.verdict == "overloaded" for node in result.partial_nodes] == [1, 0, 0, 0]
    assert result.total_nodes[0].planning.verdict == "overloaded"
    assert [wait.planning_s is None for wait in result.waits] == [0, 1, 0, 1, 1, 1]


def test_trains_that_are_never_late_cause_no_knock_on_delay():
    node = one_node(plain(delay_probability=0, mean_delay_s=None)).partial_nodes[0]
    assert (node.knock_on_per_class_s, node.knock_on_summary_s) == (0, 0)
    assert node.operation.scaling_factor == pytest.approx(2)


def test_the_mean_delay_of_a_train_that_is_never_late_counts_for_nothing():
    late = plain(runs=100, headways_s=[180, 180])
    never = late | {"id": "b", "delay_probability": 0, "mean_delay_s": 3000}
    assert one_node(late, never).partial_nodes[0].statistics.mean_delay_s == 180


def test_missing_delays_come_from_the_trains_class():
    result = one_node(plain(category="ICE", delay_probability=None, mean_delay_s=None))
    assert (result.model_trains[0].delay_probability, result.model_trains[0].mean_delay_s) == (
        *(0.25, 210),
    )
    assert "long-distance trains (25% late, by 3.5 min)" in result.assumptions[0]


def test_one_queue_model_holds_throughout():
    assert analysed([TRAINS["Freight east"]], measure_arrival_cv=True).partial_nodes[
        0
    ].statistics.arrival_cv == pytest.approx(0)
    bunched = analysed(measure_arrival_cv=True)
    assert bunched.queue_model == "hertel"
    capped = analysed(measure_arrival_cv=True, queue_model="wakob")
    assert max(node.statistics.arrival_cv for node in capped.partial_nodes) == 1
    assert "takes it as 1" in capped.warnings[0]


def test_the_optimal_range_of_mm1():
    def found(running_s):
        return optimal_range(lambda r: 100 * r * r / (1 - r), full_runs=100, running_s=running_s)

    assert found(9).lower_runs == pytest.approx(100 * (2 - math.sqrt(2)), abs=0.01)
    assert (found(9).upper_runs, found(9).status) == (pytest.approx(75, abs=0.01), "found")
    assert (found(1).status, found(None).status) == ("reversed", "incomplete")


def test_day_and_night(elmford):
    day, night = elmford.partial_nodes[0].day_and_night.parts
    assert (night.start_hour, night.end_hour, night.runs, night.mean_rank) == (0, 5, 10, 18)
    assert day.runs == 217 and day.occupancy > elmford.partial_nodes[0].occupancy
    hours = np.arange(24).repeat(2)
    by_night = (hours >= 22) | (hours < 6)
    ranks = 10 * by_night + np.tile([2.0, 5.0], 24)
    expected = ttest_ind(ranks[by_night], ranks[~by_night]).pvalue
    assert best_day_split(hours, ranks) == (6, 16, pytest.approx(expected, rel=1e-6, abs=0))
    assert best_day_split(hours, np.ones(48)) is None


def test_a_regular_part_of_the_day_has_no_scheduled_waiting():
    day = {"interval": {"first": "06:10", "last": "21:40", "every_s": 1800}}
    night = {"interval": {"first": "22:10", "last": "29:10", "every_s": 3600}}
    trains = [TRAINS["IC east"] | day, TRAINS["IC east"] | night | {"id": "night", "rank": 18}]
    result = analysed(trains, measure_arrival_cv=True, day_and_night=True)
    node = result.partial_nodes[0]
    assert node.planning.waiting_s > 0
    assert [(part.runs, part.planning.waiting_s) for part in node.day_and_night.parts] == [
        (32, 0),
        (8, 0),
    ]


def test_a_short_timetable_in_a_whole_day_gets_a_warning():
    peak = [TRAINS["IC east"] | {"interval": {"first": "07:00", "last": "08:00", "every_s": 60}}]
    assert analysed(peak).warnings[0].startswith("the departures span 1 h, but their runs are")
    assert analysed([TRAINS["IC east"]]).warnings == ()


def test_total_node_reference_values():
    trains = [model_train([NodeTrain(**plain(runs=runs))]) for runs in (60, 40, 50)]
    headways_s = 60 * np.array([[3, 2, 0], [4, 3.5, 2.5], [0, 2, 3]])
    node = total_node(
        "", (), trains, headways_s, 86_400, NetworkOptions(total_node_wait_limit_s=120)
    )
    found = node.conflict_share, node.mean_headway_s / 60, node.mean_wait_s / 60
    assert found == pytest.approx((0.733333, 2.866667, 0.423829), abs=1e-6)
    assert node.planning.scaling_factor == pytest.approx(2.600843, abs=1e-6)
    assert node.planning.queue_length == pytest.approx(150 / 1440 * 0.423829, abs=1e-6)


def test_a_total_node_that_falls_apart_must_be_split():
    apart = [TRAINS["IC east"], TRAINS["IC west"]]
    assert (
        "no total route node is formed at 'X1+5 more', 'E2+4 more'" in analysed(apart).warnings[0]
    )
    with pytest.raises(InputError, match=r"total_nodes.0.: .* split the node with 'remove'"):
        analysed(apart, total_nodes=["X1"])
    edited = {"id": "south", "switch": "X1", "add": ["E1"], "remove": ["X2", "X3", "W2"]}
    (node,) = analysed(apart, total_nodes=[edited]).total_nodes
    assert (node.id, node.switches, node.conflict_share) == ("south", ("X1", "X4", "W1", "E1"), 1)


def test_a_timetable_of_single_trains_gives_what_its_model_trains_do(elmford):
    singles = [
        TRAINS[train.id]
        | {"id": f"{train.id} {s}", "interval": None}
        | {"departures": [f"{s // 3600}:{s // 60 % 60:02}"]}
        for train in study().trains
        for s in train.departures_s
    ]
    grouped = analysed(singles, model_trains={}, **ELMFORD["network"])
    assert len(grouped.model_trains) == 8
    for ours, theirs in zip(grouped.partial_nodes, elmford.partial_nodes, strict=True):
        assert ours.operation.waiting_s == pytest.approx(theirs.operation.waiting_s)


def test_too_much_work_is_refused_before_it_begins(monkeypatch):
    monkeypatch.delattr(MinimumHeadways, "sections")
    with pytest.raises(
        LimitError, match=r"trains: need [\d,]+ comparisons .* network.model_trains"
    ):
        analysed([COUNTED[0] | {"id": n, "runs": 0.1} for n in range(500)])


def test_progress_rises_to_one():
    shares = []
    analyse_network(study(), progress=shares.append)
    assert shares == sorted(shares) and (shares[0], shares[-1]) == (0, 1)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"network": {"total_nodes": ["Ashby in"]}}, "'Ashby in' is no switch or crossing"),
        (
            {"network": {"queue_model": "wakob", "arrival_cv": 1.2}},
            "only for an arrival_cv up to 1",
        ),
        ({"network": {"model_trains": {"days": {"Mon": ["IC"]}}}}, "no train has the id 'IC'"),
        ({"trains": COUNTED}, r"trains.0..departures.*network.sequences needs a timetable"),
        ({"trains": [COUNTED[0] | {"runs": 1e-300}]}, "runs.*should be 0, or at least"),
        ({"network": {"total_nodes": ["E1", "J3"]}}, r"nodes.1.: has the same switches as entry 0"),
        (
            {"network": {"total_nodes": [{"id": "A", "switch": s} for s in ("X1", "E1")]}},
            r"total_nodes.1.: is called 'A', as entry 0 is",
        ),
        (
            {
                "network": {
                    "total_nodes": [{"switch": "E1", "remove": ["E1", "E2", "J1", "J2", "J3"]}]
                }
            },
            r"total_nodes.0..remove: leaves no switch",
        ),
        ({"period_s": 3600}, "period_s: is shorter than"),
        ({"period_s": 2 * 86400}, "day_and_night: needs a period_s of 86400"),
        ({"network": {"total_nodes": ["E1"]}, "trains": COUNTED[4:6]}, "no train passes it"),
        (
            {"tracks": ELMFORD["tracks"][:1], "trains": [COUNTED[0] | {"route": ["from Ashby"]}]},
            "tracks: have no switch or crossing",
        ),
    ],
)
def test_bad_input_names_place_and_cause(changes, message):
    with pytest.raises(InputError, match=message):
        analyse_network(parse_study(NetworkStudy, ELMFORD | changes))


def test_a_matrix_must_be_square():
    with pytest.raises(InputError, match=r"trains.0..headways_s.*has 2 entries for 1 trains"):
        one_node(plain(headways_s=[60, 60]))
