"""Every kind of job."""

from typing import Any

from service.jobs.kinds.analysis import ANALYSIS_KINDS
from service.jobs.kinds.calibration import CALIBRATION, EVALUATION, INSPECTION
from service.jobs.kinds.timetable import TIMETABLE
from service.jobs.queue.kind import JobKind

KINDS: list[JobKind[Any]] = [
    CALIBRATION,
    EVALUATION,
    INSPECTION,
    *ANALYSIS_KINDS.values(),
    TIMETABLE,
]
