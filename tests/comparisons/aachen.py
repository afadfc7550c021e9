"""Aachen Hbf, as published."""

# Emunds and Nießen (IRSA 2025), table 1.
_KEYS = (
    *("id", "arrival_rate_per_min", "service_rate_per_min", "turn_back_share", "through_share"),
    *("arrival_cv", "service_cv", "conflict_share"),
)
AACHEN = {
    "tracks": 7,
    "waiting_positions": 10,
    "dwell_rate_per_min": 0.078,
    "track_service_cv": 0.876,
    "throats": [
        dict(zip(_KEYS, ("east", 0.117, 0.690, 0.333, 0.143, 0.494, 0.949, 0.6327), strict=True)),
        dict(zip(_KEYS, ("west", 0.167, 0.632, 0.556, 0.100, 0.733, 0.958, 0.52), strict=True)),
    ],
}
