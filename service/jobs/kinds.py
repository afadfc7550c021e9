"""Every kind of job."""

from typing import Any

from service.jobs.calibration import CALIBRATION, EVALUATION
from service.jobs.capacity import CAPACITY
from service.jobs.kind import JobKind
from service.jobs.planning import PLANNING
from service.jobs.timetable import TIMETABLE

KINDS: list[JobKind[Any]] = [
    CALIBRATION,
    EVALUATION,
    *PLANNING,
    *CAPACITY,
    TIMETABLE,
]
