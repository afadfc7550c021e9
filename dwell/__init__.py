"""Predict how long trains stand at stops, as distributions."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from dwell.demand.learned import learned_lines, learned_scenario
    from dwell.distribution import Distribution
    from dwell.errors import InputError, InputWarning, LimitError
    from dwell.formats import load_parameters, load_scenario, save_parameters
    from dwell.line import predict
    from dwell.parameters import Parameters, describe_parameters
    from dwell.prediction import DoorPrediction, LinePrediction, Phases, StopPrediction
    from dwell.scenario import Platform, Scenario, SharedSection, Stop, parse_scenario
    from dwell.vehicle import VEHICLES, Door, Vehicle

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
    "parse_scenario",
    "predict",
    "save_parameters",
]

# Names load on first use, so that `dwell --help` does not wait for NumPy.
_MODULES = (
    *("errors", "vehicle", "scenario", "parameters", "formats"),
    *("distribution", "prediction", "line", "demand.learned"),
)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name in __all__:
            for module in (import_module(f"dwell.{module}") for module in _MODULES):
                if hasattr(module, name):
                    globals()[name] = getattr(module, name)
                    return globals()[name]
        raise AttributeError(f"module 'dwell' has no attribute {name!r}")
