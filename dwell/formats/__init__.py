"""Files in and out. No other part of `dwell` touches one."""

from dwell.formats.parameter_file import load_parameters, save_parameters
from dwell.formats.scenario_file import load_scenario

__all__ = ["load_parameters", "load_scenario", "save_parameters"]
