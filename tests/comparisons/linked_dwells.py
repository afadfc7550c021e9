"""The 95 % headway with predicted dwells, against pairs of trains in the passenger simulation."""

from pathlib import Path
from typing import Any

import numpy as np

import dwell
from dwell import load_study, parse_study
from dwell.capacity import HeadwayStudy, analyse_headways
from dwell.capacity.blocking.stairway import Stairway
from dwell.parameters.model import DEFAULTS
from simulation.vectorised import simulate_vectorised


def even_line(vehicle: str, *, stops: int, exchange: int, load: int) -> HeadwayStudy:
    """An invented line with the metro example's signalling, on which all stops are alike."""
    places = [
        {"station": str(k), "start_m": 850 * k + 480, "end_m": 850 * k + 600} for k in range(stops)
    ]
    signals = [850 * k + at_m for k in range(stops) for at_m in (0, 250, 460, 610)]
    counts = [{"id": str(k), "boardings": exchange, "alightings": exchange} for k in range(stops)]
    data: dict[str, Any] = metro().model_dump(mode="json")
    data["tracks"][0] |= {"length_m": 850 * stops, "signals": signals, "stopping_places": places}
    data["trains"][0] |= {
        "stops": [{"station": place["station"]} for place in places],
        "scenario": {"headway_s": 150, "vehicle": vehicle, "initial_load": load, "stops": counts},
    }
    return parse_study(HeadwayStudy, data)


def metro() -> HeadwayStudy:
    """The example."""
    return load_study(HeadwayStudy, Path(__file__).parents[2] / "examples/capacity/metro.yaml")


def simulated_s(scenario: dwell.Scenario, stairway: Stairway, *, pairs: int, seed: int) -> float:
    """Both trains of a pair have their own passengers, on the same day."""
    dumps = scenario.model_dump(), DEFAULTS.model_dump()
    dwells_s = simulate_vectorised(*dumps, runs=2 * pairs, seed=seed)
    # The day factors are the simulation's first draws. In their order, neighbours share a day.
    variance = DEFAULTS.demand.day_cv**2
    days = np.random.Generator(np.random.SFC64(seed)).gamma(1 / variance, variance, 2 * pairs)
    gates = list(stairway.stops.values())
    over_s = dwells_s[days.argsort()] - [stairway.gates[gate].dwell_s for gate in gates]
    late_s = np.pad(over_s.cumsum(axis=1), ((0, 0), (1, 0))).T
    needs_s = [
        (held.end_s + late_s[np.searchsorted(gates, held.end_gate, "right"), ::2])
        - (held.start_s + late_s[np.searchsorted(gates, held.start_gate, "right"), 1::2])
        for held in stairway.occupations
    ]
    return float(np.quantile(np.max(needs_s, axis=0), 0.95))


def compared_s(study: HeadwayStudy, *, pairs: int) -> tuple[float, float, float]:
    """The headway by simulation, as analysed, and with the same dwells given as independent."""
    scenario = study.trains[0].scenario
    assert scenario is not None
    data = study.model_dump() | {"headway": {"replications": pairs, "constant_demand": False}}
    linked = analyse_headways(parse_study(HeadwayStudy, data))
    for call, stop in zip(data["trains"][0]["stops"], dwell.predict(scenario).stops, strict=True):
        call["dwell_s"] = stop.distribution
    apart = analyse_headways(parse_study(HeadwayStudy, data))
    truth_s = simulated_s(scenario, linked.trains[0].stairway, pairs=pairs, seed=1)
    return truth_s, linked.reliable_headway_s, apart.reliable_headway_s
