"""Waiting for a condition rather than for a time."""

import os
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")


def eventually(condition: Callable[[], T], patience_s: float = 180) -> T:
    """The first true value of `condition`."""
    deadline, pause_s = time.monotonic() + patience_s, 0.01
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never became true"
        time.sleep(pause_s)
        pause_s = min(0.2, 1.5 * pause_s)
    return value


def ended(client, job_id: str) -> dict:
    """A job once it has succeeded, failed or been cancelled."""
    eventually(lambda: client.get(f"/v1/jobs/{job_id}").json().get("finished_at"))
    return client.get(f"/v1/jobs/{job_id}").json()


def is_gone(pid: int) -> bool:
    """Whether a process has ended. In a container nobody may collect it."""
    try:
        os.kill(pid, 0)
        return Path("/proc").is_dir() and ") Z " in Path(f"/proc/{pid}/stat").read_text()
    except (ProcessLookupError, FileNotFoundError):
        return True
