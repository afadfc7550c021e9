"""Measurements to parameters: reading, fitting, forecasting and scoring."""

from calibration.cleaning.report import CleaningReport
from calibration.fitting import calibrate
from calibration.forecasting import predict_events
from calibration.inspection import Inspection, inspect_measurements
from calibration.measurements import Measurements
from calibration.readers.layouts.catalogue import load_layout
from calibration.readers.layouts.model import Layout
from calibration.readers.options import ReadOptions
from calibration.readers.reading import read_measurements
from calibration.scoring import Evaluation, StopScore, evaluate, hold_back

__all__ = [
    "CleaningReport",
    "Evaluation",
    "Inspection",
    "Layout",
    "Measurements",
    "ReadOptions",
    "StopScore",
    "calibrate",
    "evaluate",
    "hold_back",
    "inspect_measurements",
    "load_layout",
    "predict_events",
    "read_measurements",
]
