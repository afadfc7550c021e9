"""Small invented feeds."""

import io
import zipfile
from pathlib import Path

import pytest

from dwell.formats.gtfs.reader import read_feed
from dwell.planning.timetable import DayPlan, ServiceDay, service_day

ROOT = Path(__file__).parents[4]
EXAMPLES = ROOT / "examples" / "timetable"
TUESDAY = "2025-03-04"
WEEK = "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date\n"
TIMES = "trip_id,arrival_time,departure_time,stop_id,stop_sequence"

FILES = {
    "agency": "agency_name,agency_timezone\nTest,Europe/Berlin\n",
    "calendar": WEEK + "all,1,1,1,1,1,1,1,20250101,20251231\n",
    "routes": "route_id,route_short_name,route_type\nr,Red,0\ng,Green,0\n",
    "stops": "stop_id,stop_name\n" + "".join(f"{s},Stop {s}\n" for s in ("007", *"ABCDE")),
    "trips": "route_id,service_id,trip_id,direction_id\nr,all,t,0\n",
    "stop_times": f"{TIMES}\nt,10:00:00,10:00:00,A,1\nt,10:02:00,10:02:20,B,2\n"
    "t,10:04:00,10:04:00,C,3\nt,10:06:00,10:06:00,007,4\n",
}


def zipped(folder: str = "", **changes: str | bytes | None) -> bytes:
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in (FILES | changes).items():
            if content is not None:
                archive.writestr(f"{folder}{name}.txt", content)
    return data.getvalue()


def timetable(*trips: tuple[str, str, int]) -> dict[str, str]:
    """Trips as route, stops and first departure in minutes, two minutes from stop to stop."""
    listed, times = ["route_id,service_id,trip_id,direction_id"], [TIMES]
    for route, stops, start in trips:
        listed.append(f"{route},all,{route}{start},{int(stops[0] > stops[-1])}")
        for index, stop in enumerate(stops):
            time = "{}:{:02}:00".format(*divmod(start + 2 * index, 60))
            times.append(f"{route}{start},{time},{time},{stop},{index + 1}")
    return {"trips": "\n".join(listed), "stop_times": "\n".join(times)}


def day_of(date: str = TUESDAY, **changes: str | bytes | None) -> ServiceDay:
    return service_day(read_feed(zipped(**changes)), date)


def counts(plan: DayPlan, trip: str, key: str = "boardings") -> list:
    index = [run.trip.id for run in plan.day.runs].index(trip)
    return [getattr(stop, key) for stop in plan.scenario(index).stops]


def shared(name: str) -> Path:
    path = ROOT.parent / "shared" / "data" / name
    if not path.exists():
        pytest.skip("the data in ../shared is absent")
    return path
