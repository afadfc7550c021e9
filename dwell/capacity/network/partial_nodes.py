"""Partial route nodes: groups of switches on which any two paths exclude each other.

They follow from the layout alone (Vakhtel 2002, section 5.1.3).
"""

from itertools import product

from scipy.cluster.hierarchy import DisjointSet

from dwell.capacity.network.disjoint_paths import END, DisjointPaths
from dwell.capacity.network.layout import Layout


def minimal_nodes(layout: Layout) -> list[set[int]]:
    """Switches linked by a toe, unless the link has a stopping place that can be bypassed.

    All paths through such a group pass one of its switches, the primary.
    """
    groups = DisjointSet(range(len(layout.switches)))
    for link in layout.links:
        if link.start is not None and link.end is not None:
            by_toe = len(layout.leaving[link.start]) == 1 or len(layout.arriving[link.end]) == 1
            if by_toe and not (link.stations and layout.can_be_bypassed(link)):
                groups.merge(link.start, link.end)
    return list(groups.subsets())


def partial_nodes(layout: Layout) -> list[tuple[str, ...]]:
    """Minimal nodes, with neighbours joined if no path through one avoids one through the other.

    Paths end at stopping places and at the boundary, and a stopping place between two groups keeps
    them apart. Pairs are tried going forward.
    """
    minimal = {_primary(layout, group): group for group in minimal_nodes(layout)}
    primaries = {switch: primary for primary, group in minimal.items() for switch in group}
    ahead: dict[int, list[int]] = {primary: [] for primary in minimal}
    behind: dict[int, list[int]] = {primary: [] for primary in minimal}
    neighbours: set[tuple[int, int]] = set()
    kept_apart: set[tuple[int, int]] = set()
    for link in layout.links:
        start, end = (END if at is None else primaries[at] for at in (link.start, link.end))
        if start == end:
            continue
        if start != END:
            ahead[start].append(END if link.stations else end)
        if end != END:
            behind[end].append(END if link.stations else start)
        if END not in (start, end):
            (kept_apart if link.stations else neighbours).add((start, end))
    paths = DisjointPaths(*({v: us or [END] for v, us in way.items()} for way in (ahead, behind)))

    # One pass is enough: what keeps two groups apart also does once they have grown.
    groups = DisjointSet(minimal)
    for start, end in sorted(neighbours):
        if not groups.connected(start, end) and not any(
            (one, other) in kept_apart or (other, one) in kept_apart or paths.exist(one, other)
            for one, other in product(groups.subset(start), groups.subset(end))
        ):
            groups.merge(start, end)
    found = [sorted(s for primary in group for s in minimal[primary]) for group in groups.subsets()]
    return [layout.names(switches) for switches in sorted(found)]


def _primary(layout: Layout, group: set[int]) -> int:
    """The first switch from which not every path leads on to a merging switch of the group."""

    def merges_on(switch: int) -> bool:
        links = layout.leaving[switch]
        return len(links) == 1 and links[0].end in group

    return min(switch for switch in group if not merges_on(switch))
