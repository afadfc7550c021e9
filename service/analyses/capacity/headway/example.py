"""Invented studies for the OpenAPI document. The tests run them."""

from service.analyses.planning.example import LINE

_TRACK = {
    "id": "Eastbound",
    "from_node": "West",
    "to_node": "East",
    "length_m": 1500,
    "speed_kmh": 70,
    "signals": [0, 250, 460, 610, 850, 1150],
    "stopping_places": [{"station": "Park", "start_m": 480, "end_m": 600}],
}
TRAIN = {
    "id": "Metro",
    "length_m": 108,
    "speed_kmh": 80,
    "acceleration_ms2": 1.0,
    "braking_ms2": 1.0,
    "route": ["Eastbound"],
    "runs": 12,
    "stops": [{"station": "Park", "dwell_s": {"quantiles_s": {"0.5": 30, "0.9": 42}}}],
}
HEADWAY = {
    "period_s": 3600,
    "signalling": {"cab_signalling": True, "overlap_m": 30},
    "tracks": [_TRACK],
    "trains": [TRAIN],
}
DRAFT = {"scenario": LINE, "distances_m": [600, 750], "running_times_s": [60, 70]}
