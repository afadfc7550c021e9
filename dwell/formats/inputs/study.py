"""The input of any planning or capacity analysis, from a file or from plain data."""

import os
from collections.abc import Mapping

from dwell.errors import InputError, Path
from dwell.formats.documents.reading import read_document
from dwell.formats.files.reading import FilePath
from dwell.validation import Model, dotted, shown, validate


def load_study(model: type[Model], path: FilePath) -> Model:
    """Read a study, such as a `DelayStudy` or a `HeadwayStudy`, from JSON or YAML.

    A planning study may name scenario files, or be a scenario alone. Raises `InputError`.
    """
    if "scenario" in model.model_fields:
        from dwell.formats.inputs.planning import read_study_file  # Imports NumPy.

        return parse_study(model, read_study_file(path).data, source=os.fspath(path))
    return parse_study(model, read_document(path), source=os.fspath(path))


def parse_study(model: type[Model], data: object, *, source: str = "") -> Model:
    """Check plain data, such as decoded JSON. Never opens a file. Raises `InputError`."""
    if isinstance(data, Mapping) and data.keys() >= {"vehicle", "stops"}:
        if "scenario" not in model.model_fields:
            raise InputError("is a dwell scenario, not a capacity study", source=source)
        if "scenario" not in data:
            data = {"scenario": data}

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
