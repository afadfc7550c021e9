"""GTFS-Realtime TripUpdates, in and out, by way of the official bindings."""

from typing import Any

from google.protobuf import json_format
from google.protobuf.message import DecodeError
from google.transit import gtfs_realtime_pb2

from dwell.errors import InputError, LimitError
from dwell.formats.documents.reading import parse_json
from dwell.live.realtime.trip_updates import (
    StopEvent,
    StopKind,
    StopUpdate,
    TripKind,
    TripUpdate,
    TripUpdates,
)

MAX_ENTITIES = 50_000
MAX_STOP_UPDATES = 1_000_000

# By the standard's numbers. Every other kind of trip is one that the timetable does not have.
_TRIP_KINDS: dict[int, TripKind] = {0: "scheduled", 2: "unscheduled", 3: "cancelled"}
_STOP_KINDS: dict[int, StopKind] = {0: "scheduled", 1: "skipped", 2: "no_data"}
_DELETED = 7


def read_trip_updates(data: bytes, *, source: str = "message") -> TripUpdates:
    """Read a FeedMessage in the binary form or in protobuf's JSON. Raises `InputError`."""
    message = _decoded(data, source)
    if len(message.entity) > MAX_ENTITIES:
        raise LimitError(f"has more than the limit of {MAX_ENTITIES} entities", source=source)
    if sum(len(one.trip_update.stop_time_update) for one in message.entity) > MAX_STOP_UPDATES:
        cause = f"has more than the limit of {MAX_STOP_UPDATES} stop updates"
        raise LimitError(cause, source=source)
    trips, others = [], []
    for entity in message.entity:
        if entity.HasField("trip_update") and not entity.is_deleted:
            trips.append(_trip(_text(entity.id) or "", entity.trip_update))
        else:
            others.append(_text(entity.id) or "")
    return TripUpdates(message.header.timestamp or None, tuple(trips), tuple(others))


def write_trip_updates(updates: TripUpdates, *, as_json: bool = False) -> bytes:
    """A full data set of version 2.0."""
    header = _stated(
        gtfs_realtime_version="2.0", incrementality="FULL_DATASET", timestamp=updates.timestamp_s
    )
    entities = [{"id": trip.entity_id, "trip_update": _written(trip)} for trip in updates.trips]
    message = gtfs_realtime_pb2.FeedMessage(header=header, entity=entities)
    if as_json:
        return json_format.MessageToJson(message, preserving_proto_field_name=True).encode()
    return bytes(message.SerializeToString())


def _decoded(data: bytes, source: str) -> Any:
    message = gtfs_realtime_pb2.FeedMessage()
    try:
        message.ParseFromString(data)
        if message.HasField("header") and message.header.gtfs_realtime_version:
            return message
    except DecodeError:
        pass
    cause = "is no GTFS-Realtime FeedMessage"
    start = data[:1_000].translate(None, b" \t\r\n\0\xef\xbb\xbf\xff\xfe")
    if start.startswith(b"{"):
        message, document = gtfs_realtime_pb2.FeedMessage(), parse_json(data, source=source)
        try:
            # Agencies add fields of their own, so unknown ones are no fault.
            json_format.ParseDict(document, message, ignore_unknown_fields=True)  # type: ignore[arg-type]
        except (json_format.ParseError, TypeError, ValueError, OverflowError) as error:
            innermost = str(error).rpartition("Failed to parse ")[2].partition("\n")[0]
            detail = innermost[:200].rstrip(".")
            raise InputError(f"{cause}: {detail}", source=source) from None
        if message.HasField("header"):
            return message
        raise InputError(f"{cause}: it has no header", source=source)
    hints = {b"<": "a web page", b"\x1f\x8b": "gzip; unpack it", b"PK": "a zip"}
    like = next(
        (f"looks like {hint}" for mark, hint in hints.items() if start.startswith(mark)), ""
    )
    detail = like or ("is damaged, cut short or without a header" if data else "is empty")
    raise InputError(f"{cause}: it {detail}", source=source)


def _text(value: str | bytes) -> str | None:
    """The bindings give bytes for what is not UTF-8."""
    text = value.decode("cp1252", "replace") if isinstance(value, bytes) else value
    return text.strip() or None


def _number(message: Any, field: str) -> int | None:
    return int(getattr(message, field)) if message.HasField(field) else None


def _trip(entity_id: str, update: Any) -> TripUpdate:
    trip, relation = update.trip, update.trip.schedule_relationship
    return TripUpdate(
        entity_id=entity_id,
        trip_id=_text(trip.trip_id),
        route_id=_text(trip.route_id),
        direction_id=str(trip.direction_id) if trip.HasField("direction_id") else None,
        start_date=_text(trip.start_date),
        start_time=_text(trip.start_time),
        kind="cancelled" if relation == _DELETED else _TRIP_KINDS.get(relation, "added"),
        timestamp_s=update.timestamp or None,
        delay_s=_number(update, "delay"),
        stops=tuple(
            StopUpdate(
                stop_sequence=_number(stop, "stop_sequence"),
                stop_id=_text(stop.stop_id),
                kind=_STOP_KINDS.get(stop.schedule_relationship, "scheduled"),
                arrival=_event(stop.arrival),
                departure=_event(stop.departure),
            )
            for stop in update.stop_time_update
        ),
    )


def _event(event: Any) -> StopEvent | None:
    # Some producers write a time of 0 for none.
    found = StopEvent(event.time or None, _number(event, "delay"), _number(event, "uncertainty"))
    return None if found.time_s is None and found.delay_s is None else found


def _stated(**values: object) -> dict[str, object]:
    return {name: value for name, value in values.items() if value is not None}


def _written(trip: TripUpdate) -> dict[str, object]:
    def event(given: StopEvent | None) -> dict[str, object] | None:
        if given is None:
            return None
        return _stated(time=given.time_s, delay=given.delay_s, uncertainty=given.uncertainty_s)

    descriptor = _stated(
        trip_id=trip.trip_id,
        route_id=trip.route_id,
        start_date=trip.start_date,
        start_time=trip.start_time,
        schedule_relationship="CANCELED" if trip.kind == "cancelled" else trip.kind.upper(),
    )
    stops = [
        _stated(
            stop_sequence=stop.stop_sequence,
            stop_id=stop.stop_id,
            schedule_relationship=stop.kind.upper(),
            arrival=event(stop.arrival),
            departure=event(stop.departure),
        )
        for stop in trip.stops
    ]
    return _stated(trip=descriptor, stop_time_update=stops, timestamp=trip.timestamp_s)
