"""A study in a file, with the other files that it names read into it."""

import os
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import BaseModel

from dwell import errors
from dwell.errors import InputError, LimitError
from dwell.formats.inputs.scenario import ScenarioReader, folder_of, refuse_newer, within
from dwell.formats.inputs.vehicle import beside
from dwell.scenario import Scenario
from dwell.study import STUDY_VERSION, VersionedStudy
from dwell.validation import dotted, shown

MAX_SCENARIOS = 5_000
"""Different ones in one study."""


class StudyFile(NamedTuple):
    """A study whose own keys are not yet checked."""

    data: Any
    path: Path
    bare: bool = False
    """The file held a scenario, and no study around it."""


def read_study_file(model: type[BaseModel], path: Path, reader: ScenarioReader) -> StudyFile:
    """Read the input of the analysis whose study is `model`. Raises `InputError`."""
    source, data, fields = os.fspath(path), reader.document(path), model.model_fields
    if model is Scenario:
        return StudyFile(reader.scenario(data, path), path)
    if not isinstance(data, dict):
        raise InputError(f"should be a mapping of keys to values, got {shown(data)}", source=source)
    if "scenario" not in data and data.keys() & {"stops", "vehicle", "headway_s"}:
        if "scenario" in fields:
            return StudyFile({"scenario": reader.scenario(data, path)}, path, bare=True)
        if "stops" in data:
            cause = "is a dwell scenario, not a capacity study; `dwell capacity draft` makes one"
            raise InputError(cause, source=source)
    return StudyFile(_References(path, reader).study(data, (), nests="study" in fields), path)


class _References:
    """Replaces each `scenario` and `vehicle` in one file, wherever it stands."""

    def __init__(self, path: Path, reader: ScenarioReader) -> None:
        self._path, self._reader = path, reader
        # By file, or by identity for a mapping that YAML's aliases repeat.
        self._read: dict[Path | int, Scenario] = {}

    def study(
        self, data: dict[str, Any], at: errors.Path, *, nests: bool = False
    ) -> dict[str, Any]:
        """A study with its files read. One that `nests` has other studies under `study`."""
        refuse_newer(data, STUDY_VERSION, os.fspath(self._path))
        if nests and data.keys() & {"study", "variants"}:
            if isinstance(variants := data.get("variants"), list):
                each = [self._nesting(v, ("variants", k)) for k, v in enumerate(variants)]
                return dict(self._nesting(data | {"variants": []}, ()), variants=each)
            return dict(self._nesting(data, ()))
        data = dict(self.resolved(data, at))
        if isinstance(data.get("trains"), str | dict) and "tracks" in data:
            from dwell.formats.studies.trains import with_trains  # Slow to import.

            return with_trains(data, self._path, self._reader.files, self.scenario_in)
        return data

    def _nesting(self, part: Any, at: errors.Path) -> Any:
        if not isinstance(part, dict) or not isinstance(given := part.get("study"), str | dict):
            return self.resolved(part, at)
        rest = self.resolved(part | {"study": None}, at)
        if isinstance(given, dict):
            return rest | {"study": self.study(given, (*at, "study"))}
        with within(f"{self._path}: {dotted((*at, 'study'))}"):
            file = beside(folder_of(self._path), given)
            return rest | {"study": read_study_file(VersionedStudy, file, self._reader).data}

    def resolved(self, part: Any, at: errors.Path) -> Any:
        if isinstance(part, list):
            return [self.resolved(item, (*at, index)) for index, item in enumerate(part)]
        if not isinstance(part, dict):
            return part
        return {key: self._value(key, value, (*at, key)) for key, value in part.items()}

    def _value(self, key: str, value: object, at: errors.Path) -> object:
        if key == "vehicle":
            return self._reader.vehicle(value, self._path, f"{self._path}: {dotted(at)}")
        if key != "scenario" or not isinstance(value, str | dict):
            return self.resolved(value, at)
        source = f"{self._path}: {dotted(at)}"
        if isinstance(value, str):
            return self.scenario_in(beside(folder_of(self._path), value), source)
        if id(value) not in self._read:
            self._check_count()
            self._read[id(value)] = self._reader.scenario(value, self._path, source)
        return self._read[id(value)]

    def scenario_in(self, file: Path, source: str) -> Scenario:
        """The scenario in a file that the place `source` names."""
        if file not in self._read:
            self._check_count()
            with within(source):
                document = self._reader.document(file)
            if isinstance(document, dict) and document.keys() & {"scenario", "tracks"}:
                raise InputError(f"{shown(file.name)} is a study, not a scenario", source=source)
            self._read[file] = self._reader.scenario(document, file)
        return self._read[file]

    def _check_count(self) -> None:
        if len(self._read) >= MAX_SCENARIOS:
            cause = f"has more than the limit of {MAX_SCENARIOS} scenarios"
            raise LimitError(cause, source=os.fspath(self._path))
