"""The origin-destination matrix of a train that runs to plan."""

from dataclasses import dataclass

import numpy as np

from dwell.arrays import Floats, ratio
from dwell.scenario import Scenario
from dwell.validation import shown

_WORTH_SAYING = 0.05


@dataclass(frozen=True)
class Relations:
    """Journeys by origin and destination. The last destination is "past the last stop"."""

    boardings: Floats
    destination_shares: Floats
    initial_riders: Floats
    warnings: tuple[str, ...] = ()


def planned_relations(scenario: Scenario) -> Relations:
    """Take the given matrix, or estimate one from the counts."""
    if scenario.od_matrix is None:
        return _estimate(scenario)
    matrix = np.pad(np.array(scenario.od_matrix), ((0, 0), (0, 1)))
    boardings, alightings = matrix.sum(axis=1), matrix.sum(axis=0)[:-1]
    arriving = np.cumsum(boardings - alightings) - boardings + alightings
    chances = ratio(alightings, arriving).clip(0, 1)
    chances[-1] = 1
    # A stop without planned boarders can still get known ones, who need a destination.
    shares = np.where(
        boardings[:, None] > 0, ratio(matrix, boardings[:, None]), _destinations(chances)[1:]
    )
    return Relations(boardings, shares, np.zeros(len(matrix) + 1))


def _estimate(scenario: Scenario) -> Relations:
    stops = scenario.stops
    boardings = np.array([_planned(stop.boardings, stop.known_boardings) for stop in stops])
    given = np.array([_planned(stop.alightings, stop.known_alightings) for stop in stops])
    warnings = []

    initial = scenario.initial_load or 0.0
    if scenario.initial_load is None and given[0] > 0:
        initial = float((np.cumsum(given - boardings) + boardings).max())
        warnings.append(
            f"passengers alight at the first stop, so the train is assumed to arrive with "
            f"{initial:.1f} aboard; state initial_load if you know it"
        )

    ends_loaded = boardings[-1] > 0 if scenario.ends_loaded is None else scenario.ends_loaded
    ends = not ends_loaded and given.any()
    alightings, entering = given, initial + boardings[:-1].sum()
    if ends:
        alightings = given * ratio(entering, given.sum())
        surplus = entering - given.sum()
        if abs(surplus) > _WORTH_SAYING:
            hint = "; set ends_loaded if the train runs on" if surplus > 0.1 * entering else ""
            warnings.append(
                f"counts do not balance: {entering:.1f} enter and {given.sum():.1f} alight, so "
                f"alightings were changed by {surplus:+.1f} "
                f"({float(ratio(surplus, given.sum())):+.1%}){hint}"
            )

    chances, load = np.zeros(len(stops)), initial
    for index, (stop, wanted) in enumerate(zip(stops, alightings.tolist(), strict=True)):
        everyone = ends and not given[index + 1 :].any()
        leaving = load if everyone else min(wanted, load)
        if abs(leaving - wanted) > _WORTH_SAYING:
            warnings.append(
                f"stop {shown(stop.id)}: {load:.1f} are aboard on arrival, so alightings were "
                f"changed from {wanted:.1f} to {leaving:.1f}"
            )
        chances[index] = 1.0 if everyone else leaving / load if load > 0 else 0.0
        load += boardings[index] - leaving
    shares = _destinations(chances)
    return Relations(boardings, shares[1:], initial * shares[0], tuple(warnings))


def _planned(mean: float | None, known: int | None) -> float:
    return float(known or 0) if mean is None else mean


def _destinations(alighting_chances: Floats) -> Floats:
    """Destination shares of the initial load (row 0) and of each stop's boarders.

    This is the limit of iterative proportional fitting on the upper triangle.
    """
    chances = np.append(alighting_chances, 1.0)
    order = np.arange(len(chances))
    leaves = chances * (order[:, None] <= order)
    shares: Floats = leaves.copy()
    shares[:, 1:] *= np.cumprod(1 - leaves, axis=1)[:, :-1]
    return shares
