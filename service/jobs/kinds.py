"""Every kind of job."""

from typing import Any

from service.jobs.calibration import CALIBRATION, EVALUATION
from service.jobs.kind import JobKind

KINDS: list[JobKind[Any]] = [
    CALIBRATION,
    EVALUATION,
]
