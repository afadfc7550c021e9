"""Invented studies for the OpenAPI document. The tests run each one."""

_LINE = {
    "headway_s": 300,
    "vehicle": "tram",
    "stops": [
        {"id": "A", "boardings": 30, "alightings": 0, "scheduled_dwell_s": 25},
        {
            "id": "B",
            "boardings": 40,
            "alightings": 10,
            "scheduled_dwell_s": 25,
            "platform": {"length_m": 60, "accesses_m": [55]},
        },
        {"id": "C", "boardings": 0, "alightings": 60, "scheduled_dwell_s": 25},
    ],
}
SCENARIO_YAML = """headway_s: 300
vehicle: tram
stops:
  - {id: A, boardings: 30, alightings: 0}
  - {id: B, boardings: 0, alightings: 30}
"""
CHANGES = {
    "scenario": _LINE,
    "changes": [{"demand_factor": 1.2}, {"at": ["B"], "stop_position_m": 20}],
}
COMPARISON = {
    "scenario": _LINE,
    "variants": [
        {"name": "Wide doors", "changes": [{"door_width_m": 1.8}]},
        {"name": "20% more riders", "changes": [{"demand_factor": 1.2}]},
    ],
}
AT_A_STOP = {"scenario": _LINE, "at": ["B"], "quantile": 0.9}
DELAYS = {"scenario": _LINE, "trains": 3, "delay_s": 90, "min_headway_s": 60, "replications": 500}
SUPPLEMENT = DELAYS | {"supplement_s": 20, "step_s": 5}

_TRACK = {
    "id": "Eastbound",
    "from_node": "West",
    "to_node": "East",
    "length_m": 1500,
    "speed_kmh": 70,
    "signals": [0, 250, 460, 610, 850, 1150],
    "stopping_places": [{"station": "Park", "start_m": 480, "end_m": 600}],
}
_TRAIN = {
    "id": "Metro",
    "length_m": 108,
    "speed_kmh": 80,
    "acceleration_ms2": 1.0,
    "braking_ms2": 1.0,
    "route": ["Eastbound"],
    "runs": 12,
    "stops": [{"station": "Park", "dwell_s": {"quantiles_s": {"0.5": 30, "0.9": 42}}}],
}
RAILWAY = {
    "period_s": 3600,
    "signalling": {"cab_signalling": True, "overlap_m": 30},
    "tracks": [_TRACK],
    "trains": [_TRAIN],
}
_PLAIN = {"length_m": 3000, "speed_kmh": 70, "signals": [0, 1400, 2800]}
NETWORK = {
    "period_s": 7200,
    "tracks": [
        {"id": "Main", "from_node": "West", "to_node": "Switch", **_PLAIN},
        {"id": "Branch", "from_node": "North", "to_node": "Switch", **_PLAIN},
        {"id": "Trunk", "from_node": "Switch", "to_node": "East", **_PLAIN},
    ],
    "trains": [
        _TRAIN | {"id": f"From {start}", "route": [start, "Trunk"], "runs": 6, "stops": []}
        for start in ("Main", "Branch")
    ],
}
ROUTE_NODE = {
    "period_s": 86400,
    "trains": [
        {"id": "IC", "rank": 4, "runs": 36, "headways_s": [130, 110]},
        {"id": "Regional", "rank": 14, "runs": 72, "headways_s": [290, 190]},
    ],
}
JUNCTION = {
    "speed_kmh": 160,
    "train_length_m": 200,
    "period_s": 21600,
    "runs": {"main_out": 35, "main_in": 35, "to_branch": 15, "from_branch": 15},
    "layouts": ["ee1", "zz1"],
    "switch_forms": ["60-500-1:14"],
}
STATION = {
    "tracks": 4,
    "dwell_rate_per_min": 0.1,
    "track_service_cv": 0.5,
    "passenger_share": 1,
    "throats": [
        {
            "id": "north",
            "arrival_rate_per_min": 0.15,
            "service_rate_per_min": 1.1,
            "arrival_cv": 0.6,
            "service_cv": 0.95,
            "conflict_share": 0.55,
        }
    ],
}
TIMETABLE = {"feed": "city", "date": "2025-03-31", "reliability": 0.9, "step_s": 5}
