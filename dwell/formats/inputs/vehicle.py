"""A vehicle in JSON or YAML, on its own or as part of a scenario."""

import os
import re
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field

from dwell.errors import InputError
from dwell.formats.documents.reading import read_document
from dwell.formats.files.reading import FilePath
from dwell.scenario import SCENARIO_VERSION, parse_scenario
from dwell.validation import VersionedModel, WholeNumber, validate
from dwell.vehicle import Vehicle

_ANY_LINE = {"headway_s": 600, "stops": [{"id": "A", "boardings": 0, "alightings": 0}]}


class _Heading(VersionedModel):
    _newest_version = SCENARIO_VERSION

    version: Annotated[WholeNumber, Field(ge=1, le=SCENARIO_VERSION)]


def load_vehicle(path: FilePath) -> Vehicle:
    """Read a vehicle.

    Parameters
    ----------
    path
        JSON or YAML that holds what a scenario has under `vehicle`, or a whole scenario.

    Raises
    ------
    InputError
        If the file cannot be read or is no valid vehicle.
    """
    return read_vehicle(Path(path), [])


def read_vehicle(path: Path, files: list[Path], *, follow: bool = True) -> Vehicle:
    """As `load_vehicle`. Adds what it reads to `files`."""
    files.append(path)
    source = os.fspath(path)
    data = without_version(read_document(path), source)
    if not (isinstance(data, dict) and data.keys() & {"stops", "vehicle"}):
        return validate(Vehicle, data, source=source)
    own = {key: data[key] for key in ("vehicle", "units") if key in data}
    if names_file(own.get("vehicle")):
        if not follow:
            raise InputError(
                "should be a vehicle, not another file", place="vehicle", source=source
            )
        own["vehicle"] = read_vehicle(beside(path.parent, own["vehicle"]), files, follow=False)
    return vehicle_of(own, source)


def vehicle_of(keys: dict[str, Any], source: str = "") -> Vehicle:
    """The train that a scenario's `vehicle` and `units` make."""
    return parse_scenario(_ANY_LINE | keys, source=source).vehicle


def names_file(vehicle: object) -> bool:
    """A word names a generic vehicle, and anything with a dot or a slash names a file."""
    return isinstance(vehicle, str) and bool(re.search(r"[./\\]", vehicle))


def beside(folder: Path, name: str) -> Path:
    """The file that a document in `folder` names, also with the slashes of Windows."""
    return folder / name.replace("\\", "/")


def without_version(document: object, source: str) -> object:
    """Check and remove the `version` of a file of vehicles or platforms, which is a scenario's."""
    if not isinstance(document, dict) or "version" not in document:
        return document
    validate(_Heading, {"version": document["version"]}, source=source)
    return {key: value for key, value in document.items() if key != "version"}
