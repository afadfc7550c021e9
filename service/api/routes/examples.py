"""Examples for the OpenAPI document. The tests send each one."""

SCENARIO = {
    "headway_s": 300,
    "vehicle": "tram",
    "stops": [
        {"id": "A", "boardings": 30, "alightings": 0},
        {"id": "B", "boardings": 0, "alightings": 30},
    ],
}
BATCH = {"scenarios": [SCENARIO, SCENARIO | {"delay_s": 120}]}
VEHICLE = {
    "name": "Short tram",
    "length_m": 24,
    "seats": 50,
    "standing_places": 100,
    "doors": [{"position_m": 3}, {"position_m": 12, "width_m": 1.6}, {"position_m": 21}],
}
PARAMETERS = {"version": 1, "name": "steady", "demand": {"day_cv": 0.05}}
UPLOAD = "stop_id,arrival,departure\nA,2025-03-03 07:00:00,2025-03-03 07:00:21\n"
UPLOAD_ID = "5f0c1d2e3a4b5c6d7e8f9a0b"
