"""Every kind of job."""

from typing import Any

from service.jobs.kinds.calibration import CALIBRATION, EVALUATION
from service.jobs.kinds.capacity import CAPACITY
from service.jobs.kinds.planning import PLANNING
from service.jobs.kinds.timetable import TIMETABLE
from service.jobs.queue.kind import JobKind

KINDS: list[JobKind[Any]] = [
    CALIBRATION,
    EVALUATION,
    *PLANNING,
    *CAPACITY,
    TIMETABLE,
]
