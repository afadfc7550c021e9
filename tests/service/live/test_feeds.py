"""Stored feeds."""

from pytest import approx

from service.api.routes import live_examples
from tests.service.live.valley import feed_zip, message, trip


def upload(client, name, content):
    return client.post("/v1/uploads", params={"name": name}, content=content).json()["id"]


def test_a_feed_with_its_inputs_outlives_the_uploads(api, worker):
    other = worker()
    for boardings, status in ((12, 201), (30, 200)):
        demand = f"stop_id,boardings,alightings\nA,{boardings},0\nB,0,0\nC,0,0\nD,0,{boardings}"
        files = {"gtfs": upload(api, "v.zip", feed_zip()), "demand": upload(api, "d.csv", demand)}
        response = api.put("/v1/feeds/v", json=files | {"vehicle": "metro"})
        assert (response.status_code, response.json()["trips"]) == (status, 6)
        assert other.get("/v1/runs").json()["total"] == 0
        other.post("/v1/feeds/v/trip-updates", content=message("06:58:00", trip("t1", delay=0)))
        assert api.put("/v1/feeds/v", json=files | {"vehicle": "metro"}).json() == response.json()
        assert all(api.delete(f"/v1/uploads/{id}").is_success for id in files.values())
        (run,) = api.get("/v1/runs?feed=v").json()["items"]
        stop = other.get(f"/v1/runs/{run['id']}/prediction").json()["stops"][0]
        assert (stop["name"], stop["boardings"]) == ("<script>", approx(boardings, abs=0.01))
    assert api.get("/v1/feeds").json()["items"] == [response.json()]
    assert api.get("/v1/feeds/v").json()["last_date"] == "2025-12-31"
    assert api.delete("/v1/feeds/v").status_code == 204
    assert other.get(f"/v1/runs/{run['id']}/prediction").status_code == 404
    assert other.get("/v1/feeds/v/trip-updates").status_code == 404


def test_faults_and_limits(worker):
    client = worker(max_feeds=1, max_runs=1, max_realtime_bytes=200)
    gtfs = upload(client, "v.zip", feed_zip())
    platforms = upload(client, "p.csv", "stop_id,platform_length_m\nNowhere,10")
    for body, cause in [
        ({"content": feed_zip(stops="")}, "stops.txt"),
        ({"content": b"stop_id\nA"}, "the body, which is no zip"),
        ({"json": {"gtfs": "none"}}, "gtfs: no upload"),
        ({"json": {"gtfs": gtfs, "demand": upload(client, "d.csv", "a,b\n1,2")}}, "d.csv"),
        ({"json": {"gtfs": gtfs, "platforms": platforms}}, "has no stop"),
    ]:
        response = client.put("/v1/feeds/v", **body)
        assert (response.status_code, cause in response.text) == (422, True), response.text
    assert client.put("/v1/feeds/v", content=feed_zip()).status_code == 201
    assert client.put("/v1/feeds/w", content=feed_zip()).status_code == 409
    assert client.post("/v1/feeds/v/trip-updates", content=b"x" * 201).status_code == 413
    two = message("07:00:00", trip("t1"), trip("t2"))
    found = client.post("/v1/feeds/v/trip-updates", content=two).json()
    assert (found["matched_trips"], found["reasons"]["too_many_runs"]) == (1, 1)


def test_the_example_message_fits_the_example_feed(client, examples):
    files = {path.stem: path.read_text() for path in (examples / "timetable" / "gtfs").iterdir()}
    client.put("/v1/feeds/v", content=feed_zip(frequencies="", **files))
    found = client.post("/v1/feeds/v/trip-updates", json=live_examples.TRIP_UPDATES).json()
    assert found["matched_trips"] == 1
