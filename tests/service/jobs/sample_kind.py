"""A kind of job that a test can steer."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

from pydantic import BaseModel

from dwell.errors import InputError
from dwell.parameters.model import DEFAULTS
from service.jobs.queue.kind import File, JobKind, Outcome, Work
from service.store import parameter_sets


class Order(BaseModel):
    action: str = "succeed"
    folder: str = ""


class Answer(BaseModel):
    parameter_set: str
    nice: int = 0


def run(order: Order, work: Work) -> Outcome:
    match order.action:
        case "refuse":
            raise InputError("is not a time", place="line 2", source="a.csv")
        case "break":
            raise KeyError("inner")
        case "die":
            os.kill(os.getpid(), signal.SIGKILL)
        case "wait":
            helper = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"])
            Path(order.folder, "pids").write_text(f"{os.getpid()} {helper.pid}")
            work.progress("waiting", 0.25)
            while not Path(order.folder, "go").exists():
                time.sleep(0.05)

    def store(connection) -> Answer:
        entry, _ = parameter_sets.add(connection, "made", DEFAULTS, job_id=work.job_id)
        return Answer(parameter_set=entry.id, nice=os.nice(0))

    return Outcome(store, {"report.html": File("text/html", b"<p>done")})


SAMPLE = JobKind("sample", Order, run)
