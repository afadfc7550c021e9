"""Scenarios in JSON or YAML."""

import os
from pathlib import Path
from typing import Any

from dwell import errors
from dwell.errors import InputError
from dwell.formats.documents.reading import read_document
from dwell.formats.files.reading import FilePath, is_stream
from dwell.parameters.model import Parameters
from dwell.scenario import SCENARIO_VERSION, Scenario, parse_scenario
from dwell.validation import FieldError, check_version, dotted, validate

_PARAMETER_KEYS = Parameters.model_fields.keys() - Scenario.model_fields.keys()


def load_scenario(path: FilePath) -> Scenario:
    """Read a scenario, and the stop table that it may name. Raises `InputError`."""
    source, data = os.fspath(path), read_document(path)
    if isinstance(data, dict):
        if "stops" not in data and data.keys() & _PARAMETER_KEYS:
            raise InputError("is a parameter set, not a scenario", source=source)
        if names_table(data.get("stops")):
            return scenario_with_table(
                data, Path() if is_stream(path) else Path(path).parent, source
            )
    elif Path(path).suffix.lower() in (".csv", ".tsv"):
        cause = "is a table, not a scenario; name it under 'stops' in a JSON or YAML file"
        raise InputError(cause, source=source)
    return parse_scenario(data, source=source)


def names_table(stops: object) -> bool:
    """Whether the value of `stops` refers to a table."""
    return isinstance(stops, str) or (
        isinstance(stops, dict) and not stops.keys().isdisjoint({"file", "columns"})
    )


def scenario_with_table(data: dict[str, Any], folder: Path, source: str) -> Scenario:
    """The scenario with the stops of the table that it names, relative to `folder`."""
    from dwell.formats.inputs.stop_table import TableReference, read_stop_table  # Imports NumPy.

    try:
        check_version(data, SCENARIO_VERSION)
    except FieldError as error:
        raise InputError(str(error), place="version", source=source) from None
    given = {"file": data["stops"]} if isinstance(data["stops"], str) else data["stops"]
    reference = validate(
        TableReference, given, source=source, place=lambda p: dotted(("stops", *p))
    )
    table = read_stop_table(reference, folder, needs_counts=data.get("od_matrix") is None)

    def place(path: errors.Path) -> str:
        match path:
            case ("stops", int(index), *_):
                return table.place(index, path[2:])
        return dotted(path)

    return validate(Scenario, data | {"stops": table.stops}, source=source, place=place)
