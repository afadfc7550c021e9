"""Forecasts for a table of stop events."""

import warnings
from collections.abc import Iterable, Iterator

import pandas as pd

from calibration.events.forecast import forecast_quantiles
from calibration.events.vehicle import assumed_vehicle
from calibration.events.visits import day_types
from calibration.inputs import MeasurementsLike, check_loaded, measurements_of, vehicle_of
from calibration.live.replay import live_quantiles
from calibration.measurements import Measurements
from dwell.errors import InputError, InputWarning
from dwell.parameters.coverage import coverage_warnings
from dwell.parameters.model import Parameters
from dwell.prediction import DEFAULT_QUANTILES, quantile_levels
from dwell.validation import shown
from dwell.vehicle import Vehicle

_LABELS = ["date", "route", "direction", "trip", "stop_sequence", "stop_id"]


def predict_events(
    events: MeasurementsLike,
    parameters: Parameters,
    *,
    quantiles: Iterable[float | str] = DEFAULT_QUANTILES,
    vehicle: Vehicle | str | None = None,
    live: bool = False,
) -> pd.DataFrame:
    """Forecast the dwell of each stop event from what is known on its arrival.

    That is its counts where given, its schedule, and the earlier arrivals of its run and at its
    stop. No departure is needed or used.

    Parameters
    ----------
    events
        A path, a DataFrame, a list of them, or the result of `read_measurements`.
    parameters
        A fitted set, or the defaults.
    quantiles
        Levels between 0 and 1.
    vehicle
        Default: the one that the set was fitted with.
    live
        Replay the events as a live service would get them. Each forecast then uses all that had
        happened by its arrival: earlier departures and counts, but not its own counts.

    Returns
    -------
    pandas.DataFrame
        One row for each event, in order, with its labels and columns such as `q0.9` in seconds.

    Raises
    ------
    InputError
        If there are no stop events. What is assumed or unmeasured gets an `InputWarning`.
    """
    check_loaded(parameters, Parameters, "parameters")
    levels, measurements = quantile_levels(quantiles), measurements_of(events)
    table = stop_events(measurements)
    chosen = event_vehicle(table, parameters, vehicle)
    for warning in assumptions(table, parameters, None if vehicle else chosen):
        warnings.warn(warning, InputWarning, stacklevel=2)
    forecast = live_quantiles if live else forecast_quantiles
    found = forecast(table, parameters, list(levels.values()), chosen)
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
    counted = events[["boardings", "alightings"]].notna().any(axis=1)
    yield from coverage_warnings(
        parameters,
        stops=stops,
        day_types=day_types(events)[events["weekday"].notna()].unique(),
        vehicles=events["vehicle"].fillna("").unique(),
        counted_stops=events.loc[counted, "stop_id"].dropna().unique(),
    )
    early = events["scheduled_departure"] > events["arrival"]
    if early.any() and not (parameters.stop_effects and parameters.stop_effects.waits):
        yield (
            f"{shown(parameters.name)} has not learned whether early trains wait for their "
            "scheduled departure, so the forecasts leave that wait out"
        )


def event_vehicle(
    events: pd.DataFrame, parameters: Parameters, given: Vehicle | str | None
) -> Vehicle:
    """The given vehicle, or the fit's, or one that suits the counts."""
    fitted = parameters.calibration.vehicle if parameters.calibration else None
    return vehicle_of(given) or fitted or assumed_vehicle(events.assign(dwell_s=float("nan")))
