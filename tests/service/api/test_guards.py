"""Keys, overload, settings and the log."""

import asyncio
import json
import logging
import os
import re
import socket
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from fastapi import FastAPI
from fastapi.testclient import TestClient
from starlette.exceptions import HTTPException as Refusal

import dwell
from service import logs
from service.api import create_app
from service.api.requests.admission import BoundedBody, HeldBytes
from service.jobs.queue.periodic import Periodic, repeat
from service.settings import Settings

READ, WRITE = "r" * 20, "w" * 20


@pytest.fixture
def locked(monkeypatch):
    monkeypatch.setenv("DWELL_READ_KEYS", f"{'x' * 20}, {READ}")
    monkeypatch.setenv("DWELL_WRITE_KEYS", WRITE)
    with TestClient(create_app()) as client:
        yield client


def bearer(key):
    return {"Authorization": f"Bearer {key}"}


def test_every_route_needs_the_scope_that_it_documents(locked):
    scopes = {}
    for path, operations in locked.get("/openapi.json").json()["paths"].items():
        for method, operation in operations.items():
            url, scope = re.sub(r"\{\w+\}", "x", path), operation.get("x-key-scope")
            statuses = [
                locked.request(method, url, headers=headers).status_code
                for headers in ({}, bearer("y" * 20), bearer(READ), {"X-API-Key": WRITE})
            ]
            refused = [status for status in statuses if status in (401, 403)]
            assert refused == {None: [], "read": [401, 401], "write": [401, 401, 403]}[scope], url
            scopes[f"{method} {path}"] = scope
    assert scopes["get /healthz"] is scopes["get /readyz"] is None
    assert scopes["post /v1/predict"] == scopes["get /metrics"] == scopes["get /v1/jobs"] == "read"
    assert scopes["post /v1/activations"] == scopes["put /v1/lines/{line_id}"] == "write"
    assert locked.get("/v1/lines").headers["www-authenticate"] == "Bearer"


def test_keys_hold_below_a_prefix(locked):
    outer = FastAPI()
    outer.mount("/dwell", locked.app)
    client = TestClient(outer)
    assert client.get("/dwell/v1/lines").status_code == 401
    assert client.get("/dwell/v1/lines", headers=bearer(READ)).status_code == 200
    assert TestClient(locked.app, root_path="/v1").get("/v1/v1/lines").status_code == 401


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "[::1]:8000"}, 200),
        ({"Host": "localhost:8000", "Origin": "http://localhost:8000"}, 200),
        ({"Host": "127.0.0.1:8000", "Sec-Fetch-Site": "same-origin"}, 200),
        ({"Host": "pages.example:8000"}, 403),
        ({"Origin": "http://pages.example"}, 403),
        ({"Sec-Fetch-Site": "cross-site"}, 403),
    ],
)
def test_without_keys_other_sites_are_refused(client, line, headers, status):
    assert client.post("/v1/predict", json=line, headers=headers).status_code == status


@pytest.mark.parametrize(
    ("options", "variables", "message"),
    [
        ([], {}, "0.0.0.0: is open to other machines, but there are no keys"),
        (["--allow-unauthenticated"], {}, "reached the socket"),
        ([], {"DWELL_ALLOW_UNAUTHENTICATED": "true"}, "reached the socket"),
        ([], {"DWELL_READ_KEYS": READ}, "reached the socket"),
    ],
)
def test_other_addresses_need_keys(cli, monkeypatch, options, variables, message):
    def no_socket(*_):
        raise OSError(1, "reached the socket")

    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    with monkeypatch.context() as patch:
        patch.setattr(socket, "socket", no_socket)
        run = cli("serve", "--host", "0.0.0.0", *options)
    assert (run.code, message in run.err) == (2, True), run.err


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("DWELL_WRITE_KEYS", "secret", "DWELL_WRITE_KEYS: key 1 should be 16 to 256"),
        ("DWELL_WORKERS", "0", "DWELL_WORKERS: should be greater than or equal to 1"),
        ("DWELL_DATABASE_URL", "mysql://a:secret@b/c", "DWELL_DATABASE_URL: should be like"),
        ("DWELL_DATABASE_URL", "secret", "DWELL_DATABASE_URL: should be like"),
        ("DWELL_DATABASE_URL", "sqlite://", "DWELL_DATABASE_URL: should name a file"),
        ("DWELL_DATA_DIR", __file__, "cannot be used as the database"),
    ],
)
def test_bad_settings_are_named_without_their_secrets(cli, monkeypatch, name, value, message):
    monkeypatch.setenv(name, value)
    run = cli("serve", "--port", 0)
    assert (run.code, message in run.err, "secret" in run.err) == (2, True, False), run.err


def test_a_misspelt_setting_is_pointed_out(cli, monkeypatch):
    links = ("SERVICE_HOST", "SERVICE_PORT_HTTP", "PORT_80_TCP_ADDR", "DB_PORT")
    for name in ("WRITE_KEY", *links):
        monkeypatch.setenv(f"DWELL_{name}", "secret")
    warning, _ = cli("migrate").err.splitlines()
    assert warning.endswith(
        "'DWELL_WRITE_KEY' is no setting and is ignored; did you mean DWELL_WRITE_KEYS?"
    )


def test_the_commands_that_prepare(cli, monkeypatch, tmp_path):
    monkeypatch.setenv("DWELL_READ_KEYS", cli("key").out + cli("key").out)
    assert len(set(Settings().read_keys)) == 2
    monkeypatch.setenv("DWELL_DATA_DIR", str(tmp_path / "new"))
    assert cli("migrate").err.startswith(f"{tmp_path / 'new' / 'dwell.sqlite3'} has schema 0")
    monkeypatch.delenv("DWELL_DATA_DIR")
    monkeypatch.chdir(tmp_path)
    assert Settings().data_dir.name == "dwell"
    assert not Settings().data_dir.absolute().is_relative_to(tmp_path)


@pytest.mark.parametrize("limit", ["requests", "predictions"])
def test_overload_is_refused_and_passes(line, monkeypatch, limit):
    started, released, real = threading.Event(), threading.Event(), dwell.predict

    def held(*arguments, **options):
        started.set()
        released.wait(120)
        return real(*arguments, **options)

    app = create_app(settings=Settings(**{f"max_open_{limit}": 1}))
    with TestClient(app) as client, ThreadPoolExecutor() as pool:
        monkeypatch.setattr(dwell, "predict", held)
        pending = pool.submit(client.post, "/v1/predict", json=line)
        assert started.wait(120)
        refused = client.post("/v1/predict", json=line)
        probes = [client.get(path).status_code for path in ("/healthz", "/readyz", "/metrics")]
        released.set()
        assert (refused.status_code, refused.headers["retry-after"]) == (503, "1")
        assert f"limit of 1 {limit}" in refused.json()["detail"]
        assert probes == [200] * 3
        assert pending.result().is_success
        assert client.post("/v1/predict", json=line).is_success


def test_a_stalled_body_is_given_up():
    settings = Settings(body_timeout_s=0.01)
    body = BoundedBody({"headers": []}, asyncio.Event().wait, settings, HeldBytes(1))
    with pytest.raises(Refusal, match="408"):
        asyncio.run(body())


def test_a_log_line_holds_the_request_and_only_text(locked, tmp_path, caplog):
    caplog.set_level(logging.INFO, "service")
    with (tmp_path / "log").open("wb") as file:
        logging.getLogger("service").addHandler(handler := logs.JsonLines(file.fileno()))
        own = locked.get("/v1/lines", headers=bearer(READ) | {"X-Request-ID": "trip-7"})
        odd = locked.get("/<script>%0A%1B=1+1", headers={"X-Request-ID": "=1+1"})
        logging.getLogger("service").removeHandler(handler)
        handler.flush()
        handler.close()
    text = (tmp_path / "log").read_text()
    first, second = map(json.loads, text.splitlines())
    assert (first["request_id"], own.headers["x-request-id"]) == ("trip-7", "trip-7")
    assert (first["method"], first["status"], len(first["key"])) == ("GET", 200, 8)
    assert (second["path"], second["status"]) == ("/<script>\n\x1b=1+1", 404)
    assert second["request_id"] == odd.headers["x-request-id"] != "=1+1"
    assert READ not in text
    assert "\x1b" not in text


def test_a_log_that_nobody_reads_drops_lines_and_says_so():
    reader, writer = os.pipe()
    handler = logs.JsonLines(writer, backlog=10)
    for _ in range(1_000):
        handler.handle(logging.LogRecord("", logging.INFO, "", 0, "x" * 3_000, (), None))
    accounted = dropped = 0
    with os.fdopen(reader) as lines:
        while accounted < 1_000:
            lost = json.loads(lines.readline()).get("lines_dropped", 0)
            accounted, dropped = accounted + (lost or 1), dropped + lost
    handler.close()
    os.close(writer)
    assert accounted == 1_000
    assert dropped > 900


def test_a_task_that_fails_runs_again(caplog):
    stopping, calls = threading.Event(), []

    def run():
        calls.append(None)
        if len(calls) == 1:
            raise KeyError
        stopping.set()

    repeat(Periodic("flaky", 0.001, run, each_worker=True), None, stopping)
    assert (len(calls), caplog.messages) == (2, ["task failed"])


def test_a_kubernetes_service_link_is_not_a_port(monkeypatch):
    monkeypatch.setenv("DWELL_PORT", "tcp://127.0.0.1:80")
    assert Settings().port == 8000
