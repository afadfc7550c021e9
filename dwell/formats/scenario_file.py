"""Scenarios in JSON or YAML."""

import os

from dwell.errors import InputError
from dwell.formats.documents import read_document
from dwell.formats.files import FilePath
from dwell.parameters import Parameters
from dwell.scenario import Scenario, parse_scenario

_PARAMETER_KEYS = Parameters.model_fields.keys() - Scenario.model_fields.keys()


def load_scenario(path: FilePath) -> Scenario:
    """Read a scenario, and the stop table that it may name. Raises `InputError`."""
    source, data = os.fspath(path), read_document(path)
    if isinstance(data, dict) and "stops" not in data and data.keys() & _PARAMETER_KEYS:
        raise InputError("is a parameter set, not a scenario", source=source)
    return parse_scenario(data, source=source)
