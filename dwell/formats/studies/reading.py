"""The input of any analysis, from a file or from plain data."""

import os
from collections.abc import Mapping
from pathlib import Path

from dwell import errors
from dwell.errors import InputError
from dwell.formats.files.reading import FilePath, warn_about
from dwell.formats.inputs.scenario import ScenarioReader
from dwell.formats.studies.references import read_study_file
from dwell.validation import Model, dotted, shown, validate


def load_study(model: type[Model], path: FilePath) -> Model:
    """Read a study, with the scenarios, vehicles, tables and timetables that it names.

    Parameters
    ----------
    model
        The class of the study, such as `DelayStudy` or `HeadwayStudy`.
    path
        JSON or YAML. For a planning study, a scenario or a bare table of stops will do.

    Raises
    ------
    InputError
        If a file cannot be read or is not valid.
    """
    reader = ScenarioReader()
    data = read_study_file(model, Path(path), reader).data
    for assumption in reader.assumptions:
        warn_about(os.fspath(path), assumption)
    return parse_study(model, data, source=os.fspath(path))


def parse_study(model: type[Model], data: object, *, source: str = "") -> Model:
    """Check plain data, such as decoded JSON. Never opens a file.

    Parameters
    ----------
    model
        The class of the study, such as `DelayStudy` or `HeadwayStudy`.
    data
        The study's keys. For a planning study, a scenario's will do.
    source
        Names the input in messages.

    Raises
    ------
    InputError
        If the data is not valid.
    """
    if isinstance(data, Mapping) and "scenario" not in data and "stops" not in model.model_fields:
        if "scenario" in model.model_fields and data.keys() & {"vehicle", "stops"}:
            data = {"scenario": data}
        elif data.keys() >= {"vehicle", "stops"}:
            raise InputError("is a dwell scenario, not a capacity study", source=source)

    def place(path: errors.Path) -> str:
        # A plain number stands for this key, so the user may never have written it.
        text = dotted(path).removesuffix(".fixed_s")
        match path:
            case (str(key), int(index), *_) if isinstance(data, Mapping):
                items = data.get(key)
                item = items[index] if isinstance(items, list | tuple) else None
                if isinstance(item, Mapping) and isinstance(item.get("id"), str | int):
                    return f"{text} ({key.removesuffix('s')} {shown(item['id'])})"
        return text

    return validate(model, data, source=source, place=place)
