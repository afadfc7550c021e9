"""The layout reduced to its switches and crossings, and the plain track that links them."""

import heapq
from collections.abc import Callable, Iterable
from graphlib import TopologicalSorter
from typing import NamedTuple

from dwell.capacity.blocking.bypasses import runs_on, stations
from dwell.capacity.railway.description import Railway
from dwell.capacity.railway.infrastructure import Track


class Link(NamedTuple):
    """Plain track from one switch to the next, going forward. None is the boundary."""

    start: int | None
    end: int | None
    tracks: tuple[Track, ...]
    stations: frozenset[str]
    """Those with a stopping place on it."""


class Layout:
    """Switches are numbered so that every link leads to a higher number.

    The numbers do not depend on the order in which the tracks are listed. A side of a switch with
    one link is its toe; the two links of the other side, or of a crossing, are on heels.
    """

    def __init__(self, railway: Railway) -> None:
        nodes = railway.nodes()
        behind = {name: [t.from_node for t in node.arriving] for name, node in nodes.items()}
        self.switches = [name for name in _in_order(behind) if nodes[name].branches]
        self.numbers = {name: number for number, name in enumerate(self.switches)}
        self.links: list[Link] = []
        for name, node in nodes.items():
            for track in node.leaving if node.branches or not node.arriving else ():
                way = [track]
                while not (far := nodes[way[-1].to_node]).branches and far.leaving:
                    way += far.leaving
                ends = self.numbers.get(name), self.numbers.get(way[-1].to_node)
                self.links.append(Link(*ends, tuple(way), frozenset(stations(way))))
        self.arriving: list[list[Link]] = [[] for _ in self.switches]
        self.leaving: list[list[Link]] = [[] for _ in self.switches]
        for link in self.links:
            if link.start is not None:
                self.leaving[link.start].append(link)
            if link.end is not None:
                self.arriving[link.end].append(link)

    def names(self, numbers: Iterable[int]) -> tuple[str, ...]:
        """The switches' names, going forward."""
        return tuple(self.switches[number] for number in sorted(numbers))

    def reach(
        self,
        starts: Iterable[int],
        usable: Callable[[Link], bool],
        *,
        forward: bool = True,
        backward: bool = False,
    ) -> set[int]:
        """The switches that usable links lead to, and the starts."""
        found = list(starts)
        seen = set(found)
        for switch in found:  # The list grows meanwhile.
            steps = [(link, link.end) for link in self.leaving[switch] if forward]
            steps += [(link, link.start) for link in self.arriving[switch] if backward]
            for link, other in steps:
                if other is not None and other not in seen and usable(link):
                    seen.add(other)
                    found.append(other)
        return seen

    def can_be_bypassed(self, link: Link) -> bool:
        """Whether trains have a way round the link that touches no other station."""
        if link.start is None or link.end is None:
            return False
        for forward in (True, False):

            def usable(other: Link, forward: bool = forward) -> bool:
                near = other is not link and other.stations <= link.stations
                return near and runs_on(other.tracks, forward=forward)

            if runs_on(link.tracks, forward=forward):
                before = self.reach([link.start], usable, forward=False, backward=True)
                if self.reach(before, usable) & self.reach([link.end], usable):
                    return True
        return False


def node_name(switches: tuple[str, ...]) -> str:
    """A short name for a group of switches."""
    return "+".join(switches) if len(switches) <= 3 else f"{switches[0]}+{len(switches) - 1} more"


def _in_order(behind: dict[str, list[str]]) -> list[str]:
    """Going forward, and by name where that leaves a choice."""
    sorter = TopologicalSorter(behind)
    sorter.prepare()
    ready: list[str] = []
    ordered = []
    while sorter.is_active():
        for name in sorter.get_ready():
            heapq.heappush(ready, name)
        ordered.append(heapq.heappop(ready))
        sorter.done(ordered[-1])
    return ordered
