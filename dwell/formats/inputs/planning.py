"""Planning studies in JSON or YAML, which may name scenario files beside them."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from dwell.errors import InputError, LimitError
from dwell.formats.documents.reading import read_document
from dwell.formats.files.reading import FilePath, is_stream
from dwell.formats.inputs.scenario import names_table, scenario_with_table
from dwell.planning.what_ifs.comparison import MAX_VARIANTS
from dwell.scenario import Scenario, parse_scenario
from dwell.study import STUDY_VERSION
from dwell.validation import FieldError, check_version, shown


class StudyFile(NamedTuple):
    """A study as plain data, with its scenarios read."""

    data: Any
    files: list[Path]
    """Everything that was read for it."""
    bare: bool
    """The file held a scenario, and no study around it."""


def read_study_file(path: FilePath) -> StudyFile:
    """Read a study and the files that it names, without checking the study's own keys."""
    source, data, files = os.fspath(path), _read_mapping(path), [Path(path)]
    folder = Path() if is_stream(path) else Path(path).parent
    if "scenario" not in data and data.keys() & {"stops", "vehicle", "headway_s"}:
        return StudyFile({"scenario": _scenario(data, folder, source, files)}, files, bare=True)
    try:
        check_version(data, STUDY_VERSION)
    except FieldError as error:
        raise InputError(str(error), place="version", source=source) from None

    def resolved(part: Any, place: str) -> Any:
        given = part.get("scenario") if isinstance(part, Mapping) else None
        if isinstance(given, str):
            files.append(file := folder / given.replace("\\", "/"))
            try:
                document = _read_mapping(file)
            except InputError as error:
                error.source = f"{source}: {place}: {error.source}"
                raise
            if "scenario" in document:
                cause = f"{shown(given)} is a study, not a scenario"
                raise InputError(cause, place=place, source=source)
            return {**part, "scenario": _scenario(document, file.parent, str(file), files)}
        if isinstance(given, dict):
            return {**part, "scenario": _scenario(given, folder, f"{source}: {place}", files)}
        return part

    data = resolved(data, "scenario")
    if isinstance(variants := data.get("variants"), list) and len(variants) > MAX_VARIANTS:
        cause = f"has more than the limit of {MAX_VARIANTS} entries"
        raise LimitError(cause, place="variants", source=source)
    if isinstance(variants, list):
        parts = [resolved(part, f"variants[{at}].scenario") for at, part in enumerate(variants)]
        data = data | {"variants": parts}
    return StudyFile(data, files, bare=False)


def _read_mapping(path: FilePath) -> dict[str, Any]:
    if Path(path).suffix.lower() in (".csv", ".tsv", ".xlsx"):
        cause = "is a table; name it under 'stops' in a scenario in JSON or YAML"
        raise InputError(cause, source=os.fspath(path))
    if not isinstance(document := read_document(path), dict):
        cause = f"should be a mapping of keys to values, got {shown(document)}"
        raise InputError(cause, source=os.fspath(path))
    return document


def _scenario(data: dict[str, Any], folder: Path, source: str, files: list[Path]) -> Scenario:
    if not names_table(stops := data.get("stops")):
        return parse_scenario(data, source=source)
    scenario = scenario_with_table(data, folder, source)
    table = stops["file"] if isinstance(stops, dict) else stops
    files.append(folder / str(table).replace("\\", "/"))
    return scenario
