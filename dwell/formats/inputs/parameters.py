"""Parameter sets in JSON or YAML."""

import json
import os

from dwell.errors import InputError
from dwell.formats.documents.reading import is_yaml, read_document
from dwell.formats.files.atomic_write import write_atomically
from dwell.formats.files.limits import PARAMETER_FILE_ROOM
from dwell.formats.files.reading import FilePath
from dwell.parameters.model import PARAMETERS_VERSION, Parameters
from dwell.validation import validate


def load_parameters(path: FilePath) -> Parameters:
    """Read a parameter set. What it leaves out keeps its default.

    Parameters
    ----------
    path
        A JSON or YAML file of this or an earlier version.

    Raises
    ------
    InputError
        If it cannot be read, states no version or a newer one, or has a value out of bounds.
    """
    source, data = os.fspath(path), read_document(path, room=PARAMETER_FILE_ROOM)
    if isinstance(data, dict):
        if data.keys() & {"stops", "vehicle"}:
            raise InputError("is a scenario, not a parameter set", source=source)
        if data.get("version") is None:
            cause = f"is required in a parameter file; the current one is {PARAMETERS_VERSION}"
            raise InputError(cause, place="version", source=source)
    return validate(Parameters, data, source=source)


def save_parameters(parameters: Parameters, path: FilePath) -> None:
    """Write every value of a set, in the current version and atomically.

    Parameters
    ----------
    parameters
        The set, with what its fit kept.
    path
        Gets YAML if its suffix says so, and else JSON.

    Raises
    ------
    InputError
        If it cannot be written.
    """
    data = parameters.model_dump(mode="json", exclude_none=True) | {"version": PARAMETERS_VERSION}
    if is_yaml(path):
        import yaml  # Slow to import.

        # Written raw, Unicode's line breaks would come back as spaces.
        plain = json.dumps(data, ensure_ascii=False).isprintable()
        text = yaml.safe_dump(data, sort_keys=False, allow_unicode=plain)
    else:
        text = _json(data) + "\n"
    write_atomically(path, text)


def _json(value: object, indent: str = "", key: str = "") -> str:
    """Indented, but with a table's row or a list of plain values on one line."""
    inner = indent + "  "
    if isinstance(value, dict) and value:
        items = [
            f"{inner}{_json(name)}: {_json(item, inner, name)}" for name, item in value.items()
        ]
        return "{\n" + ",\n".join(items) + f"\n{indent}}}"
    if isinstance(value, list) and value and (key in ("rows", "notes") or type(value[0]) is dict):
        return "[\n" + ",\n".join(inner + _json(item, inner) for item in value) + f"\n{indent}]"
    return json.dumps(value, ensure_ascii=False)
