"""`dwell capacity headway`."""

from typing import TYPE_CHECKING, Annotated

import typer

from dwell.errors import InputError
from service.cli import options
from service.cli.capacity import running
from service.cli.progress import share_done

if TYPE_CHECKING:
    from dwell.capacity import HeadwayResult, HeadwayStudy
    from dwell.parameters.model import Parameters


def headway(
    file: running.FileArgument,
    reliability: Annotated[
        float | None,
        typer.Option(metavar="SHARE", help="Between 0 and 1. Default: the file's, or 0.95."),
    ] = None,
    params: options.ParamsOption = None,
    quantiles: options.QuantilesOption = None,
    format_: running.FormatOption = None,
    report: options.ReportOption = None,
    out: options.OutOption = None,
) -> None:
    """Minimum headways, trains an hour, and the stop that governs."""
    from dwell import capacity
    from service.analyses.capacity.headway.table import headway_table

    levels = options.chosen_quantiles(quantiles)
    if reliability is not None and not 0 < reliability < 1:
        cause = f"should lie between 0 and 1, such as 0.95; got {reliability:g}"
        raise InputError(cause, place="--reliability")

    def analyse(study: "HeadwayStudy", parameters: "Parameters") -> "HeadwayResult":
        if reliability is not None:
            chosen = study.headway.model_copy(update={"reliability": reliability})
            study = study.model_copy(update={"headway": chosen})
        with share_done("Drawing the headways") as progress:
            return capacity.analyse_headways(study, parameters, quantiles=levels, progress=progress)

    running.run_study(
        file,
        model=capacity.HeadwayStudy,
        analyse=analyse,
        table=headway_table,
        page=_page,
        params=params,
        format_=format_,
        report=report,
        out=out,
    )


def _page(study: "HeadwayStudy", result: "HeadwayResult") -> str:
    from service.analyses.capacity.headway.report import headway_report

    return headway_report(study, result)
