"""What the service says of a run."""

from collections.abc import Iterator, Mapping
from datetime import date, datetime
from typing import Any

from pydantic_core import to_json

from dwell.errors import InputError
from dwell.live.forecast import standing
from dwell.live.run import LiveRun, RunState
from dwell.prediction import ResultModel
from dwell.validation import shown
from service.api.routes.prediction_results import Cdf, cdf_of
from service.live.forecasts import Forecast
from service.live.instants import instant
from service.store.runs import StoredRun


class RunTrip(ResultModel):
    """A run's trip in its feed."""

    trip_id: str
    route_id: str
    start_date: date
    start_time: str


class RunEntry(ResultModel):
    """A live run."""

    id: str
    line: str | None
    feed: str | None
    trip: RunTrip | None
    state: RunState
    next_stop_index: int | None
    """The stop that it stands at or comes to next."""


class ReportedStop(ResultModel):
    """What is known of a stop. Null is not known."""

    stop_index: int
    id: str
    arrival: datetime | None
    departure: datetime | None
    scheduled_arrival: datetime | None
    scheduled_departure: datetime | None
    delay_s: float | None
    boardings: int | None
    alightings: int | None
    load: int | None
    skipped: bool


class RunDetails(RunEntry):
    """A run with everything that has been reported."""

    timezone: str | None
    stops: tuple[ReportedStop, ...]
    warnings: tuple[str, ...]


class RemainingStop(ResultModel):
    """The whole dwell at a stop, from arrival to departure. Counts are expected values."""

    stop_index: int
    id: str
    name: str | None
    mean_s: float
    std_s: float
    quantiles_s: dict[str, float]
    boardings: float
    alightings: float
    load: float
    """On departure."""
    left_behind: float
    scheduled_dwell_s: float | None
    overrun_probability: float | None
    delay_s: float
    """As reported, or else the time lost against a fitted set's running times."""
    gap_s: float | None
    """Behind the train ahead. Null if none is known, so that the line's headway is used."""
    run_ahead: str | None
    cdf: Cdf | None = None
    """Only with `cdf=true`."""


class StandingTrain(ResultModel):
    """The train at its platform, given that it has not left by `at`."""

    stop_index: int
    stop: str
    at: datetime
    stood_s: float
    remaining_mean_s: float
    remaining_quantiles_s: dict[str, float]
    """Until it is ready to leave."""
    earliest_departure: datetime
    """Nine trains in ten leave at this time or later."""
    departure_quantiles: dict[str, datetime]
    """Like the earliest, never before the scheduled departure."""
    overdue: bool
    """It has stood longer than any forecast: it is held, or a report is missing."""


class RunPrediction(ResultModel):
    """The dwell at a run's remaining stops."""

    run: str
    parameter_set: str
    state: RunState
    standing: StandingTrain | None
    stops: tuple[RemainingStop, ...]
    warnings: tuple[str, ...]


def entry(stored: StoredRun) -> RunEntry:
    """How a run is listed."""
    run, trip = stored.run, None
    if own := run.plan.trip:
        trip = RunTrip(
            trip_id=own.trip_id,
            route_id=own.route_id,
            start_date=own.date,
            start_time=own.start_time,
        )
    return RunEntry(
        id=run.id,
        line=stored.line_id,
        feed=stored.feed_id,
        trip=trip,
        state=run.state,
        next_stop_index=next(iter(run.remaining), None),
    )


def details(stored: StoredRun) -> RunDetails:
    """It holds nothing that depends on when or how often the reports came."""
    run = stored.run
    stops = tuple(
        ReportedStop(
            stop_index=index,
            id=stop.id,
            arrival=instant(visit.arrival_s),
            departure=instant(visit.departure_s),
            scheduled_arrival=instant(visit.scheduled_arrival_s),
            scheduled_departure=instant(visit.scheduled_departure_s),
            delay_s=visit.leaving_delay_s if visit.delay_s is None else visit.delay_s,
            boardings=visit.boardings,
            alightings=visit.alightings,
            load=visit.load,
            skipped=visit.skipped,
        )
        for index, (stop, visit) in enumerate(zip(run.plan.scenario.stops, run.visits, strict=True))
    )
    zone, warnings = run.value("timezone"), tuple(_contradictions(run))
    return RunDetails(**dict(entry(stored)), timezone=zone, stops=stops, warnings=warnings)


def prediction_json(
    forecast: Forecast, levels: Mapping[str, float], *, stop: str | None, at_s: float, cdf: bool
) -> bytes:
    """A `RunPrediction` for all remaining stops, or for the visits to one. Raises `InputError`."""
    run, planned = forecast.stored.run, forecast.live.scenario.stops
    wanted = [index for index in run.remaining if stop is None or planned[index].id == stop]
    if stop is not None and not wanted and all(other.id != stop for other in planned):
        raise InputError(f"the run has no stop with the id {shown(stop)}", place="stop")
    stands = run.state == "standing" and run.next_stop in wanted
    # Plain data, since this is the busiest route. A test holds it to the model.
    return to_json(
        {
            "run": run.id,
            "parameter_set": forecast.parameter_set,
            "state": run.state,
            "standing": _standing(forecast, levels, at_s) if stands else None,
            "stops": [_remaining_stop(forecast, index, levels, cdf) for index in wanted],
            "warnings": forecast.dwells.warnings,
        }
    )


def _remaining_stop(
    forecast: Forecast, index: int, levels: Mapping[str, float], cdf: bool
) -> dict[str, Any]:
    dwell, gap = forecast.dwells.stops[index], forecast.gaps[index]
    planned, quantiles_s = (
        forecast.live.scenario.stops[index],
        dwell.distribution.ppf([*levels.values()]),
    )
    return {
        "stop_index": index,
        "id": planned.id,
        "name": planned.name,
        "mean_s": dwell.mean_s,
        "std_s": dwell.std_s,
        "quantiles_s": dict(zip(levels, quantiles_s.tolist(), strict=True)),
        "boardings": dwell.boardings,
        "alightings": dwell.alightings,
        "load": dwell.load,
        "left_behind": dwell.left_behind,
        "scheduled_dwell_s": planned.scheduled_dwell_s or None,
        "overrun_probability": dwell.overrun_probability,
        "delay_s": float(planned.delay_s or 0),
        "gap_s": gap and float(gap.gap_s),
        "run_ahead": gap and gap.run_id,
        **({"cdf": cdf_of(dwell.distribution)} if cdf else {}),
    }


def _standing(forecast: Forecast, levels: Mapping[str, float], at_s: float) -> dict[str, Any]:
    run, index = forecast.stored.run, forecast.stored.run.next_stop
    found = standing(run, forecast.dwells.stops[index].distribution, at_s, list(levels.values()))
    departures = map(instant, found.departures_s.tolist())
    return {
        "stop_index": index,
        "stop": run.plan.scenario.stops[index].id,
        "at": instant(at_s),
        "stood_s": found.stood_s,
        "remaining_mean_s": found.remaining_mean_s,
        "remaining_quantiles_s": dict(zip(levels, found.remaining_s.tolist(), strict=True)),
        "earliest_departure": instant(found.earliest_departure_s),
        "departure_quantiles": dict(zip(levels, departures, strict=True)),
        "overdue": found.overdue,
    }


def _contradictions(run: LiveRun) -> Iterator[str]:
    latest_s = 0.0
    for stop, visit in zip(run.plan.scenario.stops, run.visits, strict=True):
        if (visit.dwell_s or 0) < 0:
            yield f"stop {shown(stop.id)}: the departure is before the arrival"
        elif visit.time_s is not None and visit.time_s < latest_s:
            yield f"stop {shown(stop.id)}: its time is before that of an earlier stop"
        latest_s = visit.departure_s or visit.arrival_s or latest_s
