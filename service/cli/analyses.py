"""The command of each analysis in the registry."""

import inspect
from collections.abc import Callable, Mapping
from pathlib import Path
from pkgutil import resolve_name
from typing import Annotated, Any

import typer

from dwell.errors import InputError, Problem
from service.analyses.description import Analysis, Option
from service.cli import options, streams
from service.cli.delivery import deliver
from service.cli.options import Format
from service.cli.progress import share_done


def add_command(app: typer.Typer, analysis: Analysis) -> None:
    """Add the analysis to `app`, under the last word of its command."""

    def command(**given: Any) -> None:
        run_study(analysis, **given)

    _declare(command, _arguments(analysis))
    app.command(analysis.command.split()[-1], help=analysis.summary)(command)


def _arguments(analysis: Analysis) -> dict[str, Any]:
    what = "Scenario" if analysis.study == "Scenario" else "Study"
    what += " or scenario" if analysis.package == "dwell.planning" else ""
    one = typer.Argument(metavar="FILE", readable=False, help=f"{what} in JSON or YAML.")
    several = typer.Argument(
        metavar="FILE...", readable=False, help="One study, or the files to compare, base first."
    )
    return {
        "file": Annotated[list[Path], several] if analysis.merges_files else Annotated[Path, one],
        **{
            option.name: Annotated[
                option.type | None, typer.Option(metavar=option.metavar, help=option.help)
            ]
            for option in analysis.options
        },
        **({"params": options.ParamsOption} if analysis.takes_parameters else {}),
        **({"quantiles": options.QuantilesOption} if analysis.takes_quantiles else {}),
        "format_": options.FormatOption,
        "rows": options.RowsOption,
        "report": options.ReportOption,
        "out": options.OutOption,
    }


def _declare(command: Callable[..., None], arguments: Mapping[str, Any]) -> None:
    """Give a function the signature from which Typer makes a command. Only `file` is required."""
    empty, kind = inspect.Parameter.empty, inspect.Parameter.KEYWORD_ONLY
    command.__annotations__ = dict(arguments)
    command.__signature__ = inspect.Signature(  # type: ignore[attr-defined]
        [
            inspect.Parameter(
                name, kind, annotation=hint, default=empty if name == "file" else None
            )
            for name, hint in arguments.items()
        ]
    )


def run_study(
    analysis: Analysis,
    *,
    file: Path | list[Path],
    format_: Format | None,
    rows: str | None,
    report: Path | None,
    out: Path | None,
    params: Path | None = None,
    **flags: Any,
) -> None:
    """Read, analyse and write. `flags` are the values of the analysis's own options."""
    from dwell.formats.inputs.study import parse_study, read_input
    from service.output.json_csv import result_json

    format_ = options.chosen_format(format_, out)
    if rows and format_ is not Format.CSV:
        raise InputError("chooses the table of a CSV; add --format csv", place="--rows")
    if analysis.takes_quantiles or flags.get("quantiles") is not None:
        flags["quantiles"] = options.chosen_quantiles(flags["quantiles"])
    model, paths = analysis.study_model, file if isinstance(file, list) else [file]
    each = [read_input(model, path) for path in paths]
    read = resolve_name(analysis.merges_files)(each) if analysis.merges_files else each[0]
    options.refuse_overwriting((*read.files, params), {"--out": out, "--report": report})
    parameters, source, data = options.chosen_parameters(params), str(paths[0]), read.data
    given = [option for option in analysis.options if flags[option.name] not in (None, [])]
    for option in given:
        data = _with_value(data, option.key, flags[option.name])
    try:
        study = parse_study(model, data)
        with share_done(analysis.working) as progress:
            levels = flags.get("quantiles")
            result = analysis.run(study, parameters=parameters, quantiles=levels, progress=progress)
    except InputError as error:
        typed = list(analysis.options) if read.bare else given
        error.problems = tuple(_with_flag(problem, typed) for problem in error.problems)
        error.source = error.source or source
        raise

    # The report comes first, so that a failed run prints no result and `| head` cannot lose it.
    if report:
        streams.write_result(analysis.report(study, result), report)
    for warning in getattr(result, "warnings", ()):
        streams.warn(f"{source}: {warning}")
    deliver(
        format_,
        out,
        table=lambda page: analysis.table(result, page),
        json=lambda: result_json(result),
        sheets=lambda: analysis.sheets(result),
        rows=rows,
    )
    if report:
        streams.tell(f"Report written to {report}")


def _with_value(data: object, key: str, value: object) -> object:
    """A copy with the dotted key set. What is no mapping stays, for the study's check to name."""
    if not isinstance(data, Mapping):
        return data
    first, _, rest = key.partition(".")
    return {**data, first: _with_value(data.get(first, {}), rest, value) if rest else value}


def _with_flag(problem: Problem, typed: list[Option]) -> Problem:
    flags = {option.key: option.flag for option in typed}
    return problem._replace(place=flags.get(problem.place.partition("[")[0], problem.place))
