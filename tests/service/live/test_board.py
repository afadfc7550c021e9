"""The board's routes and its stream of changes."""

import json

import pytest
from pytest import approx

from service.api.routes.board_results import Board
from tests.service.live.valley import feed_zip, message, stop, trip, unix

T = unix("07:00:00")
STOPS = "ABCDEF"
LINE = {
    "headway_s": 300,
    "vehicle": "tram",
    "stops": [
        {"id": id, "boardings": 10 * (id != "F"), "alightings": 10 * (id != "A")} for id in STOPS
    ],
}
URL = "/v1/lines/1/board"


def drive(client, run, start_s, stops, *, running_s=100, stands=False, **dwells_s):
    """Report a run over its first stops. Each dwell is 15 s unless it is named."""
    reports, time_s = [], T + start_s
    for name in STOPS[:stops]:
        left_s = time_s + dwells_s.get(name, 15)
        reports.append({"stop": name, "arrival": time_s, "departure": left_s})
        time_s = left_s + running_s
    if stands:
        del reports[-1]["departure"]
    client.post(
        f"/v1/runs/{run}/reports", json={"line": "1", "reports": reports}
    ).raise_for_status()


def board(client, url=URL, **query):
    response = client.get(url, params={"at": "latest"} | query)
    assert response.is_success, response.text
    assert Board.model_validate_json(response.text).model_dump(mode="json", exclude_unset=True) == (
        response.json()
    )
    return response.json()


def trains(client, url=URL, **query):
    return {train["run"]: train for train in board(client, url, **query)["trains"]}


def events_in(lines):
    fields = {}
    for line in lines:
        name, _, value = line.partition(": ")
        fields[name] = value
        if not line and "event" in fields:
            yield fields["id"], fields["event"], json.loads(fields["data"])
            fields = {}


def resumed(client, last_id=""):
    query, headers = {"at": "latest", "duration_s": 0}, {"Last-Event-ID": last_id}
    response = client.get(f"{URL}/events", params=query, headers=headers)
    assert response.headers["content-type"].startswith("text/event-stream")
    return list(events_in(response.text.split("\n")))


def applied(before, changes):
    by_run = {train["run"]: train for train in (*before["trains"], *changes["trains"])}
    kept = [by_run[run] for run in sorted(by_run.keys() - set(changes["removed"]))]
    return {key: value for key, value in (before | changes).items() if key != "removed"} | {
        "trains": kept
    }


@pytest.fixture
def tram(worker):
    client = worker()
    client.put("/v1/lines/1", json=LINE)
    return client


def test_it_has_the_running_trains_with_the_predictions_of_their_runs(api):
    api.put("/v1/lines/1", json=LINE)
    empty = board(api)
    assert (empty["trains"], empty["age_s"], len(empty["paths"][0]["stops"])) == ([], None, 6)
    drive(api, "done", -900, 6)
    drive(api, "arrived", -600, 6, stands=True)
    drive(api, "running", 0, 4)
    drive(api, "standing", 290, 2, stands=True)
    api.post("/v1/runs/off/reports", json={"line": "1", "cancelled": True})

    found = board(api, at=T + 410, stops=2)
    assert (found["total"], found["age_s"], found["as_of"]) == (2, 5, "2025-03-03T06:06:45Z")
    running, standing = found["trains"]
    assert (running["position"], standing["position"]) == (approx(3.5, abs=0.05), 1)
    assert (running["delay_s"], standing["gap"]["run_ahead"]) == (None, "running")
    for train in found["trains"]:
        own = api.get(f"/v1/runs/{train['run']}/prediction", params={"at": T + 410}).json()
        assert (train["stops"], train["standing"]) == (own["stops"][:2], own["standing"])
    assert list(trains(api, limit=1, offset=1)) == ["standing"]


def test_a_train_becomes_overdue_and_then_silent_but_stays(tram):
    drive(tram, "1", 0, 2, stands=True)
    found = [trains(tram, at=T + 115 + stood_s)["1"] for stood_s in (5, 200, 1_000, 10**7)]
    assert [(one["standing"]["overdue"], one["silent"]) for one in found] == [
        (False, False),
        (True, False),
        (True, True),
        (True, True),
    ]
    drive(tram, "2", 4 * 3_600, 1)
    assert list(trains(tram)) == ["2"]


def test_a_gap_closes_behind_a_slow_train(tram):
    drive(tram, "first", -300, 5)
    drive(tram, "slow", 0, 5, running_s=150)
    drive(tram, "behind", 300, 4, stands=True)
    gaps = {run: train["gap"] for run, train in trains(tram).items()}
    assert (gaps["first"], gaps["slow"]["closing"], gaps["slow"]["bunched"]) == (None, False, False)
    # It loses 50 s on each of three sections.
    expected = {"run_ahead": "slow", "gap_s": 150, "planned_s": 300, "change_s": -150}
    assert gaps["behind"] == expected | {"closing": True, "bunched": False}


def test_the_stop_where_trains_have_stood_long_is_slow(tram):
    usual_s = {
        s["id"]: s["quantiles_s"]["0.5"]
        for s in tram.post("/v1/predict", json=LINE).json()["stops"]
    }
    for number in range(8):
        drive(tram, f"{number}", 300 * number, 6, **usual_s | {"D": 80})
    drive(tram, "next", 2_400, 1)
    slow = board(tram)["slow_stops"][0]
    assert (slow["id"], slow["towards"]) == ("D", "E")
    assert 10 < slow["extra_s"] < 80 - slow["usual_median_s"] + 5


def test_a_feed_shows_what_its_source_lists_and_is_about_to_leave(valley):
    url = "/v1/feeds/v/board"
    listed = trip("t1", stop(30, 60, 60)), trip("t2", delay=0), trip("loop", stop(30, 0, 0))
    valley.post(
        "/v1/feeds/v/trip-updates", content=message("07:08:00", *listed, trip("night", delay=0))
    )
    found = board(valley, url)
    by_trip = {train["trip"]["trip_id"]: train for train in found["trains"]}
    assert (by_trip.keys(), by_trip["t1"]["delay_s"]) == ({"t1", "t2", "loop"}, 60)
    assert (found["timezone"], found["routes"], len(found["paths"])) == ("Europe/Berlin", ["R"], 2)
    assert by_trip["t1"]["path"] == by_trip["t2"]["path"] != by_trip["loop"]["path"]
    assert board(valley, url, route="other")["trains"] == []
    valley.post("/v1/feeds/v/trip-updates", content=message("07:08:30", listed[1]))
    assert [train["trip"]["trip_id"] for train in board(valley, url)["trains"]] == ["t2"]


def test_an_express_is_placed_on_the_path_of_its_line(valley):
    rows = [f"t1,{n},{id},7:{n}0:00,7:{n}0:00" for n, id in enumerate("ABCD")]
    rows += ["t2,0,A,7:05:00,7:05:00", "t2,1,D,7:25:00,7:25:00"]
    header = "trip_id,stop_sequence,stop_id,arrival_time,departure_time"
    valley.put("/v1/feeds/v", content=feed_zip(stop_times="\n".join([header, *rows])))
    listed = trip("t1", stop(2, 0, 0)), trip("t2", stop(0, None, 0))
    valley.post("/v1/feeds/v/trip-updates", content=message("07:15:00", *listed))
    found = board(valley, "/v1/feeds/v/board")
    assert (len(found["paths"]), [train["position"] for train in found["trains"]]) == (
        1,
        [1.5, 1.5],
    )


def test_a_stream_resumes_with_what_was_missed_on_any_worker(tram, worker):
    drive(tram, "far", -3_000, 2)
    drive(tram, "leaves", 0, 5)
    ((first_id, name, first),) = resumed(tram)
    assert (name, first, resumed(tram, first_id)) == ("board", board(tram), [])

    drive(tram, "new", 300, 1)
    ((_, _, changes),) = resumed(tram, first_id)
    assert [train["run"] for train in changes["trains"]] == ["new"]
    tram.delete("/v1/runs/far")
    ((last_id, name, changes),) = resumed(tram, first_id)
    assert (name, changes["removed"], "paths" in changes) == ("changes", ["far"], False)
    assert applied(first, changes) == board(tram)

    other = worker()
    assert resumed(other, first_id) == [(last_id, "board", board(tram))]
    assert resumed(other, last_id) == []


@pytest.mark.parametrize("suffix", ["", "/events"])
def test_faults_are_named_before_anything_is_sent(tram, suffix):
    drive(tram, "1", 0, 2)
    many = ",".join(str(number / 1_000) for number in range(1, 100))
    for number in range(4):
        drive(tram, f"more-{number}", 0, 1)
    for url, status, cause in [
        (f"/v1/lines/none/board{suffix}", 404, "none"),
        (f"/v1/feeds/none/board{suffix}", 404, "none"),
        (f"{URL}{suffix}?at=soon", 422, "at: should be a time"),
        (f"{URL}{suffix}?route=R", 422, "unknown parameter"),
        (f"{URL}{suffix}?parameter_set=none", 422, "parameter_set"),
        (f"{URL}{suffix}?stops=500&quantiles={many}", 422, "more than the limit"),
    ]:
        response = tram.get(url)
        assert (response.status_code, cause in response.text) == (status, True), response.text
