"""Knock-on delay against simulations and closed forms, with dwells that vary and without."""

import pytest

from dwell.capacity import NetworkStudy, RouteNodeStudy, analyse_network, analyse_route_node
from dwell.units import DAY_S
from simulation.route_node import REOCCUPATION_S, simulate_halt, simulate_node, traffic
from tests.comparisons.knock_on import halt_study

EVEN = {"cdf": [[20, 0], [80, 1]]}


def at_halt(dwell, *, runs=200, late=0, delay_s=60, scheduled_s=None, **options):
    data = halt_study(runs, late, delay_s, scheduled_s).model_dump() | {"network": options}
    data["trains"][0]["stops"][0]["dwell_s"] = dwell
    return analyse_network(NetworkStudy(**data))


def test_ranked_trains_agree_with_a_simulated_node():
    trains = traffic(0.2, [[130, 110], [290, 190]], [(0.5, 180), (0.5, 600)], ranked=True)
    (node,) = analyse_route_node(RouteNodeStudy(trains=trains)).partial_nodes
    simulated = simulate_node(trains, count=40_000)
    assert node.operation.waiting_s / node.runs == pytest.approx(simulated.mean_s, rel=0.1)


@pytest.mark.parametrize("freight_share", [0, 0.2])
def test_trains_of_equal_rank_get_the_simulated_figure_beside_the_formula(freight_share):
    metro, freight = traffic(0.6, [[180, 150], [260, 200]], [(0.25, 60), (0.5, 60)], ranked=True)
    metro["runs"], freight["runs"] = 280 * (1 - freight_share), 280 * freight_share
    (node,) = analyse_route_node(RouteNodeStudy(trains=[metro, freight])).partial_nodes
    reference = simulate_node([metro, freight], count=80_000)
    assert node.simulated_operation.waiting_s / 280 == pytest.approx(reference.mean_s, rel=0.1)
    if not freight_share:
        assert node.operation.waiting_s > 1.6 * node.simulated_operation.waiting_s


@pytest.mark.parametrize("scheduled_s", [None, 30])
def test_the_simulated_figure_counts_dwells_that_vary(scheduled_s):
    (node,) = analyse_network(halt_study(220, 0.25, 60, scheduled_s)).partial_nodes
    reference, _ = simulate_halt(220, 0.25, 60, scheduled_s, count=500_000)
    assert node.simulated_operation.waiting_s / 220 == pytest.approx(reference.mean_s, rel=0.06)


def test_the_simulated_figure_of_random_trains_is_that_of_md1():
    trains = traffic(0.5, [[180]], [(1, DAY_S)])
    (node,) = analyse_route_node(RouteNodeStudy(trains=trains)).partial_nodes
    assert node.simulated_operation.waiting_s / node.runs == pytest.approx(90, rel=0.04)


@pytest.mark.parametrize("scheduled_s", [None, 30, 80])
def test_dwell_alone_causes_the_simulated_delay(scheduled_s):
    (node,) = analyse_network(halt_study(180, 0, 60, scheduled_s)).partial_nodes
    simulated, _ = simulate_halt(180, 0, 60, scheduled_s, count=500_000)
    assert node.operation.waiting_s / 180 == pytest.approx(simulated.mean_s, rel=0.06)
    assert node.knock_on_from_dwell_s == node.operation.waiting_s


def test_dwell_adds_about_the_simulated_delay_to_that_of_late_trains():
    (node,) = analyse_network(halt_study(130, 0.5, 180, 30)).partial_nodes
    _, added = simulate_halt(130, 0.5, 180, 30, count=200_000)
    assert node.knock_on_from_dwell_s / 130 == pytest.approx(added.mean_s, rel=0.15)


@pytest.mark.parametrize("formula", ["per_class", "summary"])
def test_trains_that_come_at_random_wait_as_in_mg1(formula):
    result = at_halt(EVEN, late=1, delay_s=DAY_S, scheduled_s=20, knock_on_formula=formula)
    mean_s, rate = REOCCUPATION_S + 50, 200 / DAY_S
    wait_s = rate * (mean_s**2 + 60**2 / 12) / (2 * (1 - rate * mean_s))
    # Delays of a day are not quite endless, which costs less than the spread adds.
    assert result.waits[0].operation_per_run_s == pytest.approx(wait_s, rel=0.003)


def test_the_timetable_knows_only_the_planned_dwell():
    varying, fixed = (at_halt(dwell, late=0.5).partial_nodes[0] for dwell in (EVEN, 50))
    assert varying.planning.waiting_s == pytest.approx(fixed.planning.waiting_s)
    assert (fixed.knock_on_from_dwell_s, fixed.operation_occupancy) == (0, fixed.occupancy)
    added_s = varying.operation.waiting_s - fixed.operation.waiting_s
    assert added_s == pytest.approx(varying.knock_on_from_dwell_s) and added_s > 0


def test_a_scheduled_dwell_that_is_never_exceeded_absorbs_the_spread():
    assert at_halt(EVEN, scheduled_s=80).partial_nodes[0].operation.waiting_s == pytest.approx(0)


def test_scaled_traffic_has_a_quality_factor_of_one():
    def operation(runs):
        return at_halt(EVEN, runs=runs, late=0.2, scheduled_s=30).partial_nodes[0].operation

    assert operation(operation(100).runs_at_limit).quality_factor == pytest.approx(1)


def test_dwell_can_overload_a_node_in_operation_only():
    result = at_halt(EVEN, runs=360, scheduled_s=20)
    (node,) = result.partial_nodes
    assert (node.occupancy, node.operation_occupancy) == pytest.approx(
        (230 / 240, 260 / 240), abs=1e-4
    )
    assert (node.planning.verdict, node.operation.verdict) == ("bottleneck", "overloaded")
    assert result.waits[0].planning_s > 0 and result.waits[0].operation_s is None
    assert (
        "in operation: varying dwells raise its occupancy from 0.96 to 1.08" in result.warnings[0]
    )


def test_the_train_behind_bears_the_overrun():
    data = halt_study(50, 0, 60, 20).model_dump()
    stopping = data["trains"][0]
    stopping["stops"][0]["dwell_s"] = EVEN
    through = stopping | {"id": "through", "stops": [], "runs": 150, "route": ["branch", "line"]}
    result = analyse_network(NetworkStudy(**data | {"trains": [stopping, through]}))
    # A quarter of the runs follow a stopping train, which overruns by 0 to 60 s.
    buffer_s = DAY_S / 200 * (1 - result.partial_nodes[0].operation_occupancy)
    each_s = 0.25 * (60**2 / 3) / (2 * buffer_s)
    assert [wait.operation_per_run_s for wait in result.waits] == pytest.approx(
        [each_s] * 2, rel=0.01
    )


def test_a_constant_dwell_beyond_the_schedule_delays_as_an_almost_constant_one_does():
    almost = {"cdf": [[49.99, 0], [50.01, 1]]}
    fixed, narrow = (at_halt(d, late=0.2, scheduled_s=30).partial_nodes[0] for d in (50, almost))
    assert fixed.knock_on_from_dwell_s == pytest.approx(narrow.knock_on_from_dwell_s, rel=1e-3)
    assert fixed.operation_occupancy - fixed.occupancy == pytest.approx(200 * 20 / DAY_S)
