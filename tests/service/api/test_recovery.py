"""Real servers that are killed, stopped or lose their database."""

import itertools
import os
import re
import signal
import socket
import threading
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager

import httpx
import pytest

from service.jobs.queue import records
from service.settings import Settings
from service.store.database import Database
from tests.service.jobs.sample_kind import SAMPLE, Order
from tests.service.waiting import ended, eventually, is_gone

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")


def start_job(client, folder):
    with closing(Database(Settings())) as database:
        order = Order(action="wait", folder=str(folder))
        job_id = records.submit(database, SAMPLE, order, max_queued=1).id
    eventually(lambda: client.get(f"/v1/jobs/{job_id}").json()["stage"] == "waiting")
    return job_id, [int(pid) for pid in (folder / "pids").read_text().split()]


@contextmanager
def writing(client, line):
    """Write from three threads. Gives what was acknowledged, by address, and all statuses."""
    acknowledged, statuses, stopping = {}, Counter(), threading.Event()

    def write(thread):
        for number in itertools.count():
            name = f"n{thread}-{number}"
            try:
                if thread == 0:
                    response = client.put(f"/v1/lines/{name}", json=line | {"name": name})
                    url = f"/v1/lines/{name}"
                elif thread == 1:
                    response = client.post(f"/v1/uploads?name={name}", content=b"x" * 100_000)
                    url = f"/v1/uploads/{response.json().get('id')}"
                else:
                    response = client.post("/v1/parameter-sets", json={"version": 1, "name": name})
                    url, name = f"/v1/parameter-sets/{name}", f"{name}@1"
            except httpx.TransportError:
                statuses["no answer"] += 1
                return
            statuses[response.status_code] += 1
            if response.is_success:
                acknowledged[url] = name
            if stopping.wait(0 if response.is_success else 0.05):
                return

    with ThreadPoolExecutor() as pool:
        writers = [pool.submit(write, thread) for thread in range(3)]
        try:
            yield acknowledged, statuses
        finally:
            stopping.set()
    for writer in writers:
        writer.result()


def assert_kept(client, acknowledged):
    assert {url: client.get(url).json().get("name") for url in acknowledged} == acknowledged


def test_a_kill_during_writes_and_a_job_loses_nothing(each_store, serve, line, tmp_path):
    server, client, _ = serve(DWELL_JOB_LEASE_S="2")
    job_id, pids = start_job(client, tmp_path)
    with writing(client, line) as (acknowledged, statuses):
        eventually(lambda: len(acknowledged) >= 45)
        server.kill()
        eventually(lambda: statuses["no answer"] == 3)
    assert statuses.keys() == {201, "no answer"}
    eventually(lambda: all(map(is_gone, pids)))

    (tmp_path / "go").touch()
    _, client, _ = serve()
    assert_kept(client, acknowledged)
    job = ended(client, job_id)
    assert (job["state"], job["attempts"]) == ("succeeded", 2)
    assert client.get(f"/v1/jobs/{job_id}/result").json()["parameter_set"] == "made@1"


def test_a_crash_of_postgresql_under_load_loses_nothing(
    postgres, serve, line, tmp_path, monkeypatch, cli
):
    monkeypatch.setenv("DWELL_DATABASE_URL", url := postgres.new_database())
    password = httpx.URL(url).password
    _, client, log = serve()
    job_id, _ = start_job(client, tmp_path)
    with writing(client, line) as (acknowledged, statuses):
        eventually(lambda: len(acknowledged) >= 45)
        postgres.crash()
        (tmp_path / "go").touch()  # The job finishes while it cannot store its result.
        eventually(lambda: statuses[503] >= 3)
        assert [client.get(path).status_code for path in ("/healthz", "/readyz")] == [200, 503]
        assert "dwell_database_up 0.0" in client.get("/metrics").text
        refused = cli("migrate")
        assert (refused.code, "check DWELL_DATABASE_URL" in refused.err) == (2, True)
        before = len(acknowledged)
        postgres.start()
        eventually(lambda: len(acknowledged) >= before + 15)
    assert statuses.keys() == {201, 503}
    assert_kept(client, acknowledged)
    job = ended(client, job_id)
    assert (job["state"], job["attempts"]) == ("succeeded", 1)
    assert client.get("/readyz").status_code == 200
    assert password not in log.read_text() + refused.err


def test_workers_add_up_their_metrics_and_end_with_their_supervisor(serve):
    server, client, log = serve("--workers", 2)
    sent = 0

    def both_have_answered():
        nonlocal sent
        with ThreadPoolExecutor() as pool:
            sent += sum(pool.map(lambda _: client.get("/v1/lines").is_success, range(4)))
        pids = set(re.findall(r'"request", "pid": (\d+).*"/v1/lines"', log.read_text()))
        return len(pids) == 2 and pids

    pids = eventually(both_have_answered)
    total = f'dwell_http_requests_total{{method="GET",route="/v1/lines",status="200"}} {sent}.0'
    eventually(lambda: total in client.get("/metrics").text)
    server.kill()
    eventually(lambda: all(is_gone(int(pid)) for pid in pids))


def test_a_request_in_progress_outlives_sigterm(serve):
    server, client, log = serve(DWELL_SHUTDOWN_TIMEOUT_S="180", DWELL_BODY_TIMEOUT_S="180")
    address = (client.base_url.host, client.base_url.port)

    def refuses():
        try:
            socket.create_connection(address).close()
        except ConnectionError:
            return True

    with socket.create_connection(address) as slow, slow.makefile("rb") as answer:
        headers = b"Host: localhost\r\nContent-Length: 3\r\nExpect: 100-continue\r\n\r\n"
        slow.sendall(b"POST /v1/uploads HTTP/1.1\r\n" + headers)
        assert b" 100 " in answer.readline()
        server.terminate()
        eventually(refuses)
        slow.sendall(b"abc")
        assert b"HTTP/1.1 201 " in answer.read()
    assert server.wait() in (0, -signal.SIGTERM)
    assert '"status": 201' in log.read_text()
