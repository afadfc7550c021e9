"""Step 3: how long that takes."""

from dwell.timing.stops import time_doors, time_stops
from dwell.timing.train import StopTime

__all__ = ["StopTime", "time_doors", "time_stops"]
