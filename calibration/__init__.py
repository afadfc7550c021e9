"""Measurements to parameters: reading, fitting, forecasting and scoring."""

from calibration.cleaning.report import CleaningReport
from calibration.fitting import calibrate
from calibration.forecasting import predict_events
from calibration.measurements import Measurements
from calibration.readers.options import ReadOptions
from calibration.readers.reading import read_measurements
from calibration.scoring import Evaluation, StopScore, evaluate, hold_back

__all__ = [
    "CleaningReport",
    "Evaluation",
    "Measurements",
    "ReadOptions",
    "StopScore",
    "calibrate",
    "evaluate",
    "hold_back",
    "predict_events",
    "read_measurements",
]
