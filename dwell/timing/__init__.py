"""Step 3: how long that takes."""

from dwell.timing.least_dwell import least_dwell_s
from dwell.timing.line_times import StopTime
from dwell.timing.stops import time_doors, time_stops

__all__ = ["StopTime", "least_dwell_s", "time_doors", "time_stops"]
