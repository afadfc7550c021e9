from .inputs.parameters import load_parameters, save_parameters
from .inputs.scenario import load_scenario
from .inputs.vehicle import load_vehicle
from .studies.reading import load_study, parse_study
from .timetable.demand import read_demand
from .timetable.equipment import read_platforms, read_vehicles
from .timetable.feeds import read_feed, write_feed
from .timetable.output import write_timetable_csv, write_timetable_json, write_timetable_xlsx

__all__ = [
    "load_parameters",
    "load_scenario",
    "load_study",
    "load_vehicle",
    "parse_study",
    "read_demand",
    "read_feed",
    "read_platforms",
    "read_vehicles",
    "save_parameters",
    "write_feed",
    "write_timetable_csv",
    "write_timetable_json",
    "write_timetable_xlsx",
]
