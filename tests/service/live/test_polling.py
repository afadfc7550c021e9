"""Polling a mock agency on loopback."""

import gzip
import threading
import tracemalloc
import zlib
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from sqlalchemy import update

from dwell.errors import InputError
from service.live.polling import poll
from service.settings import Settings, load_settings
from service.store.tables.live import realtime_sources
from tests.service.live.valley import feed_zip, message, trip
from tests.service.waiting import eventually

GOOD = 200, {}, message("07:01:00", trip("t1", delay=45))


@pytest.fixture
def agency(monkeypatch):
    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            server.asked.append((self.path, self.headers["X-Key"]))
            status, headers, body = server.answer
            with suppress(OSError):
                self.send_response(status)
                for name, value in headers.items():
                    self.send_header(name, value)
                self.end_headers()
                while not server.free.wait(0.02):
                    self.wfile.write(b"" if body else b" ")
                self.wfile.write(body)

        def log_message(self, *_):
            pass

    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.asked, server.answer, server.free = [], GOOD, threading.Event()
        server.free.set()
        server.settings = {
            "realtime_urls": {"v": f"http://127.0.0.1:{server.server_port}/trips?key=secret"},
            "realtime_headers": {"v": {"X-Key": "secret"}},
            "realtime_timeout_s": 120,
        }
        threading.Thread(target=server.serve_forever, args=(0.02,)).start()
        yield server
        server.free.set()
        server.shutdown()


def poll_once(client, agency, *, due=False, **settings):
    context = client.app.state.context
    if due:
        with context.database.write() as connection:
            connection.execute(update(realtime_sources).values(poll_due_s=0))
    return poll(Settings(**agency.settings | settings), context.database, context.realtime, "v")


def source(client):
    with client.app.state.context.database.read() as connection:
        return connection.execute(realtime_sources.select()).one()


def test_the_service_polls_by_itself_once_the_feed_is_stored(worker, agency):
    client = worker(**agency.settings)
    client.put("/v1/feeds/v", content=feed_zip())
    eventually(lambda: client.get("/v1/feeds/v/realtime").json()["polling"]["last_poll_at"])
    status = client.get("/v1/feeds/v/realtime")
    assert agency.asked[0] == ("/trips?key=secret", "secret")
    assert client.get("/v1/runs?trip_id=t1").json()["total"] == 1
    last, next = (status.json()["polling"][key] for key in ("last_poll_at", "next_poll_at"))
    waited = datetime.fromisoformat(next) - datetime.fromisoformat(last)
    assert waited.total_seconds() == pytest.approx(30, abs=1)
    assert "secret" not in status.text


def test_one_worker_polls_at_a_time(api, worker, agency):
    other = worker()
    assert not poll_once(api, agency)
    api.put("/v1/feeds/v", content=feed_zip())
    agency.free.clear()
    with ThreadPoolExecutor() as pool:
        first = pool.submit(poll_once, api, agency, realtime_poll_s=3_000)
        try:
            eventually(lambda: agency.asked)
            assert not poll_once(other, agency)
        finally:
            agency.free.set()
        assert first.result()
    assert not poll_once(other, agency, realtime_poll_s=3_000)
    assert len(agency.asked) == 1
    assert poll_once(other, agency, due=True)


def test_failures_back_off_and_success_resets(client, agency, caplog):
    client.put("/v1/feeds/v", content=feed_zip())
    packed = gzip.compress(bytes(50_000))
    for failures, (answer, error, wait_s) in enumerate(
        [
            ((429, {"Retry-After": "100"}, b"x"), "answered 429", 100),
            ((302, {"Location": "/elsewhere"}, b"x"), "redirects are not followed", 120),
            ((200, {}, b"<html>"), "a web page", 240),
            ((200, {"Content-Encoding": "gzip"}, packed), "limit of 1000 bytes", 480),
            ((200, {"Content-Length": "99"}, b"x"), "RemoteProtocolError", 600),
        ],
        start=1,
    ):
        agency.answer = answer
        assert poll_once(client, agency, due=True, max_realtime_bytes=1_000)
        row = source(client)
        assert (row.failures, error in row.error) == (failures, True), row.error
        assert row.poll_due_s - row.polled_s == pytest.approx(wait_s, abs=1)
    agency.answer = 200, {"Content-Encoding": "gzip"}, gzip.compress(GOOD[2])
    poll_once(client, agency, due=True)
    assert (source(client).failures, source(client).error, len(agency.asked)) == (0, None, 6)
    counted = 'dwell_realtime_polls_total{feed="v",outcome="failed"} 5.0'
    assert counted in client.get("/metrics").text
    assert "secret" not in caplog.text


@pytest.mark.parametrize(
    ("encoding", "packed", "error"),
    [
        ("gzip", gzip.compress(GOOD[2][:9]) + gzip.compress(GOOD[2][9:]), None),
        ("deflate", zlib.compress(GOOD[2]), None),
        ("gzip, gzip", gzip.compress(gzip.compress(GOOD[2])), "only gzip was accepted"),
        ("br", GOOD[2], "only gzip was accepted"),
        ("gzip", GOOD[2], "cannot be inflated"),
        ("gzip", gzip.compress(GOOD[2])[:-8], "ends too early"),
        ("gzip", gzip.compress(b"") * 100, "limit of 1000 bytes"),
    ],
    ids=range(7),
)
def test_only_one_whole_layer_of_compression_is_taken(client, agency, encoding, packed, error):
    client.put("/v1/feeds/v", content=feed_zip())
    agency.answer = 200, {"Content-Encoding": encoding}, packed
    poll_once(client, agency, max_realtime_bytes=1_000)
    assert error in source(client).error if error else source(client).error is None


def test_an_answer_is_not_inflated_beyond_the_limit(client, agency):
    client.put("/v1/feeds/v", content=feed_zip())
    agency.answer = 200, {"Content-Encoding": "gzip"}, gzip.compress(bytes(60_000_000))
    tracemalloc.start()
    try:
        poll_once(client, agency, max_realtime_bytes=1_000_000)
        _, peak_bytes = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert "limit of 1000000 bytes" in source(client).error
    assert peak_bytes < 20_000_000


def test_a_trickle_runs_into_the_time_out(client, agency):
    client.put("/v1/feeds/v", content=feed_zip())
    agency.answer = 200, {}, b""
    agency.free.clear()
    poll_once(client, agency, realtime_timeout_s=0.3)
    assert source(client).error == "no complete answer within 0.3 s"


@pytest.mark.parametrize("value", ["secret", '{"v": "ftp://secret"}', '["secret"]'])
def test_a_bad_address_is_refused_without_showing_it(monkeypatch, value):
    monkeypatch.setenv("DWELL_REALTIME_URLS", value)
    with pytest.raises(InputError, match="DWELL_REALTIME_URLS") as raised:
        load_settings()
    assert "secret" not in str(raised.value)
