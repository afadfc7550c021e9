from .demand.learned import learned_lines, learned_scenario
from .distribution import Distribution
from .engine import predict
from .errors import InputError, InputWarning, LimitError
from .formats import (
    load_parameters,
    load_scenario,
    load_study,
    load_vehicle,
    parse_study,
    save_parameters,
)
from .parameters.model import Parameters, describe_parameters
from .prediction import DoorPrediction, LinePrediction, Phases, StopPrediction
from .scenario import Platform, Scenario, SharedSection, Stop, parse_scenario
from .vehicle import VEHICLES, Door, Vehicle

__all__ = [
    "VEHICLES",
    "Distribution",
    "Door",
    "DoorPrediction",
    "InputError",
    "InputWarning",
    "LimitError",
    "LinePrediction",
    "Parameters",
    "Phases",
    "Platform",
    "Scenario",
    "SharedSection",
    "Stop",
    "StopPrediction",
    "Vehicle",
    "describe_parameters",
    "learned_lines",
    "learned_scenario",
    "load_parameters",
    "load_scenario",
    "load_study",
    "load_vehicle",
    "parse_scenario",
    "parse_study",
    "predict",
    "save_parameters",
]
