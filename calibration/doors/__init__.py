"""Fits to what is measured at doors and on platforms."""

from calibration.doors.fit import DoorLevelFit, fit_door_level
from dwell.demand.periods import period_of

__all__ = ["DoorLevelFit", "fit_door_level", "period_of"]
