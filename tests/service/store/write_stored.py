"""Add a database as this release writes it to `stored/`, with its answers. All data is invented.

python -m tests.service.store.write_stored NAME
"""

import hashlib
import json
import random
import sqlite3
import sys
from contextlib import closing
from datetime import datetime, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

from fastapi.testclient import TestClient

from service.api import create_app
from service.api.routes import examples
from service.settings import Settings
from service.store.migrations import all_tables
from tests.service.jobs.here import run_here
from tests.service.live.valley import feed_zip, message, stop, trip, unix
from tests.service.waiting import eventually

STORED = Path(__file__).with_name("stored")
NOTE = "-- Invented data, as a release of Dwell stored it. Never change this file; add another.\n"

_COUNTS = {"A": (30, 0), "B": (10, 15), "C": (5, 10), "D": (0, 20)}
_STOPS = [{"id": id, "boardings": on, "alightings": off} for id, (on, off) in _COUNTS.items()]
_LINE = {"name": "Zürich's invented line", "headway_s": 300, "vehicle": "short", "stops": _STOPS}
_DAY = {"feed": "valley", "date": "2025-03-03", "files": ["stops.csv", "gtfs.zip"]}


def answer(response) -> object:
    """JSON as it is, and anything else as its digest."""
    assert response.status_code == 200, (response.url, response.text)
    if response.headers["content-type"] == "application/json":
        return response.json()
    return hashlib.sha256(response.content).hexdigest()


def _events() -> str:
    draw, rows = (
        random.Random(1),
        ["trip_id,route_id,stop_id,arrival,departure,boardings,alightings"],
    )
    for number in range(30):
        for index, (id, counts) in enumerate(_COUNTS.items()):
            on, off = (round(count * draw.uniform(0.5, 1.5)) for count in counts)
            arrival = datetime(2025, 3, 3, 7) + timedelta(seconds=300 * number + 120 * index)
            departure = arrival + timedelta(seconds=12 + (on + off) // 3 + draw.randrange(8))
            rows.append(f"t{number},3,{id},{arrival},{departure},{on},{off}")
    return "\n".join(rows)


def _fill(client: TestClient) -> None:
    def upload(name, content):
        return client.post("/v1/uploads", params={"name": name}, content=content).json()["id"]

    client.put("/v1/vehicles/short", json=examples.VEHICLE)
    client.put("/v1/lines/3", json=_LINE)
    client.put("/v1/lines/generic", json=examples.SCENARIO)
    client.post("/v1/parameter-sets", json=examples.PARAMETERS)
    measured = {"uploads": [upload("invented events.csv", _events())]}
    fit = measured | {"name": "fitted", "line": "3", "held_back_share": 0}
    # Its set stays. Its report would make the dump large.
    client.delete(run_here(client, client.post("/v1/calibrations", json=fit)))
    for name in ("steady", "fitted", "defaults"):
        client.post("/v1/activations", json={"parameter_set": name})
    client.post("/v1/activations/rollback")

    demand = "stop_id,boardings,alightings\nA,12,0\nB,0,0\nC,0,0\nD,0,12"
    files = {"gtfs": upload("valley.zip", feed_zip()), "demand": upload("demand.csv", demand)}
    client.put("/v1/feeds/valley", json=files | {"vehicle": "short", "assumed_dwell_s": 10})
    for upload_id in files.values():
        client.delete(f"/v1/uploads/{upload_id}")
    updates = trip("t1", stop(20, "07:06:00", "07:06:25")), trip("t2", delay=60), trip("ghost")
    client.post("/v1/feeds/valley/trip-updates", content=message("07:07:00", *updates))
    client.get("/v1/feeds/valley/trip-updates")
    for run, left in (("ahead", unix("07:00:00")), ("behind", unix("07:07:00"))):
        reports = [
            {"stop": "A", "departure": left, "boardings": 40, "load": 40, "delay_s": 30},
            {"stop": "B", "arrival": left + 100, "departure": left + 122},
            {"stop": "C", "arrival": left + 220, "scheduled_departure": left + 240},
        ]
        said = {"line": "3", "timezone": "Europe/Zurich", "reported_at": left + 221}
        client.post(f"/v1/runs/{run}/reports", json=said | {"reports": reports})
    eventually(lambda: "dwell_live_pending_dwells 0.0" in client.get("/metrics").text)

    run_here(client, client.post("/v1/timetable", json=_DAY))
    run_here(client, client.post("/v1/evaluations", json=measured))
    run_here(client, client.post("/v1/timetable", json=_DAY | {"routes": ["none"]}))
    client.post(f"{client.post('/v1/timetable', json=_DAY).headers['location']}/cancel")
    client.post("/v1/timetable", json=_DAY | {"files": []})
    client.post("/v1/evaluations", json=measured | {"vehicle": "short"})
    variants = [{"name": "Wide", "changes": {"door_width_m": 1.8}}]
    client.post("/v1/compare/job", json={"scenario": "generic", "variants": variants})
    client.post("/v1/calibrations", json=fit)


def _answers(client: TestClient) -> dict[str, object]:
    paths = ["/v1/activations", "/v1/feeds/valley/realtime", "/v1/parameter-sets/fitted/lines"]
    for kind in ("lines", "parameter-sets", "uploads", "feeds", "runs", "jobs"):
        items = client.get(f"/v1/{kind}").json()["items"]
        paths += [f"/v1/{kind}", *(f"/v1/{kind}/{item['id']}" for item in items)]
    for job in client.get("/v1/jobs?state=succeeded").json()["items"]:
        files = client.get(own := f"/v1/jobs/{job['id']}").json()["files"]
        paths += [f"{own}/result", *(f"{own}/files/{file['name']}" for file in files)]
    return {path: answer(client.get(path)) for path in (*paths, "/v1/vehicles/short")}


def _write(name: str) -> None:
    with TemporaryDirectory() as folder:
        file = Path(folder, "dwell.sqlite3")
        settings = Settings(database_url=f"sqlite:///{file}", run_jobs=False)
        with TestClient(create_app(settings=settings)) as client:
            client.event_hooks["response"] = [lambda response: response.raise_for_status()]
            _fill(client)
            answers = _answers(client)
        with closing(sqlite3.connect(file)) as connection:
            for table in all_tables().tables:
                assert connection.execute(f"SELECT 1 FROM {table}").fetchone(), f"{table} is empty"
            statements = list(connection.iterdump())
    lines = (f"{json.dumps(path)}: {json.dumps(found)}" for path, found in answers.items())
    texts = {"sql": NOTE + "\n".join(statements), "json": "{\n" + ",\n".join(lines) + "\n}"}
    for suffix, text in texts.items():
        with (STORED / f"{name}.{suffix}").open("x", encoding="utf-8") as out:
            print(text, file=out)


if __name__ == "__main__":
    _write(sys.argv[1])
