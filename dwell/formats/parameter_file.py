"""Parameter sets in JSON or YAML."""

import json
import os

from dwell.errors import InputError
from dwell.formats.documents import is_yaml, read_document
from dwell.formats.files import FilePath, write_atomically
from dwell.parameters import PARAMETERS_VERSION, Parameters
from dwell.validation import validate


def load_parameters(path: FilePath) -> Parameters:
    """Read a parameter set. What it leaves out keeps its default. Raises `InputError`."""
    source, data = os.fspath(path), read_document(path)
    if isinstance(data, dict):
        if data.keys() & {"stops", "vehicle"}:
            raise InputError("is a scenario, not a parameter set", source=source)
        if data.get("version") is None:
            cause = f"is required in a parameter file; the current one is {PARAMETERS_VERSION}"
            raise InputError(cause, place="version", source=source)
    return validate(Parameters, data, source=source)


def save_parameters(parameters: Parameters, path: FilePath) -> None:
    """Write every value, as YAML if the suffix says so and else as JSON. Raises `InputError`."""
    data = parameters.model_dump(mode="json")
    if is_yaml(path):
        import yaml  # Slow to import.

        # Written raw, Unicode's line breaks would come back as spaces.
        text = yaml.safe_dump(data, sort_keys=False, allow_unicode=parameters.name.isprintable())
    else:
        text = json.dumps(data, indent=2, ensure_ascii=False) + "\n"
    write_atomically(path, text)
