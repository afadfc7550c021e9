"""Junctions on the open line, compared after Lechner 2021."""

from collections.abc import Sequence

from dwell.capacity.junction.layouts import LAYOUTS, ROUTES, LayoutName
from dwell.capacity.junction.result import (
    CrossingTrains,
    FollowingTrains,
    JunctionBlock,
    JunctionNode,
    JunctionResult,
    JunctionRoute,
    JunctionSwitch,
    JunctionVariant,
)
from dwell.capacity.junction.runs import approach_s, junction_profile, junction_stairway, whole
from dwell.capacity.junction.study import JunctionStudy
from dwell.capacity.junction.switches import SwitchForm
from dwell.capacity.junction.warnings import junction_warnings
from dwell.units import KMH_PER_MS

_Stairway = Sequence[JunctionBlock]
_CROSSOVER = "BGB"


def analyse_junction(study: JunctionStudy) -> JunctionResult:
    """Compare layouts and switch forms for a junction on the open line.

    Parameters
    ----------
    study
        The main line, its traffic, and the layouts and switch forms to compare.

    Returns
    -------
    JunctionResult
        For each combination: running, blocking and following times in seconds, and occupancy.

    References
    ----------
    Lechner (2021), chapters 4 to 6.
    """
    through = tuple(junction_stairway(study, study.speed_kmh))
    forms = [_switch(study, form) for form in study.switch_forms]
    variants = [_variant(study, name, form, through) for form in forms for name in study.layouts]
    return JunctionResult(
        name=study.name,
        period_s=study.period_s,
        braking_distance_m=(study.speed_kmh / KMH_PER_MS) ** 2 / (2 * study.acceleration_ms2),
        switch_forms=tuple(forms),
        variants=tuple(variants),
        through_stairway=through,
        warnings=tuple(junction_warnings(study, forms, variants, through)),
    )


def _switch(study: JunctionStudy, form: SwitchForm) -> JunctionSwitch:
    speed_kmh = min(form.speed_kmh, study.speed_kmh)
    lengths_m = form.elements_m(study.track_spacing_m)
    used = {letter for name in study.layouts for letter in "".join(LAYOUTS[name].routes)}
    return JunctionSwitch(
        id=form.id,
        curve_speed_kmh=form.curve_speed_kmh,
        diverging_speed_kmh=speed_kmh,
        element_lengths_m={letter: m for letter, m in lengths_m.items() if letter in used},
        diverging_stairway=tuple(junction_stairway(study, speed_kmh)),
    )


def _variant(
    study: JunctionStudy, name: LayoutName, form: JunctionSwitch, through: _Stairway
) -> JunctionVariant:
    layout, diverging = LAYOUTS[name], form.diverging_stairway
    routes = [_route(study, form, *pair) for pair in zip(ROUTES, layout.routes, strict=True)]
    nodes = [_node(study, [routes[n - 1] for n in members]) for members in layout.route_nodes]
    held_apart = ((3, 4),) if name == "ez2" and study.holding_signals else ()
    crosses = (2, 3) not in layout.simultaneous and layout.routes[2].startswith(_CROSSOVER)
    return JunctionVariant(
        layout=name,
        description=layout.description,
        switch_count=layout.switches,
        switch_form=form.id,
        routes=tuple(routes),
        simultaneous_routes=layout.simultaneous + held_apart,
        first_switch_clear_s=_route(study, form, 3, "B").running_time_s,
        partial_nodes=tuple(nodes),
        occupancy=max(node.occupancy for node in nodes),
        overloaded=any(node.overloaded for node in nodes),
        following=(
            _following(study, routes[0], routes[2], through, diverging),
            _following(study, routes[2], routes[0], diverging, through),
        ),
        crossing=_crossing(study, form, routes[2], through, diverging) if crosses else None,
    )


def _route(study: JunctionStudy, form: JunctionSwitch, route: int, elements: str) -> JunctionRoute:
    """A route's times. Its running time is $(l_o + l_e + l_d + l_t) / v$.

    The lengths are those of the overlap, the route's elements, the detector's offset and the train.
    """
    speed_kmh = study.speed_kmh if route <= 2 else form.diverging_speed_kmh
    lengths_m = form.element_lengths_m
    beyond_m = study.overlap_m + study.detector_offset_m + study.train_length_m
    running_s = (sum(lengths_m[letter] for letter in elements) + beyond_m) * KMH_PER_MS / speed_kmh
    approach = approach_s(study, junction_profile(study, speed_kmh), study.junction_block)
    fixed_s = study.route_setting_s + study.sighting_s + study.release_s
    return JunctionRoute(
        route=route,
        elements=elements,
        speed_kmh=speed_kmh,
        running_time_s=running_s,
        blocking_time_s=running_s + approach + fixed_s,
    )


def _node(study: JunctionStudy, routes: Sequence[JunctionRoute]) -> JunctionNode:
    r"""A partial route node, with the mean running time $\sum_{ij} n_i n_j t_i / N^2$."""
    runs = [study.runs.by_route()[route.route - 1] for route in routes]
    total = sum(runs)
    running_s = sum(n * route.running_time_s for n, route in zip(runs, routes, strict=True))
    blocked_s = sum(n * route.blocking_time_s for n, route in zip(runs, routes, strict=True))
    shares = [n / total for n in runs] if total else []
    return JunctionNode(
        routes=tuple(route.route for route in routes),
        runs=total,
        sequence_shares=tuple(tuple(i * j for j in shares) for i in shares) or None,
        mean_running_time_s=running_s / total if total else None,
        occupancy=blocked_s / study.period_s,
        overloaded=blocked_s >= study.period_s,
    )


def _following(
    study: JunctionStudy,
    leader: JunctionRoute,
    follower: JunctionRoute,
    ahead: _Stairway,
    behind: _Stairway,
) -> FollowingTrains:
    """The junction block is free once the leader has cleared the junction."""
    shared = list(zip(ahead, behind, strict=True))[: study.junction_block]
    needs_s = [first.end_s - second.start_s for first, second in shared[:-1]]
    freed_s = shared[-1][0].entry_s + whole(study, leader.running_time_s) + study.release_s
    needs_s.append(freed_s - shared[-1][1].start_s)
    headway_s = max(needs_s)
    return FollowingTrains(
        leader_route=leader.route,
        follower_route=follower.route,
        headway_s=headway_s,
        governing_block=needs_s.index(headway_s) + 1,
        block_headways_s=tuple(needs_s),
        smallest_gap_s=headway_s + min(second.entry_s - first.entry_s for first, second in shared),
    )


def _crossing(
    study: JunctionStudy,
    form: JunctionSwitch,
    route: JunctionRoute,
    through: _Stairway,
    diverging: _Stairway,
) -> CrossingTrains:
    """The through train holds its whole block, the diverging train only the junction.

    Each gap is what the first train still holds after the measuring point, plus what the second
    has reserved before it.
    """
    lengths_m = form.element_lengths_m
    point_m = study.overlap_m + sum(lengths_m[letter] for letter in _CROSSOVER) + lengths_m["Z"] / 2
    main, branch = through[study.junction_block - 1], diverging[study.junction_block - 1]
    main_passes_s = (
        main.entry_s + main.running_s - study.signal_offset_m * KMH_PER_MS / study.speed_kmh
    )
    branch_passes_s = branch.entry_s + point_m * KMH_PER_MS / route.speed_kmh
    branch_frees_s = branch.entry_s + whole(study, route.running_time_s) + study.release_s
    return CrossingTrains(
        through_first_s=(main.end_s - main_passes_s) + (branch_passes_s - branch.start_s),
        diverging_first_s=(branch_frees_s - branch_passes_s) + (main_passes_s - main.start_s),
    )
