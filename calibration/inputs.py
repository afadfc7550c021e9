"""The forms in which the public functions take measurements, vehicles and other objects."""

import warnings

import numpy as np
import pandas as pd

from calibration.measurements import Measurements
from calibration.readers.reading import read_measurements
from calibration.readers.sources import SourceLike
from dwell.arrays import Indices
from dwell.errors import InputError, InputWarning
from dwell.parameters.model import Parameters
from dwell.scenario import Scenario, parse_scenario
from dwell.vehicle import Vehicle

MeasurementsLike = Measurements | SourceLike | list[SourceLike]

_LOADERS = {Parameters: "load_parameters", Scenario: "load_scenario"}


def measurements_of(given: MeasurementsLike) -> Measurements:
    """Read sources with the default options, and issue the readers' warnings."""
    if isinstance(given, Measurements):
        return given
    measurements = read_measurements(given)
    for warning in measurements.warnings:
        warnings.warn(warning, InputWarning, stacklevel=3)
    return measurements


def check_loaded(given: object, kind: type[Parameters | Scenario], name: str) -> None:
    """Measurements may be paths, so a path is a likely slip for the other arguments."""
    if not isinstance(given, kind):
        cause = (
            f"should be a dwell.{kind.__name__}, not {type(given).__name__}; "
            f"dwell.{_LOADERS[kind]} reads one from a file"
        )
        raise InputError(cause, place=name)


def vehicle_of(given: Vehicle | str | None) -> Vehicle | None:
    """Look up a generic vehicle's name."""
    if given is None:
        return None
    stops = [{"id": "stop", "boardings": 0, "alightings": 0}]
    return parse_scenario({"headway_s": 600, "vehicle": given, "stops": stops}).vehicle


def usable_events(events: pd.DataFrame) -> Indices:
    """The positions of the events whose dwell can be fitted or scored."""
    return np.flatnonzero(events["left_out"].isna() & events["dwell_s"].notna())
