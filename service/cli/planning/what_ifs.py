"""`dwell compare`, `dwell levers` and `dwell stop-position`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from dwell.errors import InputError
from service.cli import options
from service.cli.planning.running import FileArgument, Files, QuantilesOption, run_study

if TYPE_CHECKING:
    from dwell.formats.inputs.planning import StudyFile

AtOption = Annotated[
    list[str] | None, typer.Option(metavar="ID", help="Only this stop. May be repeated.")
]
QuantileOption = Annotated[
    float | None, typer.Option(metavar="LEVEL", help="The quantile to shorten. Default: 0.9.")
]


def compare(
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE...", readable=False, help="One study, or scenarios with the base first."
        ),
    ],
    quantiles: QuantilesOption = None,
    params: options.ParamsOption = None,
    format_: options.FormatOption = None,
    report: options.ReportOption = None,
    out: options.OutOption = None,
) -> None:
    """Set scenarios, or changes to one, side by side."""
    from dwell import planning
    from service.analyses.planning.results import comparison_csv
    from service.analyses.planning.what_ifs.table import comparison_table

    def page(study: planning.ComparisonStudy, result: planning.Comparison) -> str:
        from service.analyses.planning.what_ifs.report import comparison_report

        return comparison_report(result)

    run_study(
        _comparison(files),
        flags={"quantiles": quantiles},
        model=planning.ComparisonStudy,
        analyse=planning.compare,
        table=comparison_table,
        csv=comparison_csv,
        page=page,
        files=Files(params, format_, report, out),
    )


def _comparison(files: list[Path]) -> "StudyFile":
    from dwell.formats.inputs.planning import StudyFile, read_study_file

    read = [read_study_file(file) for file in files]
    if len(read) == 1 and read[0].bare:
        cause = "is one scenario; name a second, or list variants in a study"
        raise InputError(cause, source=str(files[0]))
    if len(read) == 1:
        return read[0]
    for file, one in zip(files, read, strict=True):
        if not one.bare:
            raise InputError("is a study; give one study, or only scenarios", source=str(file))
    # File names make short column headings, and scenarios copied from each other share a name.
    names = [file.stem[:200] for file in files]
    if len(set(names)) < len(names):
        names = [f"{number}: {str(file)[-190:]}" for number, file in enumerate(files, start=1)]
    base, *variants = ({"name": name} | one.data for name, one in zip(names, read, strict=True))
    data = {"scenario": base["scenario"], "base_name": base["name"], "variants": variants}
    return StudyFile(data, [file for one in read for file in one.files], bare=False)


def levers(
    file: FileArgument,
    at: AtOption = None,
    quantile: QuantileOption = None,
    params: options.ParamsOption = None,
    format_: options.FormatOption = None,
    report: options.ReportOption = None,
    out: options.OutOption = None,
) -> None:
    """Rank what would shorten each stop by the seconds saved."""
    from dwell import planning
    from dwell.formats.inputs.planning import read_study_file
    from service.analyses.planning.results import levers_csv
    from service.analyses.planning.what_ifs.table import levers_table

    def page(study: planning.LeverStudy, result: planning.LeverRanking) -> str:
        from service.analyses.planning.what_ifs.report import levers_report

        return levers_report(result)

    run_study(
        read_study_file(file),
        flags={"at": at, "quantile": quantile},
        model=planning.LeverStudy,
        analyse=planning.rank_levers,
        table=levers_table,
        csv=levers_csv,
        page=page,
        files=Files(params, format_, report, out),
    )


def stop_position(
    file: FileArgument,
    at: AtOption = None,
    quantile: QuantileOption = None,
    objective: Annotated[
        str | None,
        typer.Option(metavar="stop|line", help="Whose dwell to shorten. Default: the stop's own."),
    ] = None,
    params: options.ParamsOption = None,
    format_: options.FormatOption = None,
    report: options.ReportOption = None,
    out: options.OutOption = None,
) -> None:
    """Find where along each platform the train should stop."""
    from dwell import planning
    from dwell.formats.inputs.planning import read_study_file
    from service.analyses.planning.results import stop_positions_csv
    from service.analyses.planning.what_ifs.table import stop_positions_table

    def page(study: planning.StopPositionStudy, result: planning.StopPositions) -> str:
        from service.analyses.planning.what_ifs.report import stop_positions_report

        return stop_positions_report(result)

    run_study(
        read_study_file(file),
        flags={"at": at, "quantile": quantile, "objective": objective},
        model=planning.StopPositionStudy,
        analyse=planning.best_stop_positions,
        table=stop_positions_table,
        csv=stop_positions_csv,
        page=page,
        files=Files(params, format_, report, out),
    )
