"""Total route nodes: whole throats or junctions, with parallel moves (Vakhtel 2002, chapter 8)."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse.csgraph import connected_components

from dwell.arrays import Floats
from dwell.capacity.network import limits
from dwell.capacity.network.layout import Layout, Link, node_name
from dwell.capacity.network.passages import Passages
from dwell.capacity.network.result import ModelTrain, TotalNode
from dwell.capacity.network.sequences import independent_sequences
from dwell.capacity.network.study import NetworkOptions
from dwell.capacity.network.traffic import Traffic
from dwell.capacity.queueing.inputs import Conflicts
from dwell.errors import InputError
from dwell.validation import listed, shown


def total_nodes(
    layout: Layout,
    partial: Sequence[tuple[str, ...]],
    passages: Passages,
    trains: Sequence[ModelTrain],
) -> tuple[list[TotalNode], list[str]]:
    """The listed nodes, or else all that hold several partial nodes; and any warnings."""
    options, period_s = passages.study.network, passages.study.period_s
    found, left_out = [], []
    for index, (name, switches) in enumerate(_delimit(layout, partial, options)):
        place = f"network.total_nodes[{index}]"
        if not (users := passages.at(switches)):
            if options.total_nodes is not None:
                raise InputError("no train passes it", place=place)
            continue
        passages.count_entries(len(users))
        headways_s = passages.direct_headways_s(switches)
        there = [trains[user] for user in users]
        groups = independent_groups(headways_s > 0)
        if len(groups) == 1:
            found.append(total_node(name, switches, there, headways_s, period_s, options))
            continue
        if options.total_nodes is not None:
            one, other = (listed([there[at].id for at in group]) for group in groups[:2])
            cause = f"trains {one} never conflict there with {other}, not even through others"
            raise InputError(f"{cause}; split the node with 'remove'", place=place)
        left_out.append(name)
    warning = (
        f"no total route node is formed at {listed(left_out)}, where the trains fall into groups "
        "that never conflict; name the parts under network.total_nodes"
    )
    return sorted(found, key=lambda node: node.planning.scaling_factor), [warning] * bool(left_out)


def independent_groups(conflicts: Conflicts) -> list[list[int]]:
    """The trains, in groups between which nothing conflicts."""
    count, labels = connected_components(conflicts, directed=False)
    return [np.flatnonzero(labels == label).tolist() for label in range(count)]


def total_node(
    name: str,
    switches: tuple[str, ...],
    trains: Sequence[ModelTrain],
    headways_s: Floats,
    period_s: float,
    options: NetworkOptions,
) -> TotalNode:
    r"""Scheduled waiting at a total route node.

    Let $q_{ij} = n_i n_j / N^2$ for trains that conflict, and 0 for the others. The conflict share
    is $\varphi = \sum q_{ij}$, and the service time $B$ takes the values of `longest_waits` with
    the chances $q_{ij} / \varphi$. At the arrival rate $\lambda$, the mean wait is

    $$\frac{\varphi \lambda E[B^2]}{2 (1 - \varphi \lambda E[B])}$$

    and the queue length $\lambda$ times that.

    Parameters
    ----------
    name, switches, trains
        The node and its model trains.
    headways_s
        In seconds, with the leader in the row. 0 marks trains that do not conflict.
    period_s
        The time that the runs cover, in seconds.
    options
        The limits, and the rank gap that gives full priority.

    References
    ----------
    Vakhtel (2002), equations 8.4 to 8.16.
    """
    sequences = independent_sequences(np.array([train.runs for train in trains]))
    traffic = Traffic(
        trains,
        sequences,
        headways_s,
        period_s,
        full_priority_rank_gap=options.full_priority_rank_gap,
    )
    conflicts, services_s = traffic.shares * (headways_s > 0), traffic.longest_waits_s("rank")
    share, rate_per_s = float(conflicts.sum()), traffic.runs / period_s
    mean_s, square_s2 = (float((conflicts * services_s**n).sum()) / share for n in (1, 2))
    occupancy = traffic.occupancy  # Priority shifts cancel, since q is symmetric.

    def wait_s(scale: float) -> float:
        return share * scale * rate_per_s * square_s2 / (2 * (1 - scale * occupancy))

    usual = limits.total_node_limit(traffic, options)
    permitted_s = options.total_node_wait_limit_s
    return TotalNode(
        id=name,
        switches=switches,
        trains=tuple(train.id for train in trains),
        runs=traffic.runs,
        conflict_share=min(share, 1),
        mean_headway_s=mean_s,
        occupancy=occupancy,
        mean_wait_s=wait_s(1) if occupancy < 1 else None,
        planning=limits.judge(
            lambda scale: scale * traffic.runs * wait_s(scale),
            lambda scale: scale * rate_per_s * permitted_s if permitted_s else usual,
            occupancy=occupancy,
            runs=traffic.runs,
            period_s=period_s,
        ),
    )


def _delimit(
    layout: Layout, partial: Sequence[tuple[str, ...]], options: NetworkOptions
) -> list[tuple[str, tuple[str, ...]]]:
    """The name and the switches of each node."""

    def within(link: Link) -> bool:
        return not link.stations and sum(t.length_m for t in link.tracks) < options.open_line_m

    def grown(switch: str) -> set[int]:
        return layout.reach([layout.numbers[switch]], within, backward=True)

    found: list[tuple[str, tuple[str, ...]]] = []
    for index, choice in enumerate(options.total_nodes or ()):
        place = f"network.total_nodes[{index}]"
        added, removed = ({layout.numbers[s] for s in edit} for edit in (choice.add, choice.remove))
        switches = layout.names((grown(choice.switch) | added) - removed)
        if not switches:
            raise InputError("leaves no switch in the node", place=f"{place}.remove")
        name = choice.id or node_name(switches)
        for earlier, (other_name, others) in enumerate(found):
            if others == switches:
                raise InputError(f"has the same switches as entry {earlier}", place=place)
            if other_name == name:
                cause = f"is called {shown(name)}, as entry {earlier} is; give it an id of its own"
                raise InputError(cause, place=place)
        found.append((name, switches))
    if options.total_nodes is None:
        homes = {switch: home for home, group in enumerate(partial) for switch in group}
        seen: set[str] = set()
        for switch in layout.switches:
            if switch not in seen:
                seen.update(switches := layout.names(grown(switch)))
                if len({homes[name] for name in switches}) > 1:
                    found.append((node_name(switches), switches))
    return found
