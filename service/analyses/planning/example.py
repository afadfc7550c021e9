"""The invented line that the planning examples share."""

LINE = {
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
