"""A whole timetable: from a GTFS, railML or Netzgrafik file to the dwell at every stop visit."""

from dwell.planning.timetable.prediction import TimetableResult, predict_timetable
from dwell.planning.timetable.results.rows import TimetablePrediction, TimetableSummary
from dwell.planning.timetable.scenarios.inputs import DemandTable, Fleet, Platforms
from dwell.planning.timetable.scenarios.plan import DayPlan
from dwell.planning.timetable.scenarios.trip_scenario import TripScenario
from dwell.planning.timetable.schedule.day import Run, ServiceDay, service_day
from dwell.planning.timetable.schedule.feed import Feed

__all__ = [
    "DayPlan",
    "DemandTable",
    "Feed",
    "Fleet",
    "Platforms",
    "Run",
    "ServiceDay",
    "TimetablePrediction",
    "TimetableResult",
    "TimetableSummary",
    "TripScenario",
    "predict_timetable",
    "service_day",
]
