"""A vehicle in JSON or YAML, on its own or as part of a scenario."""

import os

from dwell.formats.documents import read_document
from dwell.formats.files import FilePath
from dwell.formats.scenario_file import load_scenario
from dwell.validation import validate
from dwell.vehicle import Vehicle


def load_vehicle(path: FilePath) -> Vehicle:
    """Read what a scenario has under `vehicle`. Raises `InputError`."""
    data = read_document(path)
    if isinstance(data, dict) and "stops" in data:
        return load_scenario(path).vehicle
    return validate(Vehicle, data, source=os.fspath(path))
