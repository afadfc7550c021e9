"""What every planning command does around its analysis."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NamedTuple, TypeVar

import typer

from dwell.errors import InputError, Problem
from service.cli import options
from service.cli.delivery import deliver
from service.cli.options import Format
from service.cli.progress import share_done
from service.output.text_page import Page

if TYPE_CHECKING:
    from pydantic import BaseModel

    from dwell.formats.inputs.planning import StudyFile

StudyT = TypeVar("StudyT", bound="BaseModel")
ResultT = TypeVar("ResultT", bound="BaseModel")

FileArgument = Annotated[
    Path,
    typer.Argument(metavar="FILE", readable=False, help="Study or scenario in JSON or YAML."),
]
QuantilesOption = Annotated[
    str | None, typer.Option(metavar="LEVELS", help="Between 0 and 1. Default: 0.5,0.9.")
]


class Files(NamedTuple):
    """The options that all of these commands have."""

    params: Path | None
    format_: Format | None
    report: Path | None
    out: Path | None


def run_study(
    read: "StudyFile",
    *,
    flags: Mapping[str, object],
    model: type[StudyT],
    analyse: Callable[..., ResultT],
    table: Callable[[ResultT, Page], str],
    csv: Callable[[ResultT], str],
    page: Callable[[StudyT, ResultT], str],
    files: Files,
) -> None:
    """Analyse and write. `flags` replace the study's keys, and `page` should import late."""
    from dwell.validation import validate

    params, format_, report, out = files
    source, given = str(read.files[0]), {k: v for k, v in flags.items() if v not in (None, [])}
    if isinstance(levels := given.get("quantiles"), str):
        given["quantiles"] = options.chosen_quantiles(levels)
    options.refuse_overwriting((*read.files, params), {"--out": out, "--report": report})
    parameters = options.chosen_parameters(params)
    try:
        study = validate(model, read.data | given)
        with share_done("Working") as progress:
            result = analyse(study, parameters, progress=progress)
    except InputError as error:
        typed = [key for key in flags if key in given or read.bare]
        error.problems = tuple(_with_flag(problem, typed) for problem in error.problems)
        error.source = error.source or source
        raise

    deliver(
        result,
        source=source,
        table=table,
        csv=csv,
        page=lambda: page(study, result),
        format_=options.chosen_format(format_, out),
        report=report,
        out=out,
    )


def _with_flag(problem: Problem, typed: list[str]) -> Problem:
    key = problem.place.partition("[")[0]
    return problem._replace(place=f"--{key.replace('_', '-')}") if key in typed else problem
