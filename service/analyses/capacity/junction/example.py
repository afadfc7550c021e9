"""An invented study for the OpenAPI document. The tests run it."""

JUNCTION = {
    "speed_kmh": 160,
    "train_length_m": 200,
    "period_s": 21600,
    "runs": {"main_out": 35, "main_in": 35, "to_branch": 15, "from_branch": 15},
    "layouts": ["ee1", "zz1"],
    "switch_forms": ["60-500-1:14"],
}
