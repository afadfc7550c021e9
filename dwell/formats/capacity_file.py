"""Capacity studies in JSON or YAML."""

import os
from collections.abc import Mapping

from dwell.errors import InputError, Path
from dwell.formats.documents import read_document
from dwell.formats.files import FilePath
from dwell.validation import Model, dotted, shown, validate

__all__ = ["load_study", "parse_study"]


def load_study(model: type[Model], path: FilePath) -> Model:
    """Read the input of a capacity analysis, such as a `HeadwayStudy`. Raises `InputError`."""
    return parse_study(model, read_document(path), source=os.fspath(path))


def parse_study(model: type[Model], data: object, *, source: str = "") -> Model:
    """Check plain data, such as decoded JSON. Never opens a file. Raises `InputError`."""

    if isinstance(data, Mapping) and data.keys() >= {"vehicle", "stops"}:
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
