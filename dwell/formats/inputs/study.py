"""The input of any planning or capacity analysis, from a file or from plain data."""

import os
import pathlib
import warnings
from collections.abc import Mapping
from typing import TYPE_CHECKING

from dwell.errors import InputError, Path
from dwell.formats.documents.reading import read_document
from dwell.formats.files.reading import FilePath, is_stream
from dwell.validation import Model, dotted, shown, validate

if TYPE_CHECKING:
    from dwell.formats.inputs.planning import StudyFile


def load_study(model: type[Model], path: FilePath) -> Model:
    """Read a study, such as a `DelayStudy` or a `HeadwayStudy`, from JSON or YAML.

    A planning study may name scenario files, or be a scenario alone. Raises `InputError`.
    """
    return parse_study(model, read_input(model, path).data, source=os.fspath(path))


def read_input(model: type[Model], path: FilePath) -> "StudyFile":
    """Read the input of an analysis and the files that it names, without checking the study."""
    from dwell.formats.inputs.planning import StudyFile, read_study_file  # Imports NumPy.

    if "scenario" in model.model_fields:
        return read_study_file(path)
    if "stops" in model.model_fields:
        from dwell.formats.inputs.scenario import load_scenario

        scenario = load_scenario(path)
        with warnings.catch_warnings(action="ignore"):
            files = [pathlib.Path(path)] if is_stream(path) else read_study_file(path).files
        return StudyFile(scenario, files, bare=False)
    return StudyFile(read_document(path), [pathlib.Path(path)], bare=False)


def parse_study(model: type[Model], data: object, *, source: str = "") -> Model:
    """Check plain data, such as decoded JSON. Never opens a file. Raises `InputError`."""
    if isinstance(data, Mapping) and "scenario" not in data and "stops" not in model.model_fields:
        if "scenario" in model.model_fields and data.keys() & {"vehicle", "stops"}:
            data = {"scenario": data}
        elif data.keys() >= {"vehicle", "stops"}:
            raise InputError("is a dwell scenario, not a capacity study", source=source)

    def place(path: Path) -> str:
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
