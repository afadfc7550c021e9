"""Invented studies for the OpenAPI document. The tests run them."""

from service.analyses.planning.example import LINE

COMPARE = {
    "scenario": LINE,
    "variants": [
        {"name": "Wide doors", "changes": [{"door_width_m": 1.8}]},
        {"name": "20% more riders", "changes": [{"demand_factor": 1.2}]},
    ],
}
LEVERS = STOP_POSITION = {"scenario": LINE, "at": ["B"], "quantile": 0.9}
