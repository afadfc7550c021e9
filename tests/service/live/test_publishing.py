"""Work on a whole feed holds up no request."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from google.transit.gtfs_realtime_pb2 import FeedMessage
from sqlalchemy import update

from service.live.forecasts import Forecasts
from service.store import feeds, publications
from service.store.tables import live
from tests.service.live.valley import feed_zip, message, stop, trip, unix
from tests.service.waiting import eventually

URL = "/v1/feeds/v/trip-updates"


class Barrier:
    """Counts the calls of a function, and holds them while it is closed."""

    def __init__(self, function):
        self.function, self.calls, self.open = function, [], threading.Event()

    def __call__(self, *arguments, **options):
        self.calls.append(arguments)
        self.open.wait(180)
        return self.function(*arguments, **options)


@pytest.fixture
def model(monkeypatch):
    # The first prediction may have to compile the engine.
    monkeypatch.setattr(publications, "LEASE_S", 600)
    held = Barrier(Forecasts.of_many)
    monkeypatch.setattr(Forecasts, "of_many", lambda *arguments: held(*arguments))
    yield held
    held.open.set()


def late(client, sent, delay_s):
    client.post(URL, content=message(sent, trip("t1", stop(20, delay_s, delay_s))))


def shown(client):
    """The timestamp, the delay and the parameter set, or else the status."""
    if not (response := client.get(URL)).is_success:
        return response.status_code
    feed = FeedMessage.FromString(response.content)
    delay_s = feed.entity[0].trip_update.stop_time_update[0].arrival.delay
    return feed.header.timestamp, delay_s, response.headers["dwell-parameter-set"]


def test_a_slow_data_set_is_made_once_while_all_workers_serve_the_one_before(api, worker, model):
    hasty = worker(realtime_publish_wait_s=0.001)
    api.put("/v1/feeds/v", content=feed_zip())
    late(api, "07:01:00", 60)
    assert (shown(hasty), hasty.get(URL).headers["retry-after"]) == (503, "1")
    model.open.set()
    first = unix("07:01:00"), 60, "defaults"
    assert (shown(api), shown(hasty), len(model.calls)) == (first, first, 1)

    model.open.clear()
    late(api, "07:01:30", 90)
    api.post("/v1/parameter-sets", json={"version": 1, "name": "new"})
    api.post("/v1/activations", json={"parameter_set": "new"})
    assert shown(hasty) == first
    with api.app.state.context.database.write() as connection:
        connection.execute(update(live.publications).values(as_of_s=1))
    assert shown(hasty) == 503
    model.open.set()
    assert (shown(api), len(model.calls)) == ((unix("07:01:30"), 90, "new@1"), 2)


def test_what_the_source_states_does_not_wait_for_the_model_of_a_large_feed(worker, monkeypatch):
    def departures():
        feed = FeedMessage.FromString(client.get(URL).content)
        stops = [entity.trip_update.stop_time_update[0] for entity in feed.entity]
        return sorted((stop.arrival.delay, stop.HasField("departure")) for stop in stops)

    def one_batch_a_turn(*arguments):
        turns.acquire(timeout=180)
        return of_many(*arguments)

    turns, of_many = threading.Semaphore(1), Forecasts.of_many
    monkeypatch.setattr(Forecasts, "of_many", one_batch_a_turn)
    monkeypatch.setattr("service.live.trip_updates._RUNS_AT_ONCE", 1)
    client = worker(realtime_publish_wait_s=0.001)
    client.put("/v1/feeds/v", content=feed_zip())
    trains = "t1", "t2", "t3"
    client.post(URL, content=message("07:01:00", *(trip(one, stop(20, 60)) for one in trains)))
    eventually(lambda: client.get(URL).is_success)
    assert departures() == [(60, False), (60, False), (60, True)]
    turns.release(2)
    eventually(lambda: departures() == [(60, True)] * 3)
    client.post(URL, content=message("07:01:30", *(trip(one, stop(20, 90)) for one in trains)))
    turns.release(1)
    eventually(lambda: departures() == [(90, True)] * 3)


def test_a_train_that_the_model_fails_on_goes_out_as_it_was_stated(valley, monkeypatch, caplog):
    def failing_on_t1(forecasts, stored, *more):
        return (
            1 / 0 if stored[0].run.plan.trip.trip_id == "t1" else of_many(forecasts, stored, *more)
        )

    of_many = Forecasts.of_many
    monkeypatch.setattr(Forecasts, "of_many", failing_on_t1)
    valley.post(
        URL, content=message("07:01:00", *(trip(one, stop(20, 60)) for one in ("t1", "t2")))
    )
    updates = [one.trip_update for one in FeedMessage.FromString(valley.get(URL).content).entity]
    left = {one.trip.trip_id: one.stop_time_update[0].HasField("departure") for one in updates}
    assert (left, "dwells not predicted" in caplog.text) == ({"t1": False, "t2": True}, True)


def test_a_dead_workers_data_set_is_taken_over(worker):
    client = worker(realtime_publish_wait_s=0.001)
    database = client.app.state.context.database
    client.put("/v1/feeds/v", content=feed_zip())
    late(client, "07:01:00", 60)
    dead = publications.claim(database, key := publications.Key("v", "active"))
    assert (publications.claim(database, key), shown(client)) == (None, 503)
    publications.renew(database, dead, -1)
    eventually(lambda: shown(client) != 503)
    served = client.get(URL).content
    publications.store(database, dead, publications.Publication("old", served), "old", 0, "")
    assert shown(client) == (unix("07:01:00"), 60, "defaults")
    for retention_s, basis_kept in ((3_600, True), (-1, False)):
        publications.expire(database, retention_s)
        with database.read() as connection:
            assert bool(publications.status(connection, key).basis) == basis_kept


def test_predictions_do_not_wait_for_feeds_and_a_repeated_feed_is_not_read(
    worker, line, monkeypatch
):
    client = worker(max_open_predictions=1)
    monkeypatch.setattr(feeds, "read_feed", reader := Barrier(feeds.read_feed))
    with ThreadPoolExecutor() as pool:
        put = pool.submit(client.put, "/v1/feeds/v", content=feed_zip())
        eventually(lambda: reader.calls)
        status = client.post("/v1/predict", json=line).status_code
        reader.open.set()
    assert (status, put.result().status_code) == (200, 201)
    assert client.put("/v1/feeds/v", content=feed_zip()).json() == put.result().json()
    assert len(reader.calls) == 1


def test_many_feeds_are_read_once_each_and_a_slow_one_holds_up_no_other(worker, monkeypatch):
    client, names = worker(), [f"feed-{number}" for number in range(6)]
    for name in ("slow", *names):
        client.put(f"/v1/feeds/{name}", content=feed_zip())
    stored, held = client.app.state.context.feeds, Barrier(feeds.read_feed)
    monkeypatch.setattr(feeds, "read_feed", held)
    with ThreadPoolExecutor() as pool:
        slow = pool.submit(stored.get, "slow")
        eventually(lambda: held.calls)
        monkeypatch.setattr(feeds, "read_feed", free := Barrier(held.function))
        free.open.set()
        assert [stored.get(name).id for name in names * 2] == names * 2
        assert (len(free.calls), slow.done()) == (len(names), False)
        held.open.set()
