"""Overtaking sections: the stretches on which two trains cannot change order."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from dwell.capacity.blocking.bypasses import Bypass, can_wait, passing_stations, stations
from dwell.capacity.blocking.stairway import SWITCH, Element, Occupation, Stairway
from dwell.capacity.railway.description import Railway


class OvertakingSection(NamedTuple):
    """A section as two trains use it. The lists of occupations match, in the leader's order."""

    leader: list[Occupation]
    follower: list[Occupation]
    opposing: bool
    elements: tuple[Element, ...]
    """What takes its headway from this section."""
    starts_at: str | None
    """The station before it where the leader can wait. None if there is none."""
    ends_at: str | None

    @property
    def needs_s(self) -> list[float]:
        r"""The headway in seconds that each shared element $n$ requires of $j$ behind $i$.

        $$(\text{end}_{i,n} - \text{start}_{i,1}) - (\text{start}_{j,n} - \text{start}_{j,1})$$

        References
        ----------
        Vakhtel (2002), equation 7.5.
        """
        lead_s = min(held.start_s for held in self.leader)
        follow_s = min(held.start_s for held in self.follower)
        pairs = zip(self.leader, self.follower, strict=True)
        return [(ahead.end_s - lead_s) - (behind.start_s - follow_s) for ahead, behind in pairs]

    @property
    def headway_s(self) -> float:
        """The least time between the starts of the two trains' first blocking times here."""
        return max(self.needs_s)

    def swapped(self) -> "OvertakingSection":
        """The same section with the other train leading."""
        if not self.opposing:
            return self._replace(leader=self.follower, follower=self.leader)
        turned = self.follower[::-1], self.leader[::-1], True, self.elements[::-1]
        return OvertakingSection(*turned, self.ends_at, self.starts_at)


class _Cut(NamedTuple):
    """A place to change order. The numbers count the elements that both trains use."""

    station: str | None
    after: int
    """The first element beyond the stopping place."""
    inside: range
    """The elements between the parting and the joining switch."""


def overtaking_sections(
    railway: Railway, one: Stairway, other: Stairway, ways: Sequence[Sequence[Bypass]]
) -> list[OvertakingSection]:
    """The sections with `one` leading. `ways` holds the bypasses of `one` and of `other`."""
    theirs = {held.element: held for held in other.occupations}
    mine = [held for held in one.occupations if held.element in theirs]
    if not mine:
        return []
    shared = mine, [theirs[held.element] for held in mine]
    opposing = one.course.forward != other.course.forward

    def gives_way(waiting: Stairway, passing: Stairway) -> bool:
        return opposing or not railway.overtaking.by_rank or passing.train.rank < waiting.train.rank

    found: dict[str, _Cut] = {}
    for side, (waiting, passing) in enumerate(((one, other), (other, one))):
        if gives_way(waiting, passing):
            turned = opposing and side == 1
            for cut in _station_cuts(waiting, passing, ways[side], shared[side], turned=turned):
                found.setdefault(cut.station or "", cut)
    waiters = [(one, gives_way(one, other)), (other, gives_way(other, one))]
    at_stations = {cut.after for cut in found.values()}
    gaps = (cut for cut in _gap_cuts(waiters, shared, opposing) if cut.after not in at_stations)
    cuts = sorted((*found.values(), *gaps), key=lambda cut: cut.after)

    to_stops = railway.overtaking.stop_to_stop and not opposing
    left_out = set() if to_stops else {index for cut in cuts for index in cut.inside}
    borders = [cut.after for cut in cuts]
    names = [None, *(cut.station for cut in cuts), None]
    sections = []
    for number, group in groupby(range(len(mine)), lambda k: bisect_left(borders, k + 1)):
        members = list(group)
        kept = [index for index in members if index not in left_out]
        if kept:
            ends = names[number : number + 2]
            leader, follower = (
                _without_dwell(railway, stairway, [held[index] for index in kept], ends)
                for stairway, held in zip((one, other), shared, strict=True)
            )
            elements = tuple(
                mine[k].element
                for k in members
                if k not in left_out or mine[k].element[1] == SWITCH
            )
            sections.append(OvertakingSection(leader, follower, opposing, elements, *ends))
    return sections


def _station_cuts(
    waiting: Stairway,
    passing: Stairway,
    ways: Sequence[Bypass],
    shared: Sequence[Occupation],
    *,
    turned: bool,
) -> Iterator[_Cut]:
    course, count = waiting.course, len(shared)
    middles_m = sorted((held.start_m + held.end_m) / 2 for held in shared)
    starts_m = sorted(held.start_m for held in shared)
    for bypass in ways:
        parts_m, joins_m = course.offsets_m[bypass.parts], course.offsets_m[bypass.joins]
        low, high = bisect_left(middles_m, parts_m + 1e-7), bisect_left(middles_m, joins_m - 1e-7)
        for station in passing_stations(
            bypass,
            waiting.train,
            passing.train,
            forward=course.forward,
            passing_forward=passing.course.forward,
        ):
            stands_m = (
                course.span_m(leg, place)[1]
                for leg in range(bypass.parts, bypass.joins)
                for place in course.tracks[leg].stopping_places
                if place.station == station
            )
            after = bisect_left(starts_m, next(stands_m, (parts_m + joins_m) / 2))
            if turned:
                yield _Cut(station, count - after, range(count - high, count - low))
            else:
                yield _Cut(station, after, range(low, high))


def _gap_cuts(
    waiters: Sequence[tuple[Stairway, bool]], shared: Sequence[Sequence[Occupation]], opposing: bool
) -> Iterator[_Cut]:
    """Where the routes part and meet again. Following trains change order only if one can wait."""
    for index, (before, after) in enumerate(pairwise(shared[0]), start=1):
        if after.start_m <= before.end_m:
            continue
        places = []
        for (stairway, gives_way), held in zip(waiters, shared, strict=True):
            low_m, high_m = sorted((held[index - 1].end_m, held[index].start_m))
            legs = (bisect_left(stairway.course.offsets_m, at_m) for at_m in (low_m, high_m))
            tracks = stairway.course.tracks[slice(*legs)]
            if gives_way:
                places += [s for s in stations(tracks) if can_wait(stairway.train, s, tracks)]
        if places or opposing:
            yield _Cut(next(iter(places), None), index, range(0))


def _without_dwell(
    railway: Railway, stairway: Stairway, held: list[Occupation], ends: Sequence[str | None]
) -> list[Occupation]:
    """Standing at an overtaking station belongs to neither section."""
    signalling = railway.signalling
    for station in ends:
        if station not in stairway.stops:
            continue
        number = stairway.stops[station]
        gate = stairway.gates[number]
        freed_s = gate.time_s - gate.dwell_s + signalling.release_s
        asked_s = gate.time_s - signalling.sighting_s - signalling.route_setting_s
        for index, each in enumerate(held):
            if each.start_gate < number <= each.end_gate:
                if each.start_m < gate.at_m:
                    held[index] = each._replace(end_s=freed_s, end_gate=number - 1)
                else:
                    held[index] = each._replace(start_s=asked_s, start_gate=number)
    return held
