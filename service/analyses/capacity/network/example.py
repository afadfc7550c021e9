"""Invented studies for the OpenAPI document. The tests run them."""

from service.analyses.capacity.headway.example import TRAIN

_PLAIN = {"length_m": 3000, "speed_kmh": 70, "signals": [0, 1400, 2800]}
NETWORK = {
    "period_s": 7200,
    "tracks": [
        {"id": "Main", "from_node": "West", "to_node": "Switch", **_PLAIN},
        {"id": "Branch", "from_node": "North", "to_node": "Switch", **_PLAIN},
        {"id": "Trunk", "from_node": "Switch", "to_node": "East", **_PLAIN},
    ],
    "trains": [
        TRAIN | {"id": f"From {start}", "route": [start, "Trunk"], "runs": 6, "stops": []}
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
