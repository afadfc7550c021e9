"""`dwell schema`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from dwell.errors import InputError
from service.cli import options, streams


def schema(
    kind: Annotated[
        str,
        typer.Argument(
            metavar="[KIND]",
            help="scenario, vehicle, vehicles, parameters, or a study's command, such as delays "
            "or capacity-line.",
        ),
    ] = "scenario",
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", readable=False, help="Default: standard output."),
    ] = None,
) -> None:
    """Write the JSON Schema of a kind of file, for editors to complete it."""
    from dwell.validation import nearest_hint, shown
    from service.analyses.schemas import FILE_MODELS, file_schema

    options.check_suffix("--out", out, (".json",))
    if kind not in FILE_MODELS:
        raise InputError(f"unknown kind {shown(kind)}; {nearest_hint(kind, FILE_MODELS)}")
    streams.write_result(json.dumps(file_schema(kind), indent=2, ensure_ascii=False) + "\n", out)
