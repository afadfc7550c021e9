"""The knock-on formulas against a simulated route node. All traffic here is invented."""

from dwell.capacity import RouteNodeStudy, analyse_network, analyse_route_node
from dwell.capacity.network.result import PartialNode
from simulation.route_node import MEAN_DWELL_S, Estimate, simulate_halt, simulate_node, traffic
from tests.comparisons.knock_on import halt_study

_RUNS = 400_000
_MIXED_S = ((130, 110, 120), (290, 190, 170), (380, 260, 220))


def _error(sum_s: float | None, node: PartialNode, truth: Estimate) -> str:
    return "-" if sum_s is None else f"{sum_s / node.runs / truth.mean_s - 1:+z.0%}"


def _shown_s(node: PartialNode) -> float | None:
    return node.simulated_operation.waiting_s if node.simulated_operation else None


def _row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def main() -> None:
    """Print the simulated delay per run, and each formula's relative error."""
    alike, own = [(0.5, 180)] * 3, [(0.25, 210), (0.55, 150), (0.5, 1950)]
    cases = [
        (f"One kind, {late:.0%} late by {delay_s // 60} min", [[180]], [(late, delay_s)], False)
        for late, delay_s in ((0.25, 60), (0.5, 180), (0.5, 1800))
    ] + [
        ("Three kinds, equal rank, 50% late by 3 min", _MIXED_S, alike, False),
        ("Three ranks, 50% late by 3 min", _MIXED_S, alike, True),
        ("Three ranks, delays of their classes", _MIXED_S, own, True),
    ]
    print("| Traffic | Occupancy | Simulated (s) | Per class | Summary | Shown beside |")
    for name, headways_s, delays, ranked in cases:
        for occupancy in (0.2, 0.4, 0.6):
            trains = traffic(occupancy, headways_s, delays, ranked=ranked)
            study = RouteNodeStudy.model_validate({"trains": trains})
            (node,) = analyse_route_node(study).partial_nodes
            truth = simulate_node(trains, count=_RUNS)
            sums_s = node.knock_on_per_class_s, node.knock_on_summary_s, _shown_s(node)
            _row(name, occupancy, truth, *(_error(sum_s, node, truth) for sum_s in sums_s))

    print(
        "\n| Late | Planned | Occupancy | Simulated (s) | Formula | Beside | From dwell | Formula |"
    )
    for late, delay_s in ((0, 60), (0.25, 60), (0.5, 180)):
        for scheduled_s in (None, 30):
            for runs in (130, 220):
                case = runs, late, delay_s, scheduled_s
                (node,) = analyse_network(halt_study(*case)).partial_nodes
                total, added = simulate_halt(*case, count=5 * _RUNS)
                _row(
                    f"{late:.0%} by {delay_s // 60} min" if late else "None",
                    f"{scheduled_s or MEAN_DWELL_S} s",
                    f"{node.occupancy:.2f}",
                    *(total, _error(node.operation.waiting_s, node, total)),
                    _error(_shown_s(node), node, total),
                    *(added, _error(node.knock_on_from_dwell_s, node, added)),
                )


if __name__ == "__main__":
    main()
