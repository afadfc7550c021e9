"""What a table holds, told from its columns."""

from typing import Literal, get_args

from calibration.cleaning.report import Kind
from calibration.measurements import PHASES
from calibration.readers.columns.fields import Fields
from calibration.readers.kinds.pairs import has_pairs
from calibration.readers.kinds.passages import MOVEMENTS, YES_NO

Companion = Literal["trips", "agency", "routes", "stop_times"]
Holds = Kind | Companion | Literal["passenger_events"]
COMPANIONS: tuple[Companion, ...] = get_args(Companion)
"""Tables that describe trips and hold no measurements."""

_COUNTS = ("boardings", "alightings", "waiting")
_STOP = ("stop_id", "stop_name")
_VEHICLE_TIMES = ("arrival", "departure", "dwell_s")
_TIDES_EVENTS = {"passengerboarded", "passengeralighted", "dooropened", "vehiclearrivedatstop"}


def recognise(fields: Fields) -> Holds:
    """The option `kind` decides, except among the tables of a standard."""
    has = fields.has
    for companion in COMPANIONS:
        if companion == fields.companion:
            return companion
    if has("agency_timezone"):
        return "agency"
    if has("passenger_event_id") or fields.words("event_type") & _TIDES_EVENTS:
        return "passenger_events"
    measured = has(*_STOP, *_COUNTS, *_VEHICLE_TIMES, *PHASES, "time", "stop_sequence")
    trip = fields.key("trip")
    of_gtfs = trip == "tripid" and fields.name.lower().startswith("trips.")
    if not measured and (of_gtfs or trip == "tripidperformed"):
        return "trips"
    return fields.options.kind or _kind(fields)


def has_phases(fields: Fields) -> bool:
    """Whether the table times any phase of the doors."""
    return fields.has(*PHASES) or all(map(fields.has, ("doors_opened", "doors_closed")))


def _kind(fields: Fields) -> Kind:
    has = fields.has
    if has_pairs(fields):
        return "events"
    if has("lead_s"):
        return "platform_arrivals"
    if (
        (has("time") or not has(*_STOP, "door"))
        and _is_by_person(fields)
        and not has("scheduled_departure")
    ):
        return "passages"
    # Without a sign of a single door, phase times at a stop belong to the whole vehicle.
    whole_vehicle = has(*_STOP) and (
        has(*_VEHICLE_TIMES) or not has(*set(PHASES) - {"door_open_s"})
    )
    if has_phases(fields) and (has("door") or has("width_m") or not whole_vehicle):
        return "door_records"
    if has("door", "from_m", "to_m", "waiting") and has(*_COUNTS):
        return "door_counts"
    of_vehicles = has(
        *_COUNTS, "departure", "dwell_s", "stop_sequence", "load", "departure_delay_s"
    )
    if has("scheduled_departure") and has("arrival", "time") and not of_vehicles:
        departures = len(fields.table.cells["scheduled_departure"].values)
        if has("person") or (
            not has("trip") and (has("headway_s") or 2 * departures <= len(fields))
        ):
            return "platform_arrivals"
    return "events"


def _is_by_person(fields: Fields) -> bool:
    has = fields.has
    if has("alightings", "dwell_s", "waiting", "load") or has_phases(fields):
        return False
    if has("boardings"):
        others = fields.words("boardings") - (YES_NO | MOVEMENTS).keys()
        # One other value can be a slip or a total.
        flags = len(others) <= 1 and fields.key("boardings") == "boarding"
        return has("person") or (flags and not (others and has(*_STOP)))
    moves = has("movement") or bool(
        fields.words("direction") & MOVEMENTS.keys() and not has(*_STOP)
    )
    return moves or has("person", "door", "width_m") or (has("episode") and not has(*_STOP))
