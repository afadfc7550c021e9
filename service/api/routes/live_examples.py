"""Examples of the live routes for the OpenAPI document. The tests check each one."""

from typing import Any

REPORTS = {
    "line": "3",
    "timezone": "Europe/Zurich",
    "reported_at": "2025-03-03T07:02:01+01:00",
    "reports": [
        {"stop": "A", "departure": "2025-03-03T07:00:21+01:00", "boardings": 42, "load": 42},
        {"stop": "B", "arrival": "2025-03-03T07:02:00+01:00", "delay_s": 60},
    ],
}
ENTRY = {"id": "3-0700", "line": "3", "feed": None, "trip": None, "state": "standing"} | {
    "next_stop_index": 1
}
_UNKNOWN = dict.fromkeys(
    (
        *("arrival", "departure", "scheduled_arrival", "scheduled_departure"),
        *("delay_s", "boardings", "alightings", "load"),
    )
) | {"skipped": False}
DETAILS = ENTRY | {
    "timezone": "Europe/Zurich",
    "stops": [
        {"stop_index": 0, "id": "A", **_UNKNOWN}
        | {"departure": "2025-03-03T06:00:21Z", "boardings": 42, "load": 42},
        {"stop_index": 1, "id": "B", **_UNKNOWN, "arrival": "2025-03-03T06:02:00Z", "delay_s": 60},
    ],
    "warnings": [],
}
PREDICTION = {
    "run": "3-0700",
    "parameter_set": "city@2",
    "state": "standing",
    "as_of": "2025-03-03T06:02:01Z",
    "age_s": 9,
    "standing": {
        "stop_index": 1,
        "stop": "B",
        "at": "2025-03-03T06:02:10Z",
        "stood_s": 10,
        "remaining_mean_s": 12.4,
        "remaining_quantiles_s": {"0.5": 12, "0.9": 17},
        "earliest_departure": "2025-03-03T06:02:18Z",
        "departure_quantiles": {"0.5": "2025-03-03T06:02:22Z", "0.9": "2025-03-03T06:02:27Z"},
        "overdue": False,
    },
    "stops": [
        {
            "stop_index": 1,
            "id": "B",
            "name": "Market",
            "mean_s": 22.4,
            "std_s": 3.6,
            "quantiles_s": {"0.5": 22, "0.9": 27},
            "boardings": 0,
            "alightings": 42,
            "load": 0,
            "left_behind": 0,
            "scheduled_dwell_s": 25,
            "overrun_probability": 0.22,
            "delay_s": 60,
            "gap_s": 360,
            "run_ahead": "3-0655",
            "usual_median_s": 19,
            "contributions_s": {"gap": 1.5, "counts": 0.4, "line": 0.2, "stop": 1.1, "run": -0.2},
            "arrival_quantiles": {"0.5": "2025-03-03T06:02:00Z", "0.9": "2025-03-03T06:02:00Z"},
            "departure_quantiles": {"0.5": "2025-03-03T06:02:22Z", "0.9": "2025-03-03T06:02:27Z"},
        }
    ],
    "warnings": [],
}
TRIP_UPDATES = {
    "header": {"gtfs_realtime_version": "2.0", "timestamp": 1740978100},
    "entity": [
        {
            "id": "1",
            "trip_update": {
                "trip": {"trip_id": "S1-S-0600", "start_date": "20250303"},
                "stop_time_update": [{"stop_sequence": 2, "arrival": {"delay": 90}}],
            },
        }
    ],
}
_COUNTS = {"trips": 1, "matched_trips": 1, "reasons": {"arrival_only": 1}}
SUMMARY = _COUNTS | {
    "timestamp": "2025-03-03T05:01:40Z",
    "changed_runs": 1,
    "findings": [
        {"reason": "arrival_only", "entity_id": "1", "trip_id": "S1-S-0600"}
        | {"stop_sequence": 2, "stop_id": None}
    ],
    "warnings": [],
}
STATUS = _COUNTS | {
    "newest_message_at": "2025-03-03T05:01:40Z",
    "messages": 1,
    "polling": {
        "last_poll_at": "2025-03-03T05:02:12Z",
        "next_poll_at": "2025-03-03T05:03:12Z",
        "failures": 1,
        "error": "the source answered 503",
    },
}


def answer(example: object) -> dict[int | str, dict[str, Any]]:
    """The `responses` of a route that can answer with this."""
    return {200: {"content": {"application/json": {"example": example}}}}
