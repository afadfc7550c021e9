"""A study whose `trains` names a spreadsheet or a timetable."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from dwell import errors
from dwell.capacity.railway.description import MAX_TRACKS
from dwell.capacity.railway.infrastructure import Track
from dwell.capacity.railway.routing import Router, Waypoint
from dwell.capacity.railway.trains import Train
from dwell.capacity.station.study import StationTrain
from dwell.errors import InputError, LimitError
from dwell.formats.inputs.scenario import folder_of
from dwell.formats.inputs.vehicle import beside
from dwell.formats.studies.timetable_trains import with_timetable_trains
from dwell.formats.studies.train_table import (
    RAILWAY_COLUMNS,
    STATION_COLUMNS,
    TrainTable,
    read_train_table,
)
from dwell.formats.tables.table import Table
from dwell.scenario import Scenario
from dwell.validation import Model, dotted, validate


def with_trains(
    data: dict[str, Any],
    path: Path,
    files: list[Path],
    scenario_in: Callable[[Path, str], Scenario],
) -> dict[str, Any]:
    """The study with its trains listed. Adds what it reads to `files`. Raises `InputError`."""
    source, given = os.fspath(path), data["trains"]
    given = {"file": given} if isinstance(given, str) else given
    if "timetable" in given and "throats" not in data:
        return with_timetable_trains(data, _tracks(data, source), path, files)
    reference = validate(TrainTable, given, source=source, place=lambda p: dotted(("trains", *p)))
    files.append(file := beside(folder_of(path), reference.file))
    if "throats" in data:
        rows, table = read_train_table(reference, file, STATION_COLUMNS)
        return data | {
            "trains": [_checked(StationTrain, row, table, at) for at, row in enumerate(rows)]
        }
    router = Router(_tracks(data, source))
    rows, table = read_train_table(reference, file, RAILWAY_COLUMNS)
    for at, row in enumerate(rows):
        if isinstance(name := row.get("scenario"), str):
            place = f"{table.source}: {table.place(at, 'scenario')}"
            row["scenario"] = scenario_in(beside(file.parent, name), place)
    return data | {"trains": [_train(row, router, table, at) for at, row in enumerate(rows)]}


def _tracks(data: dict[str, Any], source: str) -> list[Track]:
    if not isinstance(tracks := data.get("tracks"), list):
        raise InputError("is required, as a list", place="tracks", source=source)
    if len(tracks) > MAX_TRACKS:
        cause = f"has more than the limit of {MAX_TRACKS} entries"
        raise LimitError(cause, place="tracks", source=source)

    def checked(index: int) -> Track:
        return validate(
            Track, tracks[index], source=source, place=lambda p: dotted(("tracks", index, *p))
        )

    return list(map(checked, range(len(tracks))))


def _train(row: dict[str, Any], router: Router, table: Table, at: int) -> Train:
    """A row with the columns that only a table has turned into a train's keys."""
    keys = dict(row)
    dwell = {key: keys.pop(key) for key in ("dwell_s", "scheduled_dwell_s") if key in keys}
    if isinstance(keys.get("stops"), list):
        keys["stops"] = [
            {"station": s, **dwell} if isinstance(s, str) else s for s in keys["stops"]
        ]
    if interval := {key: keys.pop(key) for key in ("first", "last", "every_s") if key in keys}:
        keys["interval"] = interval
    start, via, end = keys.pop("from", None), keys.pop("via", []), keys.pop("to", None)
    for key, name in (("origin", start), ("destination", end)):
        if str(name) in router.stations:
            keys.setdefault(key, name)
    train = _checked(Train, {"route": ["unknown"]} | keys, table, at)
    if "route" in keys:
        return train
    calls = [call.station for call in train.stops]
    if not calls and train.scenario:
        labels = (s.id if s.id in router.stations else s.name for s in train.scenario.stops)
        calls = [label for label in labels if label and label in router.stations]
    stands = {train.origin, *calls, train.destination}
    # `via` may hold the stops too, which then says in which order they all come.
    between = [*map(str, via), *calls] if isinstance(via, list) else [str(via), *calls]
    names = dict.fromkeys(filter(None, (start, train.origin, *between, train.destination, end)))
    try:
        if not names:
            raise InputError("needs a route, or from and to")
        found = router.route(
            [Waypoint(str(name), name in stands) for name in names],
            starts=bool(start or train.origin),
            ends=bool(end or train.destination),
            length_m=train.length_m,
            passenger=train.passenger,
        )
    except InputError as error:
        raise InputError(str(error), place=table.place(at), source=table.source) from None
    return _checked(Train, keys | {"route": found.tracks, "reverse": found.reverse}, table, at)


def _checked(model: type[Model], keys: dict[str, Any], table: Table, at: int) -> Model:
    def place(path: errors.Path) -> str:
        names = [key for key in path if isinstance(key, str)]
        return table.place(
            at, next((n for n in reversed(names) if n in table), names[-1] if names else None)
        )

    return validate(model, keys, source=table.source, place=place)
