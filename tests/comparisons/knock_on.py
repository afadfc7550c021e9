"""The simulated halt as a network study."""

import numpy as np

from dwell.capacity import NetworkStudy
from simulation.route_node import MEAN_DWELL_S, SHORTEST_DWELL_S


def halt_study(runs: float, late: float, delay_s: float, scheduled_s: float | None) -> NetworkStudy:
    """A junction, and beyond it the halt that `simulate_halt` stands for."""
    halt = {"station": "Halt", "start_m": 700, "end_m": 900}
    tracks = [
        {"id": "main", "from_node": "A", "to_node": "J", "length_m": 100},
        {"id": "branch", "from_node": "B", "to_node": "J", "length_m": 100},
        {"id": "line", "from_node": "J", "to_node": "C", "length_m": 2100}
        | {"signals": [0, 2000], "stopping_places": [halt]},
    ]
    # The exponential distribution function, by its quantiles.
    dwell = {0: SHORTEST_DWELL_S} | {
        1 - np.exp(-x): SHORTEST_DWELL_S + (MEAN_DWELL_S - SHORTEST_DWELL_S) * x
        for x in np.arange(1, 41) / 8
    }
    stop = {"station": "Halt", "dwell_s": {"quantiles_s": dwell}, "scheduled_dwell_s": scheduled_s}
    train = {"id": "S", "length_m": 150, "speed_kmh": 72, "acceleration_ms2": 1, "braking_ms2": 1}
    traffic = {"runs": runs, "delay_probability": late, "mean_delay_s": delay_s}
    return NetworkStudy.model_validate(
        {
            "tracks": [track | {"speed_kmh": 72} for track in tracks],
            "trains": [train | traffic | {"route": ["main", "line"], "stops": [stop]}],
        }
    )
