"""Relations and expected arrivals.

In a matrix of relations, row 0 is the initial load and row i + 1 is stop i. Column j is stop j,
and the last column is for those who ride past the last stop.
"""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from scipy.optimize import brentq
from scipy.special import betainc, gammainc

from simulation.outcome import Floats

Data = Mapping[str, Any]
Fit = Callable[[Floats, Floats], Floats]

_BALANCE = 1e-6
_MAX_SWEEPS = 20_000


def given(*values: Any) -> Any:
    """The first value that is not None."""
    return next(value for value in values if value is not None)


def relations(scenario: Data, fit: Fit) -> Floats:
    """Planned passengers per train on each relation."""
    stops = scenario["stops"]
    if scenario["od_matrix"] is not None:
        matrix = np.zeros((len(stops) + 1, len(stops) + 1))
        matrix[1:, :-1] = scenario["od_matrix"]
        return matrix
    on = [given(stop["boardings"], stop["known_boardings"]) for stop in stops]
    off = [given(stop["alightings"], stop["known_alightings"]) for stop in stops]
    origins = np.array([scenario["initial_load"] or 0, *on], dtype=float)
    staying = np.cumsum(origins[:-1]) - np.cumsum(off)
    beyond = origins.sum() - sum(off)
    ends_loaded = given(scenario["ends_loaded"], on[-1] > 0)
    if staying.min() < -_BALANCE or (beyond > _BALANCE and not ends_loaded):
        raise ValueError("the simulations need counts that balance")
    return fit(origins, np.array([*off, max(beyond, 0.0)]))


def fit_iteratively(origins: Floats, destinations: Floats) -> Floats:
    """Iterative proportional fitting on the upper triangle."""
    matrix = np.triu(np.ones((origins.size, origins.size)))
    # Nobody rides through a stop where the train empties. Fitting finds that only slowly.
    for stop in np.flatnonzero(np.cumsum(origins - destinations)[:-1] < _BALANCE):
        matrix[: stop + 1, stop + 1 :] = 0
    for _ in range(_MAX_SWEEPS):
        matrix *= ratio(destinations, matrix.sum(axis=0))
        rows = matrix.sum(axis=1)
        if np.abs(rows - origins).max() < _BALANCE:
            return matrix
        matrix *= ratio(origins, rows)[:, None]
    raise ValueError("proportional fitting did not converge")


def fit_directly(origins: Floats, destinations: Floats) -> Floats:
    """The limit of the fitting: everyone aboard has the same chance of alighting."""
    matrix = np.zeros((origins.size, origins.size))
    aboard = np.zeros(origins.size)
    for stop, alighting in enumerate(destinations):
        aboard[stop] = origins[stop]
        if (load := aboard.sum()) > 0:
            matrix[:, stop] = aboard * min(1.0, alighting / load)
            aboard -= matrix[:, stop]
    return matrix


def ratio(top: Floats, bottom: Floats) -> Floats:
    """top / bottom, or 0 where there is nothing to divide by."""
    result: Floats = top / np.where(bottom > 0, bottom, np.inf)
    return result


def demand_behind(load: float, places: int, day_cv: float) -> float:
    """The mean demand that gives a mean `load` once it is cut off at more `places` than that."""
    counts = np.arange(1, places + 1)

    def aboard(demand: float) -> float:
        # The mean of a count is the sum of its chances of reaching 1, 2, and so on.
        if not day_cv:
            return float(gammainc(counts, demand).sum())
        return float(betainc(counts, day_cv**-2, demand / (demand + day_cv**-2)).sum())

    return float(brentq(lambda demand: aboard(demand) - load, 0, 1e12, maxiter=500))


def headways(scenario: Data) -> Floats:
    """The headway of each journey, as [stop, destination]."""
    stops = scenario["stops"]
    ids = [stop["id"] for stop in stops]
    own = np.array([given(stop["headway_s"], scenario["headway_s"]) for stop in stops], float)
    matrix = np.repeat(own[:, None], len(stops) + 1, axis=1)
    for section in scenario["shared_sections"]:
        first = ids.index(section["first_stop"])
        within = slice(first, ids.index(section["last_stop"], first + 1) + 1)
        matrix[within, within] = np.minimum(matrix[within, within], section["headway_s"])
    return matrix


def arrival_factor(
    headway_s: float, delay_s: float, previous_delay_s: float, demand: Data, period: Data
) -> float:
    """Passengers expected for this train, relative to the planned volume."""
    if delay_s == previous_delay_s:
        return 1.0
    start, end = previous_delay_s / headway_s - 1, delay_s / headway_s
    if end < start:
        return 0.0

    def cohorts(time: float) -> float:
        whole, part = divmod(time, 1)
        return whole + 1 - float(betainc(demand["lead_alpha"], demand["lead_beta"], 1 - part))

    timed = float(gammainc(demand["timetable_shape"], headway_s / period["timetable_scale_s"]))
    return (1 - timed) * (end - start) + timed * (cohorts(end) - cohorts(start))


def planned_mix(matrix: Floats, stop: int) -> Floats:
    """Shares of the destinations of a stop's boarders, or of its through riders if it has none."""
    mix: Floats = matrix[stop + 1].copy()
    if not mix.any():
        mix[stop + 1 :] = matrix[: stop + 1, stop + 1 :].sum(axis=0)
    if not mix.any():
        mix[-1] = 1
    mix /= mix.sum()
    return mix
