"""Blocking-time stairways: when a run reserves each part of the track."""

from bisect import bisect_left, bisect_right
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise
from typing import NamedTuple

from dwell.capacity.blocking.running_time import SpeedProfile, speed_profile
from dwell.capacity.railway.course import Course
from dwell.capacity.railway.infrastructure import Signal, Signalling
from dwell.capacity.railway.trains import Train

SWITCH = -1
# What only one train can hold: a track's n-th piece between signals, or a node with `SWITCH`.
Element = tuple[str, int]


class Gate(NamedTuple):
    """A point where a run can lose time: its start, a stop, or a signal."""

    at_m: float
    time_s: float
    """When the train leaves it."""
    station: str | None = None
    dwell_s: float = 0.0


class Occupation(NamedTuple):
    """The blocking time of one element. Each end moves with the delay after its gate."""

    element: Element
    start_m: float
    end_m: float
    start_s: float
    end_s: float
    start_gate: int
    end_gate: int
    block: str


class Block(NamedTuple):
    """A block, with the moments that divide its blocking time."""

    name: str
    start_m: float
    end_m: float
    start_s: float
    entered_s: float
    left_s: float
    end_s: float


@dataclass(frozen=True, eq=False)
class Stairway:
    """One run. Time 0 is its departure from its origin, or its entry into the course."""

    train: Train
    course: Course
    profile: SpeedProfile
    gates: list[Gate]
    stops: dict[str, int]
    """The gate of each stop on the way, by station and in order."""
    blocks: list[Block]
    occupations: list[Occupation]
    end_m: float
    end_s: float
    """Arrival at the destination or at the end of the course."""
    warnings: list[str]

    @cached_property
    def first_held(self) -> list[int]:
        """For each gate, the first occupation that a delay there changes."""
        reached = list(accumulate((held.end_gate for held in self.occupations), max))
        return [bisect_left(reached, gate) for gate in range(len(self.gates))]


class _Part(NamedTuple):
    element: Element
    start_m: float
    end_m: float
    signal: Signal | None
    """The one that stands just before it."""
    name: str
    """Of a block that begins here."""


def build_stairway(
    course: Course,
    train: Train,
    signalling: Signalling,
    *,
    switches: Collection[str],
    dwells_s: Mapping[str, float],
) -> Stairway:
    r"""The blocking-time stairway of one run.

    With $T_n$ the time at which the front passes the signal of block $n$, that block is held from

    $$T_n - t_\text{approach} - t_\text{sighting} - t_\text{setting}$$

    until

    $$T_{n+1} + t_\text{clearing} + t_\text{release}$$

    A train that stops during the approach asks for the block only as it leaves.

    Parameters
    ----------
    course, train, signalling
        The route, the train and the system times.
    switches
        The nodes that only one train can hold.
    dwells_s
        By station: how long the train stands, in seconds.

    References
    ----------
    Vakhtel (2002), chapter 7.
    """
    first_m, last_m = course.run_m(train)
    stops = sorted((course.stand(train, name).at_m, name) for name in dwells_s)
    stops_m = [at_m for at_m, _ in stops]
    stood_s = [0.0, *accumulate(dwells_s[name] for _, name in stops)]
    blocks, exit_signal = _blocks(course, train, switches, first_m, last_m)

    def overlap_m(signal: Signal | None) -> float:
        return signalling.overlap_m if not signal or signal.overlap_m is None else signal.overlap_m

    ahead = [*(block[0].signal for block in blocks[1:]), exit_signal]
    clear_m = [
        block[-1].end_m + overlap_m(signal) + train.length_m
        for block, signal in zip(blocks, ahead, strict=True)
    ]
    halts_m = [*stops_m, *([first_m] * bool(train.origin)), *([last_m] * bool(train.destination))]
    furthest_m = last_m if train.destination else max(clear_m)
    profile = speed_profile(course, train, start_m=first_m, end_m=furthest_m, halts_m=halts_m)

    def reaches_s(at_m: float) -> float:
        return profile.time_s(at_m) + stood_s[bisect_left(stops_m, at_m)]

    def leaves_s(at_m: float) -> float:
        return profile.time_s(at_m) + stood_s[bisect_right(stops_m, at_m)]

    # A signal at the very spot of a stop needs no gate of its own.
    places = {max(block[0].start_m, first_m): Gate(0, 0) for block in blocks}
    places |= {at_m: Gate(0, 0, name, dwells_s[name]) for at_m, name in stops}
    gates_m = sorted(places)
    gates = [places[at_m]._replace(at_m=at_m, time_s=leaves_s(at_m)) for at_m in gates_m]

    occupations: list[Occupation] = []
    steps, warnings = [], []
    for block, block_clear_m in zip(blocks, clear_m, strict=True):
        signal, name, entry_m = block[0].signal, block[0].name, max(block[0].start_m, first_m)
        braking_m = profile.braking_point_m(entry_m, train.braking_ms2)
        warned_m = entry_m - signalling.approach_m
        if signal and signal.approach_m is not None:
            warned_m = entry_m - signal.approach_m
        if signalling.cab_signalling:
            warned_m = braking_m
        rest = bisect_right(stops_m, entry_m)
        if rest and stops_m[rest - 1] >= warned_m:
            warned_m = stops_m[rest - 1]
        elif signal and braking_m < warned_m - 1:
            warnings.append(
                f"needs {entry_m - braking_m:.0f} m to stop at signal '{name}', but the approach "
                f"is {entry_m - warned_m:.0f} m"
            )
        start_s = leaves_s(warned_m) - signalling.sighting_s - signalling.route_setting_s
        start_gate = bisect_right(gates_m, entry_m) - 1

        released_m, held = block_clear_m, []
        for part in reversed(block):
            if signalling.early_release and part.element[1] == SWITCH:
                switch_clear_m = part.end_m + signalling.switch_clearance_m + train.length_m
                released_m = min(released_m, switch_clear_m)
            at_m = min(released_m, furthest_m)
            end_s = reaches_s(at_m) + signalling.release_s
            end_gate = max(bisect_left(gates_m, at_m) - 1, start_gate)
            held.append(Occupation(*part[:3], start_s, end_s, start_gate, end_gate, name))
        occupations += reversed(held)
        end_m, end_s = block[-1].end_m, max(each.end_s for each in held)
        moments = (start_s, leaves_s(entry_m), leaves_s(min(end_m, furthest_m)), end_s)
        steps.append(Block(name, block[0].start_m, end_m, *moments))

    calls = {gate.station: index for index, gate in enumerate(gates) if gate.station}
    return Stairway(
        *(train, course, profile, gates, calls, steps, occupations),
        end_m=last_m,
        end_s=leaves_s(last_m),
        warnings=warnings,
    )


def _blocks(
    course: Course, train: Train, switches: Collection[str], first_m: float, last_m: float
) -> tuple[list[list[_Part]], Signal | None]:
    """The parts that the run needs, by block, and the signal at the end of the last block."""
    tail_m = first_m - train.length_m if train.origin else -1.0
    blocks: list[list[_Part]] = []
    for part in _parts(course, switches):
        if part.signal and part.start_m >= last_m:
            return blocks, part.signal
        if part.end_m > tail_m and part.element[0]:
            if not blocks or (part.signal and part.start_m >= first_m):
                blocks.append([])
            blocks[-1].append(part)
    return blocks, None


def _parts(course: Course, switches: Collection[str]) -> Iterator[_Part]:
    """Switches and pieces of track in running order, and last a nameless part for the exit."""
    signal, name = None, course.nodes[0]
    for leg, (node, at_m) in enumerate(zip(course.nodes, course.offsets_m, strict=True)):
        if node in switches:
            yield _Part((node, SWITCH), at_m, at_m, signal, name if signal else node)
            signal = None
        if leg == len(course.tracks):
            yield _Part(("", 0), at_m, at_m, signal, name)
            return
        track = course.tracks[leg]
        facing = {each.at_m: each for each in track.signals_facing(forward=course.forward)}
        # Cut at the signals of both directions, so that opposing trains meet on the same pieces.
        cuts_m = sorted({0.0, track.length_m, *(each.at_m for each in track.signals)})
        pieces = [(index, *span) for index, span in enumerate(pairwise(cuts_m))]
        if not course.forward:
            pieces = [(index, high, low) for index, low, high in reversed(pieces)]
        for index, enters_m, leaves_m in pieces:
            signal = facing.get(enters_m, signal)
            if enters_m in facing or not signal:
                name = (signal and signal.id) or f"{track.id} at {enters_m:.10g} m"
            span_m = course.position_m(leg, enters_m), course.position_m(leg, leaves_m)
            yield _Part((track.id, index), *span_m, signal, name)
            signal = None
        if signal := facing.get(pieces[-1][2]):
            name = signal.id or f"{track.id} at {signal.at_m:.10g} m"
