"""A GTFS-Realtime message as plain values. Times are Unix times, and None is not stated."""

from typing import Literal, NamedTuple

TripKind = Literal["scheduled", "unscheduled", "added", "cancelled"]
StopKind = Literal["scheduled", "skipped", "no_data"]


class StopEvent(NamedTuple):
    """An arrival or a departure."""

    time_s: int | None = None
    delay_s: int | None = None
    uncertainty_s: int | None = None


class StopUpdate(NamedTuple):
    """What a message says of one stop."""

    stop_sequence: int | None
    stop_id: str | None
    kind: StopKind = "scheduled"
    arrival: StopEvent | None = None
    departure: StopEvent | None = None


class TripUpdate(NamedTuple):
    """What a message says of one train."""

    entity_id: str
    trip_id: str | None
    route_id: str | None = None
    direction_id: str | None = None
    start_date: str | None = None
    start_time: str | None = None
    kind: TripKind = "scheduled"
    timestamp_s: int | None = None
    delay_s: int | None = None
    stops: tuple[StopUpdate, ...] = ()


class TripUpdates(NamedTuple):
    """One message."""

    timestamp_s: int | None
    trips: tuple[TripUpdate, ...]
    other_entities: tuple[str, ...] = ()
    """Ids of vehicle positions, alerts and deletions."""
