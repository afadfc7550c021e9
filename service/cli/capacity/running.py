"""What every `dwell capacity` command does around its analysis."""

from collections.abc import Callable
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TypeVar

import typer

from dwell.errors import InputError
from service.cli import options
from service.cli.delivery import deliver
from service.output.text_page import Page

if TYPE_CHECKING:
    from pydantic import BaseModel

    from dwell.parameters.model import Parameters

StudyT = TypeVar("StudyT", bound="BaseModel")
ResultT = TypeVar("ResultT", bound="BaseModel")


class Format(StrEnum):
    """How a result is written. It has several tables, so CSV cannot hold it."""

    TABLE = "table"
    JSON = "json"


FileArgument = Annotated[
    Path, typer.Argument(metavar="FILE", readable=False, help="Study in JSON or YAML.")
]
FormatOption = Annotated[
    Format | None, typer.Option("--format", help="Default: table, or JSON if --out ends in .json.")
]


def run_study(
    file: Path,
    *,
    model: type[StudyT],
    analyse: "Callable[[StudyT, Parameters], ResultT]",
    table: Callable[[ResultT, Page], str],
    page: Callable[[StudyT, ResultT], str],
    params: Path | None,
    format_: Format | None,
    report: Path | None,
    out: Path | None,
) -> None:
    """Read, analyse and write. `page` is called only for `--report`, so let it import late."""
    from dwell import load_study

    implied = options.chosen_format(None, out)
    if format_ is None and implied is options.Format.CSV:
        raise InputError("this result is written as a table or as JSON, not CSV", place="--out")
    study, parameters = load_study(model, file), options.chosen_parameters(params)
    options.refuse_overwriting((file, params), {"--out": out, "--report": report})
    try:
        result = analyse(study, parameters)
    except InputError as error:
        error.source = error.source or str(file)
        raise

    deliver(
        result,
        source=file,
        table=table,
        page=lambda: page(study, result),
        format_=options.Format(format_ or implied),
        report=report,
        out=out,
    )
