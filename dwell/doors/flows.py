"""The walk along the line that carries the train's occupancy from stop to stop."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dwell.arrays import Floats, shares
from dwell.demand import Demand
from dwell.demand.day_factor import day_factors
from dwell.doors.alighting import alight, alight_known
from dwell.doors.areas import door_areas
from dwell.doors.boarding import board
from dwell.doors.choice import DoorChoice
from dwell.doors.walking import diagonal, platform_moves, walk_inside
from dwell.parameters import DEFAULTS, Parameters
from dwell.scenario import Scenario
from dwell.validation import shown


class CountMoments(NamedTuple):
    """The counts at each door, given the day factor. Every array is [stop, day, door]."""

    waiting: Floats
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


@dataclass(frozen=True)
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
    _day_weights: Floats
    _moments: CountMoments


def spread_over_doors(
    scenario: Scenario, demand: Demand, parameters: Parameters = DEFAULTS
) -> DoorFlows:
    """Spread the demand over platform and doors, and carry the occupancy along the line."""
    areas, choice = door_areas(scenario.vehicle), DoorChoice(scenario, parameters)
    factors, weights = day_factors(_busiest_door(demand, areas.places), parameters)
    days, doors = len(factors), len(areas.places)
    moments = np.empty((len(CountMoments._fields), len(scenario.stops), days, doors))
    load = np.empty((len(scenario.stops), doors))
    warnings = []

    riders = factors[:, None, None] * np.outer(shares(areas.places), demand.initial_riders)
    covariance = riders.sum(axis=2)[:, :, None] * np.eye(doors)
    places = float(areas.places.sum())
    if demand.initial_riders.sum() > places:
        warnings.append(f"the initial load exceeds the vehicle's {places:g} places")

    for index, stop in enumerate(scenario.stops):
        if stop.known_alightings is None:
            alighting = alight(riders, covariance)
        else:
            aboard = weights @ riders.sum(axis=(1, 2))
            if stop.known_alightings > aboard + 0.5:
                warnings.append(
                    f"stop {shown(stop.id)}: {stop.known_alightings} alightings were counted, but "
                    f"only {aboard:.1f} were expected aboard; the train is taken to be empty"
                )
            alighting = alight_known(riders, covariance, stop.known_alightings, weights)

        known = stop.known_boardings is not None
        waiting = choice.shares_at(index) * demand.expected[index, index + 1 :]
        scale = np.ones((days, 1)) if known else factors[:, None]
        moves = platform_moves(
            scale * waiting.sum(axis=1),
            areas=areas,
            width_m=choice.platforms[index].width_m,
            parameters=parameters.doors,
        )
        waiting = (moves.transpose(0, 2, 1) * scale[:, :, None]) @ waiting
        boarding = board(waiting, alighting, areas.places, known=known)
        riders, covariance = walk_inside(
            alighting.staying + boarding.boarders,
            boarding.load_covariance,
            areas=areas,
            parameters=parameters.doors,
        )
        load[index] = weights @ riders.sum(axis=2)
        if known and stop.known_boardings and load[index].sum() > places + 0.5:
            warnings.append(
                f"stop {shown(stop.id)}: the counted boardings bring the load to "
                f"{load[index].sum():.0f}, above the vehicle's {places:g} places"
            )
        moments[:, index] = CountMoments(
            waiting=waiting.sum(axis=2),
            alighters=alighting.mean,
            alighters_variance=alighting.variance,
            boarders=boarding.boarders.sum(axis=2),
            boarders_variance=boarding.variance,
            boarders_third_cumulant=boarding.third_cumulant,
            through=alighting.through,
            through_variance=diagonal(alighting.through_covariance),
            through_with_total=alighting.through_covariance.sum(axis=2),
            alighters_with_boarders=boarding.with_alighters,
            alighters_with_through=diagonal(alighting.cross_covariance),
            boarders_with_through=boarding.with_through,
        )

    counts = CountMoments(*moments)
    runners_per_s = [
        parameters.procedure.runner_share * rate
        if stop.runners_per_s is None
        else stop.runners_per_s
        for stop, rate in zip(scenario.stops, demand.arrivals_per_s, strict=True)
    ]
    return DoorFlows(
        boardings=weights @ counts.boarders,
        alightings=weights @ counts.alighters,
        load=load,
        left_behind=np.maximum((weights @ (counts.waiting - counts.boarders)).sum(axis=1), 0),
        runners_per_s=np.array(runners_per_s)[:, None] * choice.runner_shares,
        platform_positions_m=choice.door_positions_m,
        warnings=tuple(warnings),
        _day_weights=weights,
        _moments=counts,
    )


def _busiest_door(demand: Demand, places: Floats) -> float:
    """A rough count, enough to choose how finely to resolve the day factor."""
    exchange = (
        demand.expected.sum(axis=1) + (demand.expected.sum(axis=0) + demand.initial_riders)[:-1]
    )
    return float(exchange.max() * min(1, 2 / len(places)))
