"""A vehicle in JSON or YAML, on its own or as part of a scenario."""

import os
from typing import Annotated

from pydantic import Field

from dwell.formats.documents.reading import read_document
from dwell.formats.files.reading import FilePath
from dwell.formats.inputs.scenario import load_scenario
from dwell.scenario import SCENARIO_VERSION
from dwell.validation import VersionedModel, WholeNumber, validate
from dwell.vehicle import Vehicle


class _Heading(VersionedModel):
    _newest_version = SCENARIO_VERSION

    version: Annotated[WholeNumber, Field(ge=1, le=SCENARIO_VERSION)]


def load_vehicle(path: FilePath) -> Vehicle:
    """Read what a scenario has under `vehicle`. Raises `InputError`."""
    data = read_document(path)
    if isinstance(data, dict) and "stops" in data:
        return load_scenario(path).vehicle
    return validate(Vehicle, without_version(data, os.fspath(path)), source=os.fspath(path))


def without_version(document: object, source: str) -> object:
    """Check and remove the `version` of a file of vehicles or platforms, which is a scenario's."""
    if not isinstance(document, dict) or "version" not in document:
        return document
    validate(_Heading, {"version": document["version"]}, source=source)
    return {key: value for key, value in document.items() if key != "version"}
