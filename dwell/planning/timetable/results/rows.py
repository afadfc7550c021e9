"""The rows of a timetable's result, as JSON has them."""

import datetime

from dwell.planning.timetable.scenarios.plan import DemandSource
from dwell.prediction import ResultModel


class VisitPrediction(ResultModel):
    """The dwell of one train at one stop. Counts are expected values."""

    trip_id: str
    stop_id: str
    stop_sequence: int
    stop_name: str | None
    route_id: str
    direction_id: str | None
    start_time: str
    """The run's first departure, which tells apart the runs of a trip with frequencies."""
    arrival_time: str
    departure_time: str
    departs_at: str
    """Date, time and offset on the agency's clocks."""
    interpolated: bool
    """The feed gives no times here."""
    headway_s: float
    """Of the journeys that start here."""
    demand: DemandSource
    """Where the counts come from."""
    boardings: float
    alightings: float
    load: float
    """On departure."""
    left_behind: float
    mean_s: float
    std_s: float
    needed_mean_s: float
    """Without the held time that a fitted set adds."""
    quantiles_s: dict[str, float]
    scheduled_dwell_s: int | None
    """The feed's, or else the assumed one."""
    overrun_probability: float | None
    """Chance of standing longer than the scheduled dwell."""
    recommended_dwell_s: int | None
    """None where passengers may neither board nor alight."""


class StopRanking(ResultModel):
    """One stop over the day. Trains that start or end there count only if no other calls."""

    rank: int
    stop_id: str
    stop_name: str | None
    terminus: bool
    """No train calls here on its way."""
    visits: int
    mean_s: float
    scheduled_dwell_s: int | None
    """The most common one."""
    overrun_probability: float | None
    """Mean over the visits that have a scheduled dwell."""
    recommended_dwell_s: int
    """One dwell that reaches the reliability over all of the day's trains together."""
    longest_recommended_dwell_s: int
    """That of the train that needs most."""
    worst_trip_id: str
    """The train most likely to overrun, or else the one that needs most."""
    worst_departure_time: str
    worst_overrun_probability: float | None


class TripChange(ResultModel):
    """A trip from first departure to last arrival, now and with the recommended dwells."""

    trip_id: str
    route_id: str
    direction_id: str | None
    start_time: str
    runs: int
    """More than 1 with frequencies."""
    length_s: int
    new_length_s: int
    change_s: int


class TimetableSummary(ResultModel):
    """A service day without its visits."""

    name: str | None
    """Of the agencies."""
    date: datetime.date
    parameter_set: str
    reliability: float
    step_s: int
    run_count: int
    visit_count: int
    stops: tuple[StopRanking, ...]
    """Most likely to overrun first. Those without a scheduled dwell follow, longest need first."""
    trips: tuple[TripChange, ...]
    warnings: tuple[str, ...]


class TimetablePrediction(TimetableSummary):
    """A service day with every stop visit."""

    visits: tuple[VisitPrediction, ...]
