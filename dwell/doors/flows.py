"""The walk along the line that carries the train's occupancy from stop to stop."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dwell.arrays import Floats, shares
from dwell.demand import Demand
from dwell.demand.day_factor import day_factors
from dwell.doors.alighting import alight, alight_known
from dwell.doors.areas import DoorAreas, door_areas
from dwell.doors.boarding import board
from dwell.doors.choice import DoorChoice
from dwell.doors.overfill import overfill
from dwell.doors.walking import diagonal, platform_moves, totals, walk_inside
from dwell.errors import InputError
from dwell.parameters.model import DEFAULTS, Parameters
from dwell.scenario import Scenario
from dwell.validation import shown

_CELLS_TOGETHER = 150_000
"""Days times doors squared. Larger groups are no faster."""


class CountMoments(NamedTuple):
    """The counts at each door, given the day factor. Every array is [stop, day, door]."""

    waiting: Floats
    aboard_with_total: Floats
    """Covariance of those aboard on arrival with all who are."""
    excess: Floats
    """Riders above the area's places on arrival."""
    excess_variance: Floats
    through_excess: Floats
    """What is left of them after alighting."""
    alighters: Floats
    alighters_variance: Floats
    boarders: Floats
    boarders_variance: Floats
    boarders_third_cumulant: Floats
    through: Floats
    through_variance: Floats
    through_with_total: Floats
    """Covariance with the through riders of the whole train."""
    alighters_with_boarders: Floats
    alighters_with_through: Floats
    boarders_with_through: Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class DoorFlows:
    """Expected passengers at every door. Arrays are [stop, door] unless noted."""

    boardings: Floats
    alightings: Floats
    load: Floats
    """In the door's area on departure."""
    left_behind: Floats
    """[stop]."""
    runners_per_s: Floats
    platform_positions_m: Floats
    warnings: tuple[str, ...]


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class DailyFlows(DoorFlows):
    """The flows with the scatter behind their means, which timing needs. Not public."""

    day_weights: Floats
    moments: CountMoments


class _Run(NamedTuple):
    number: int
    scenario: Scenario
    demand: Demand
    choice: DoorChoice
    factors: Floats
    weights: Floats


def spread_over_doors(
    scenario: Scenario, demand: Demand, parameters: Parameters = DEFAULTS
) -> DoorFlows:
    """Spread the demand over platform and doors, and carry the occupancy along the line."""
    if len(demand.expected) != len(scenario.stops):
        cause = f"is for {len(demand.expected)} stops, but the scenario has {len(scenario.stops)}"
        raise InputError(cause, place="demand")
    return spread_together([scenario], [demand], parameters)[0]


def spread_together(
    scenarios: Sequence[Scenario], demands: Sequence[Demand], parameters: Parameters
) -> list[DailyFlows]:
    """The same for many runs. Those with one vehicle share each step's array operations."""
    flows: dict[int, DailyFlows] = {}
    for vehicle in dict.fromkeys(scenario.vehicle for scenario in scenarios):
        areas, runs = door_areas(vehicle), []
        choices: dict[object, DoorChoice] = {}
        for number, (scenario, demand) in enumerate(zip(scenarios, demands, strict=True)):
            if scenario.vehicle is vehicle or scenario.vehicle == vehicle:
                key = len(scenarios) == 1 or DoorChoice.key(scenario)
                if (choice := choices.get(key)) is None:
                    choice = choices[key] = DoorChoice(scenario, parameters)
                days = _days(scenario, demand, areas.places, parameters)
                runs.append(_Run(number, scenario, demand, choice, *days))
        for group in _groups(runs, len(areas.places)):
            flows.update(_walk(group, areas, parameters))
    return [flows[number] for number in range(len(scenarios))]


def _groups(runs: list[_Run], doors: int) -> Iterator[list[_Run]]:
    """Longest first. A run with known counts walks alone, since they tie its days together."""
    group: list[_Run] = []
    days = 0
    for run in sorted(runs, key=lambda run: -len(run.scenario.stops)):
        known = ((stop.known_boardings, stop.known_alightings) for stop in run.scenario.stops)
        if any(counts != (None, None) for counts in known):
            yield [run]
            continue
        if group and (days + len(run.factors)) * doors**2 > _CELLS_TOGETHER:
            yield group
            group, days = [], 0
        group.append(run)
        days += len(run.factors)
    if group:
        yield group


def _walk(
    runs: list[_Run], areas: DoorAreas, parameters: Parameters
) -> Iterator[tuple[int, DailyFlows]]:
    """The days of all runs lie along one axis.

    Shorter runs join later, so that all have equally many destinations ahead and end together.
    """
    stops, doors, places = runs[0].scenario.stops, len(areas.places), float(areas.places.sum())
    starts = [len(stops) - len(run.scenario.stops) for run in runs]
    days = [len(run.factors) for run in runs]
    first_days, run_of_day = np.cumsum([0, *days]), np.repeat(np.arange(len(runs)), days)
    factors = np.concatenate([run.factors for run in runs])[:, None]
    expected = np.zeros((len(stops), len(runs), 1, len(stops) + 1))
    widths_m = np.ones((len(stops), len(factors), 1))
    excess = np.zeros((2, len(stops) + 1, len(factors), doors))
    for at, (run, start) in enumerate(zip(runs, starts, strict=True)):
        if (found := overfill(run.demand.initial_riders, run.factors, areas.places)) is not None:
            excess[:, start:, first_days[at] : first_days[at + 1]] = found
        expected[start:, at, 0, start:] = run.demand.expected
        widths_m[start:, first_days[at] : first_days[at + 1], 0] = run.choice.widths_m[:, None]
    choices = {run.choice: start for run, start in zip(runs, starts, strict=True)}
    choice_of_run = list(map(list(choices).index, (run.choice for run in runs)))

    moments = np.empty((len(CountMoments._fields), len(stops), len(factors), doors))
    load = np.empty((len(stops), len(factors), doors))
    riders: Floats = np.empty((0, doors, len(stops) + 1))
    covariance: Floats = np.empty((0, doors, doors))
    warnings, weights, joined = [], runs[0].weights, 0
    for index, stop in enumerate(stops):
        if joining := starts.count(index):
            initial = np.array([r.demand.initial_riders for r in runs[joined : joined + joining]])
            own = slice(first_days[joined], first_days[joined + joining])
            aboard = (factors[own] * initial[run_of_day[own] - joined])[:, None]
            aboard = shares(areas.places)[:, None] * aboard
            riders = np.concatenate((riders, aboard))
            covariance = np.concatenate(
                (covariance, aboard.sum(axis=2)[:, :, None] * np.eye(doors))
            )
            joined += joining
        active, aboard_with_total = len(riders), totals(covariance)

        if stop.known_alightings is None:
            alighting = alight(riders, covariance)
        else:
            excess[:, index + 1 :] = 0  # A count changes who is still aboard.
            total = weights @ riders.sum(axis=(1, 2))
            if stop.known_alightings > total + 0.5:
                warnings.append(
                    f"stop {shown(stop.id)}: {stop.known_alightings} alightings were counted, but "
                    f"only {total:.1f} were expected aboard; the train is taken to be empty"
                )
            alighting = alight_known(riders, covariance, stop.known_alightings, weights)

        known = stop.known_boardings is not None
        chosen = [choice.shares_at(index - at) for choice, at in choices.items() if at <= index]
        waiting = (
            np.array(chosen)[choice_of_run[:joined]] * expected[index, :joined, :, index + 1 :]
        )
        waiting = waiting[run_of_day[:active]]
        if not known:
            waiting *= factors[:active, :, None]
        moves = platform_moves(
            totals(waiting),
            areas=areas,
            width_m=widths_m[index, :active],
            parameters=parameters.doors,
        )
        waiting = moves.transpose(0, 2, 1) @ waiting
        # Those above an area's places take no room from the other areas.
        above = excess[0, index + 1, :active]
        boarding = board(
            waiting, alighting, areas.places + above, known=known, run=run_of_day[:active]
        )
        riders, covariance = walk_inside(
            alighting.staying + boarding.boarders,
            boarding.load_covariance,
            areas=areas,
            parameters=parameters.doors,
        )
        load[index, :active] = totals(riders)
        if stop.known_boardings and (total := weights @ load[index].sum(axis=1)) > places + 0.5:
            warnings.append(
                f"stop {shown(stop.id)}: the counted boardings bring the load to "
                f"{total:.0f}, above the vehicle's {places:g} places"
            )
        moments[:, index, :active] = CountMoments(
            waiting=totals(waiting),
            aboard_with_total=aboard_with_total,
            excess=excess[0, index, :active],
            excess_variance=excess[1, index, :active],
            through_excess=above,
            alighters=alighting.mean,
            alighters_variance=alighting.variance,
            boarders=totals(boarding.boarders),
            boarders_variance=boarding.variance,
            boarders_third_cumulant=boarding.third_cumulant,
            through=alighting.through,
            through_variance=diagonal(alighting.through_covariance),
            through_with_total=totals(alighting.through_covariance),
            alighters_with_boarders=boarding.with_alighters,
            alighters_with_through=diagonal(alighting.cross_covariance),
            boarders_with_through=boarding.with_through,
        )

    for at, (run, start) in enumerate(zip(runs, starts, strict=True)):
        own = slice(first_days[at], first_days[at + 1])
        overfull = run.demand.initial_riders.sum() > places
        said = [f"the initial load exceeds the vehicle's {places:g} places"] * int(overfull)
        counts = CountMoments(*moments[:, start:, own])
        yield run.number, _flows(run, counts, load[start:, own], (*said, *warnings), parameters)


def _flows(
    run: _Run, counts: CountMoments, load: Floats, warnings: tuple[str, ...], parameters: Parameters
) -> DailyFlows:
    weights, share = run.weights, parameters.procedure.runner_share
    runners_per_s = [
        share * rate if stop.runners_per_s is None else stop.runners_per_s
        for stop, rate in zip(run.scenario.stops, run.demand.arrivals_per_s.tolist(), strict=True)
    ]
    return DailyFlows(
        boardings=weights @ counts.boarders,
        alightings=weights @ counts.alighters,
        load=weights @ load,
        left_behind=np.maximum((weights @ (counts.waiting - counts.boarders)).sum(axis=1), 0),
        runners_per_s=np.array(runners_per_s)[:, None] * run.choice.runner_shares,
        platform_positions_m=run.choice.door_positions_m,
        warnings=warnings,
        day_weights=weights,
        moments=counts,
    )


def _days(
    scenario: Scenario, demand: Demand, places: Floats, parameters: Parameters
) -> tuple[Floats, Floats]:
    """Rough counts are enough to choose how finely to resolve the day factor."""
    on = demand.expected.sum(axis=1)
    off = (demand.expected.sum(axis=0) + demand.initial_riders)[:-1]
    busiest_door = float((on + off).max() * min(1, 2 / len(places)))
    aboard = demand.initial_riders.sum() + np.cumsum(on - off) - (on - off)
    total = float(places.sum())
    scatter = math.sqrt(total)
    may_be_full = aboard * (1 + 1.5 * parameters.demand.day_cv) + scatter > total
    few_alight = off * total < scatter / 2 * np.maximum(aboard, total)
    refusable = (on > 0) & [stop.known_boardings is None for stop in scenario.stops]
    tight = bool((may_be_full & few_alight & refusable).any())
    return day_factors(busiest_door, parameters, filling=total * tight)
