"""Forecasts for a table of stop events."""

import warnings
from collections.abc import Iterable, Iterator

import pandas as pd

from calibration.events.forecast import forecast_quantiles
from calibration.events.vehicle import assumed_vehicle
from calibration.inputs import MeasurementsLike, check_loaded, measurements_of, vehicle_of
from calibration.measurements import Measurements
from dwell.engine import unmeasured_warning
from dwell.errors import InputError, InputWarning
from dwell.parameters.model import Parameters
from dwell.prediction import DEFAULT_QUANTILES, quantile_levels
from dwell.vehicle import Vehicle

_LABELS = ["date", "route", "direction", "trip", "stop_sequence", "stop_id"]


def predict_events(
    events: MeasurementsLike,
    parameters: Parameters,
    *,
    quantiles: Iterable[float | str] = DEFAULT_QUANTILES,
    vehicle: Vehicle | str | None = None,
) -> pd.DataFrame:
    """One row for each stop event, in order, with its labels and columns such as `q0.9`.

    Counts are used where given, and the learned demand elsewhere. No departure is needed or used.
    The vehicle is by default the one that the set was fitted with. Raises `InputError`, and
    issues an `InputWarning` for an assumed vehicle and for stops that the set does not know.
    """
    check_loaded(parameters, Parameters, "parameters")
    levels, measurements = quantile_levels(quantiles), measurements_of(events)
    table = stop_events(measurements)
    chosen = event_vehicle(table, parameters, vehicle)
    for warning in assumptions(table, parameters, None if vehicle else chosen):
        warnings.warn(warning, InputWarning, stacklevel=2)
    found = forecast_quantiles(table, parameters, list(levels.values()), chosen)
    result = table[_LABELS].join(pd.DataFrame(found, columns=[f"q{key}" for key in levels]))
    if isinstance(events, pd.DataFrame) and len(events) == len(result):
        result.index = events.index
    return result


def stop_events(measurements: Measurements) -> pd.DataFrame:
    """The stop events, of which there must be some."""
    if measurements.events.empty:
        kinds = {source.kind.replace("_", " ") for source in measurements.sources}
        cause = "holds no stop events" + (f", only {', '.join(sorted(kinds))}" if kinds else "")
        raise InputError(cause, source=", ".join(source.name for source in measurements.sources))
    return measurements.events


def assumptions(
    events: pd.DataFrame, parameters: Parameters, vehicle: Vehicle | None
) -> Iterator[str]:
    """What a forecast of these events takes for granted. `vehicle` is one that was not given."""
    fit = parameters.calibration
    if vehicle and not (fit and fit.vehicle):
        yield f"no vehicle was given, so the generic {vehicle.name} is assumed"
    # Terminals are left out of a fit, so their absence is no news.
    stops = events.loc[~events["terminal"], "stop_id"].dropna().unique()
    yield from unmeasured_warning(stops, parameters)


def event_vehicle(
    events: pd.DataFrame, parameters: Parameters, given: Vehicle | str | None
) -> Vehicle:
    """The given vehicle, or the fit's, or one that suits the counts."""
    fitted = parameters.calibration.vehicle if parameters.calibration else None
    return vehicle_of(given) or fitted or assumed_vehicle(events.assign(dwell_s=float("nan")))
