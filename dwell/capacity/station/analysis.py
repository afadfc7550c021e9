"""From a station study to its result."""

import math
from collections.abc import Callable

from dwell.capacity.station.chain import Chain, Traffic, build_chain, count_insides, count_states
from dwell.capacity.station.elements import Element, station_elements
from dwell.capacity.station.rates import station_rates
from dwell.capacity.station.result import (
    MarkovFigures,
    StationAssessment,
    StationCapacity,
    StationRates,
    StationResult,
)
from dwell.capacity.station.search import find_capacity
from dwell.capacity.station.solver import Solver, Stationary
from dwell.capacity.station.study import TRACKS, StationStudy
from dwell.errors import LimitError
from dwell.parameters.model import DEFAULTS, Parameters
from dwell.validation import shown

MAX_STATES = 30_000_000
MAX_INSIDES = 300_000
SEARCH_TOLERANCE = 1e-4

_OFTEN_FULL = 0.005
_USUAL_CYCLES, _USUAL_SEARCH_CYCLES = 15, 60


def analyse_station(
    study: StationStudy,
    parameters: Parameters = DEFAULTS,
    *,
    max_states: int = MAX_STATES,
    progress: Callable[[float], None] | None = None,
) -> StationResult:
    """Waiting, quality factors and capacity: of the station as a whole, and of its parts alone.

    A state takes about 100 bytes, and a chain of more than `max_states` raises `LimitError` at
    once. `progress` is told the estimated share of the work that is done.
    """
    rates, assumptions = station_rates(study, parameters)
    elements = station_elements(study, rates)
    chain = station_chain(rates, max_states=max_states)
    trains_per_hour = 60 * sum(throat.arrival_rate_per_min for throat in rates.throats)
    usual = _USUAL_CYCLES + _USUAL_SEARCH_CYCLES * study.capacity_search
    solver = Solver(chain, lambda done: progress(math.tanh(done / usual)) if progress else None)
    present = solver.solve()

    def isolated(scale: float) -> list[float | None]:
        return [element.isolated(scale) for element in elements]

    def combined(scale: float) -> list[float | None]:
        found = present if scale == 1 else solver.solve(scale, tolerance=SEARCH_TOLERANCE)
        pairs = zip(elements, (found.all_tracks_occupied, *found.queue_length), strict=True)
        return [element.corrected(figure, scale) for element, figure in pairs]

    apart = find_capacity(
        elements,
        isolated,
        trains_per_hour=trains_per_hour,
        guess=1,
        precision=1e-9,
        points=50,
        beyond=2,
    )
    together = None
    if study.capacity_search:
        together = find_capacity(
            elements,
            combined,
            trains_per_hour=trains_per_hour,
            guess=apart.scaling_factor,
            precision=1e-3,
            points=10,
            beyond=1.3,
        )
    if progress:
        progress(1.0)
    ids = [throat.id for throat in rates.throats]
    return StationResult(
        name=study.name,
        parameter_set=parameters.name,
        trains_per_hour=trains_per_hour,
        rates=rates,
        markov=MarkovFigures(
            states=chain.states,
            transitions=chain.transitions,
            all_tracks_occupied=present.all_tracks_occupied,
            mean_tracks_occupied=present.mean_tracks_occupied,
            queue_length=dict(zip(ids, present.queue_length, strict=True)),
            queue_full=dict(zip(ids, present.queue_full, strict=True)),
        ),
        combined=_assessment(elements, combined(1), together),
        isolated=_assessment(elements, isolated(1), apart),
        assumptions=tuple(assumptions),
        warnings=tuple(_warnings(elements, present, together)),
    )


def station_chain(rates: StationRates, *, max_states: int = MAX_STATES) -> Chain:
    """Count the states first, and build the chain only if they are within the limits."""
    throats = [
        Traffic(t.arrival_rate_per_min, t.service_rate_per_min, t.turn_back_share, t.through_share)
        for t in rates.throats
    ]
    if (insides := count_insides(throats, tracks=rates.tracks)) > MAX_INSIDES:
        cause = f"can be filled in {insides:,} ways, more than the limit of {MAX_INSIDES:,}"
        raise LimitError(f"{cause}; study groups of tracks that work apart", place="tracks")
    sizes = {
        positions: count_states(throats, tracks=rates.tracks, waiting_positions=positions)
        for positions in range(1, rates.waiting_positions + 1)
    }
    if (states := sizes[rates.waiting_positions]) > max_states:
        fits = max((positions for positions in sizes if sizes[positions] <= max_states), default=0)
        hint = f"{fits} would fit" if fits else "study groups of tracks that work apart"
        cause = f"the chain would have {states:,} states, more than the limit of {max_states:,}"
        raise LimitError(f"{cause}; {hint}", place="waiting_positions" if fits else "tracks")
    return build_chain(
        throats,
        tracks=rates.tracks,
        waiting_positions=rates.waiting_positions,
        dwell_rate_per_min=rates.dwell_rate_per_min,
    )


def _assessment(
    elements: list[Element], figures: list[float | None], capacity: StationCapacity | None
) -> StationAssessment:
    assessed = (element.assessed(figure) for element, figure in zip(elements, figures, strict=True))
    return StationAssessment(elements=tuple(assessed), capacity=capacity)


def _warnings(
    elements: list[Element], present: Stationary, capacity: StationCapacity | None
) -> list[str]:
    found = [
        f"{'the tracks are' if element.id == TRACKS else f'throat {shown(element.id)} is'} "
        f"overloaded, at an occupancy of {element.occupancy:.2f}"
        for element in elements
        if element.occupancy >= 1
    ]
    for element, share in zip(elements[1:], present.queue_full, strict=True):
        if share > _OFTEN_FULL:
            found.append(
                f"the queue at {shown(element.id)} fills all waiting_positions {share:.1%} of the "
                "time; the chain loses the trains that come then, so real waiting is longer"
            )
    fullest = max(element.occupancy for element in elements)
    if capacity and capacity.scaling_factor * fullest > 0.99:
        found.append(
            "the combined capacity is where an element is full, since no quality factor reaches 1 "
            "before; check waiting_positions and the coefficients of variation"
        )
    return found
