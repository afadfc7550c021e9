"""An invented study for the OpenAPI document. The tests run it."""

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
