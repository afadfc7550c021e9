"""What can become of a part of a realtime message."""

from typing import Literal, NamedTuple, get_args

Reason = Literal[
    # The trip is left out.
    "unknown_trip",
    "added_trip",
    "ambiguous_trip",
    "not_running",
    "duplicate_trip",
    "stale_trip",
    "unusable_trip",
    "too_many_runs",
    "not_a_trip_update",
    # The stop is left out.
    "unknown_stop",
    "ambiguous_stop",
    "stop_mismatch",
    "duplicate_stop",
    "departure_before_arrival",
    "implausible_time",
    "no_times",
    # Used.
    "no_start_date",
    "cancelled_trip",
    "out_of_order",
    "skipped_stop",
    "no_data",
    "arrival_only",
    "departure_only",
    "stale_message",
    "no_timestamp",
]
REASONS: tuple[Reason, ...] = get_args(Reason)


class Finding(NamedTuple):
    """A reason, and the entity or stop to which it applies."""

    reason: Reason
    entity_id: str | None = None
    trip_id: str | None = None
    stop_sequence: int | None = None
    stop_id: str | None = None


class UnmatchedError(Exception):
    """A trip or a stop cannot be used."""

    def __init__(self, reason: Reason) -> None:
        super().__init__(reason)
        self.reason: Reason = reason
