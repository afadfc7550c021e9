import io
import json
import multiprocessing
import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest

from dwell import InputError
from dwell.formats.gtfs.reader import read_feed
from dwell.formats.timetable.output import write_timetable_json
from dwell.planning.timetable import DayPlan, predict_timetable, service_day
from dwell.planning.timetable.parallel import batch, cluster
from tests.dwell.planning.timetable.feeds import EXAMPLES, ROOT, TUESDAY

PATIENCE_S = 180

# The first worker to get a batch after the file "armed" appears stays in it, until it is killed.
STALLING = """
import os, time
from dwell.planning.timetable.parallel import batch, cluster

def stalling(*arguments):
    try:
        os.rename({folder!r} + "/armed", {folder!r} + f"/stalled-{{os.getpid()}}")
    except OSError:
        return batch.predict_batch(*arguments)
    time.sleep(600)

cluster.predict_batch = stalling
"""


@pytest.fixture
def plan(monkeypatch):
    monkeypatch.setattr(batch, "BATCH_VISITS", 5)
    return DayPlan(service_day(read_feed(EXAMPLES / "gtfs"), TUESDAY))


def written(plan, **options):
    write_timetable_json(predict_timetable(plan, **options), data := io.BytesIO())
    return data.getvalue()


def awaited(find):
    end = time.monotonic() + PATIENCE_S
    while not (found := find()):
        assert time.monotonic() < end
        time.sleep(0.05)
    return found


def test_two_processes_give_the_same_bytes_and_leave(plan):
    seen = []

    def progress(share):
        seen.append((share, len(multiprocessing.active_children())))

    before = len(multiprocessing.active_children())
    assert written(plan, workers=2, progress=progress) == written(plan, workers=1)
    assert (len(seen), seen[0], seen[-1][0]) == (32, (7 / 192, before + 2), 1)
    assert len(multiprocessing.active_children()) == before


@pytest.mark.skipif(os.name != "posix", reason="workers watch their parent only on POSIX")
def test_workers_leave_when_the_command_is_killed():
    code = (
        "import os, sys; from dwell.formats.gtfs.reader import read_feed\n"
        "from dwell.planning.timetable import *\n"
        "from dwell.planning.timetable.parallel import batch\n"
        "batch.BATCH_VISITS = 5; plan = DayPlan(service_day(read_feed(sys.argv[1]), sys.argv[2]))\n"
        "predict_timetable(plan, workers=2, progress=lambda *_: os._exit(9))"
    )
    # The workers inherit the pipes, which therefore close only when all of them have gone.
    command = [sys.executable, "-c", code, EXAMPLES / "gtfs", TUESDAY]
    assert (
        subprocess.run(command, cwd=ROOT, capture_output=True, timeout=PATIENCE_S).returncode == 9
    )


def test_rows_come_before_the_end_and_the_caller_can_stop_the_work(plan):
    def stop(columns):
        raise KeyError(columns["trip_id"])

    with pytest.raises(KeyError, match="S1-S-0600"):
        predict_timetable(plan, workers=1, on_visits=stop)


def test_a_cluster_gives_the_same_bytes_although_a_worker_is_killed(plan, tmp_path, monkeypatch):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "_LEAST_AHEAD", 4)
    (tmp_path / "stalling.py").write_text(STALLING.format(folder=str(tmp_path)))
    about = tmp_path / "scheduler.json"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with ExitStack() as stack:

        def start(role, *arguments):
            command = [sys.executable, "-m", f"distributed.cli.dask_{role}", *local, *arguments]
            settings = {"DASK_TEMPORARY_DIRECTORY": str(tmp_path), "OPENBLAS_NUM_THREADS": "1"}
            process = subprocess.Popen(
                command, cwd=ROOT, env=os.environ | settings, stderr=subprocess.DEVNULL
            )
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        scheduler = start("scheduler", "--port", "0", "--scheduler-file", about)
        awaited(lambda: about.exists() and about.read_text().endswith("}"))
        address = json.loads(about.read_text())["address"]
        options = "--no-nanny", "--nthreads", "1", "--preload", tmp_path / "stalling.py"
        workers = {w.pid: w for w in (start("worker", address, *options) for _ in range(2))}
        with distributed.Client(address, timeout=PATIENCE_S, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=PATIENCE_S)

        done = []

        def kill_midway(share):
            done.append(share)
            if len(done) == 8:
                (tmp_path / "armed").touch()
                # The batches submitted so far may all be finished, so there is no waiting here.
                stack.enter_context(pool := ThreadPoolExecutor(1))
                pool.submit(kill_stalled)

        def kill_stalled():
            (mark,) = awaited(lambda: list(tmp_path.glob("stalled-*")))
            workers[int(mark.name.partition("-")[2])].kill()

        assert written(plan, scheduler=address, progress=kill_midway) == written(plan, workers=1)
        assert sorted(worker.poll() is None for worker in workers.values()) == [False, True]

        monkeypatch.setattr(cluster, "CONNECT_S", 2)
        with pytest.raises(InputError, match=r"^scheduler tcp://127.0.0.1:\d+: "):
            predict_timetable(plan, scheduler=address, progress=lambda *_: scheduler.kill())
        with pytest.raises(InputError, match="cannot be reached"):
            predict_timetable(plan, scheduler=address)


def test_without_dask_the_extra_is_named(plan, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match="extra 'cluster'"):
        predict_timetable(plan, scheduler="127.0.0.1:1")
