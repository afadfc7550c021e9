"""A small feed with the awkward kinds of trip, and messages about it."""

import io
import zipfile
from datetime import datetime
from zoneinfo import ZoneInfo

from google.transit import gtfs_realtime_pb2

TRIPS = {
    "t1": "A 07:00:00 07:00:00, B 07:05:00 07:05:10, C 07:10:00 07:10:10, D 07:15:00 07:15:00",
    "t2": "A 07:10:00 07:10:00, B 07:15:00 07:15:10, C 07:20:00 07:20:10, D 07:25:00 07:25:00",
    "t3": "A 07:20:00 07:20:00, B 07:25:00 07:25:00, C 07:30:00 07:30:00, D 07:35:00 07:35:00",
    "night": "A 24:50:00 24:50:00, B 24:55:00 24:55:30, D 25:05:00 25:05:00",
    "loop": "X 07:00:00 07:00:00, Y 07:05:00 07:05:30, X 07:10:00 07:10:30, Z 07:15:00 07:15:00",
    "shuttle": "Y 00:00:00 00:00:00, Z 00:04:00 00:04:00",
}


def feed_zip(**replaced: str) -> bytes:
    times = [
        f"{trip},{10 * number},{call.replace(' ', ',')}"
        for trip, calls in TRIPS.items()
        for number, call in enumerate(calls.split(", "), start=1)
    ]
    files = {
        "agency": "agency_name,agency_timezone\nValley,Europe/Berlin",
        "stops": "stop_id,stop_name,parent_station\nS,=1+1,\nB,,S\nB2,,S\n"
        + "\n".join(f"{stop},<script>," for stop in "ACDXYZ"),
        "routes": "route_id,route_type\nR,0",
        "trips": "trip_id,route_id,service_id,direction_id\n"
        + "\n".join(f"{trip},R,week,{int(trip == 'loop')}" for trip in TRIPS),
        "stop_times": "\n".join(
            ["trip_id,stop_sequence,stop_id,arrival_time,departure_time", *times]
        ),
        "frequencies": "trip_id,start_time,end_time,headway_secs\nshuttle,06:00:00,09:00:00,600",
        "calendar": "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,"
        "start_date,end_date\nweek,1,1,1,1,1,0,0,20250101,20251231",
    } | replaced
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        for name, text in files.items():
            archive.writestr(zipfile.ZipInfo(f"{name}.txt"), text)
    return packed.getvalue()


def unix(clock: str, day: int = 3) -> int:
    """On Monday 3 March 2025, unless another day is given."""
    local = datetime.fromisoformat(f"2025-03-{day:02} {clock}")
    return int(local.replace(tzinfo=ZoneInfo("Europe/Berlin")).timestamp())


def stop(sequence: int | None, arrival=None, departure=None, **more) -> dict:
    """A clock time, a delay, or the event itself."""

    def event(at):
        return {"time": unix(at)} if type(at) is str else {"delay": at} if type(at) is int else at

    events = {"arrival": event(arrival), "departure": event(departure)}
    return {"stop_sequence": sequence, **events, **more}


def trip(trip_id: str | None, *stops: dict, timestamp=None, delay=None, **descriptor) -> dict:
    described = {"trip_id": trip_id, "start_date": "20250303"} | descriptor
    return {"trip": described, "stop_time_update": stops, "timestamp": timestamp, "delay": delay}


def message(sent: str | int | None, *trips: dict, **header) -> bytes:
    sent_s = unix(sent) if isinstance(sent, str) else sent
    return gtfs_realtime_pb2.FeedMessage(
        header={"gtfs_realtime_version": "2.0", "timestamp": sent_s, **header},
        entity=[{"id": str(number), "trip_update": one} for number, one in enumerate(trips)],
    ).SerializeToString()
