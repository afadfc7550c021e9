"""The result of a junction analysis."""

from dwell.capacity.junction.layouts import LayoutName
from dwell.prediction import ResultModel


class JunctionBlock(ResultModel):
    """One step of a stairway. Times count from the train's start."""

    entry_s: float
    approach_s: float
    running_s: float
    clearing_s: float
    start_s: float
    end_s: float
    blocking_time_s: float


class JunctionSwitch(ResultModel):
    """A switch form as the trains meet it."""

    id: str
    curve_speed_kmh: float | None
    """What its radius, cant and cant deficiency allow. None without a radius."""
    diverging_speed_kmh: float
    """What is run: the permitted speed, but no more than on the main line."""
    element_lengths_m: dict[str, float]
    """By the letters in which routes are spelled."""
    diverging_stairway: tuple[JunctionBlock, ...]


class JunctionRoute(ResultModel):
    """One of the four ways through a junction."""

    route: int
    elements: str
    """W: switch, straight. B: switch, diverging. G: crossover straight. Z: straight between."""
    speed_kmh: float
    running_time_s: float
    """From the junction signal until the tail has cleared the junction."""
    blocking_time_s: float


class JunctionNode(ResultModel):
    """A partial route node: switches that take one train at a time."""

    routes: tuple[int, ...]
    runs: float
    sequence_shares: tuple[tuple[float, ...], ...] | None
    """How often a route (row) is followed by another (column). None without trains."""
    mean_running_time_s: float | None
    occupancy: float
    """Its trains' blocking times over the period."""
    overloaded: bool


class FollowingTrains(ResultModel):
    """Two trains that leave the same station and part at the junction."""

    leader_route: int
    follower_route: int
    headway_s: float
    governing_block: int
    block_headways_s: tuple[float, ...]
    """The headway that each block up to the junction asks for."""
    smallest_gap_s: float
    """Between the two time-distance lines, up to the junction signal."""


class CrossingTrains(ResultModel):
    """The least gaps between routes 2 and 3, midway along the straight after the crossover."""

    through_first_s: float
    diverging_first_s: float


class JunctionVariant(ResultModel):
    """One layout built with one switch form."""

    layout: LayoutName
    description: str
    switch_count: int
    switch_form: str
    """Its id."""
    routes: tuple[JunctionRoute, ...]
    simultaneous_routes: tuple[tuple[int, int], ...]
    first_switch_clear_s: float
    """When a train on route 3 would pass a detector behind the first switch."""
    partial_nodes: tuple[JunctionNode, ...]
    occupancy: float
    """Of the busiest node."""
    overloaded: bool
    following: tuple[FollowingTrains, FollowingTrains]
    """With the through train ahead, then with the diverging train ahead."""
    crossing: CrossingTrains | None
    """None where the routes do not cross, and on single track, where they share the line."""


class JunctionResult(ResultModel):
    """Junctions side by side."""

    name: str | None
    period_s: float
    braking_distance_m: float
    switch_forms: tuple[JunctionSwitch, ...]
    variants: tuple[JunctionVariant, ...]
    through_stairway: tuple[JunctionBlock, ...]
    warnings: tuple[str, ...]
