"""A study in a request. Where a file would name another file, it names what is stored."""

import json
from collections.abc import Callable
from functools import cache
from typing import Any

from fastapi import Request, Response

from dwell.errors import InputError, LimitError, Path
from dwell.formats.documents.reading import parse_json
from dwell.prediction import DEFAULT_QUANTILES
from dwell.validation import dotted, shown
from service.api.requests.context import Context
from service.api.routes.jobs import submit
from service.jobs.kinds.analysis import AnalysisOrder
from service.jobs.queue.kind import JobKind
from service.store import lines, vehicles
from service.store.errors import blaming

_SCENARIO_KEYS = {"stops", "vehicle"}


def study_from(context: Context, body: bytes) -> dict[str, Any]:
    """The plain data of a study, with stored lines and vehicles written out. Blocks."""
    if not isinstance(data := parse_json(body), dict):
        raise InputError(f"should be a mapping of keys to values, got {shown(data)}")
    limit = context.settings.max_body_bytes
    room = limit - len(body)

    @cache
    def stored(key: str, name: str) -> str | None:
        with context.database.read() as connection:
            if key == "scenario":
                return json.dumps(lines.document(connection, name))
            if vehicles.is_generic(connection, name):
                return None
            return vehicles.get(connection, name).model_dump_json()

    def write_out(part: object, path: Path) -> None:
        nonlocal room
        if isinstance(part, list):
            for index, item in enumerate(part):
                if isinstance(item, dict):
                    write_out(item, (*path, index))
        elif isinstance(part, dict):
            for key, value in part.items():
                text = None
                if key in ("scenario", "vehicle") and isinstance(value, str):
                    with blaming(dotted((*path, key))):
                        text = stored(key, value)
                if text:
                    if (room := room - len(text)) < 0:
                        cause = f"the study is larger than the limit of {limit} bytes"
                        raise LimitError(f"with its stored lines and vehicles, {cause}")
                    part[key] = json.loads(text)
                write_out(part[key], (*path, key))

    write_out(data, ())
    return data


def planning_study_from(context: Context, body: bytes) -> dict[str, Any]:
    """The same, where a bare scenario stands for a study with the default settings."""
    data = study_from(context, body)
    return {"scenario": data} if "scenario" not in data and data.keys() & _SCENARIO_KEYS else data


async def submit_study(
    request: Request,
    kind: JobKind[AnalysisOrder],
    checked: Callable[[Context], dict[str, Any]],
    parameter_set: str,
    quantiles: tuple[float, ...] = DEFAULT_QUANTILES,
) -> Response:
    """Queue an analysis. `checked` refuses now what need not wait in the queue to fail."""
    context: Context = request.app.state.context

    def order() -> AnalysisOrder:
        with blaming("parameter_set"):
            set_id = context.parameter_sets.resolve(parameter_set)
        return AnalysisOrder(study=checked(context), parameter_set=set_id, quantiles=quantiles)

    return await submit(request, kind, await context.compute(order))
