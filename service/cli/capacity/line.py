"""`dwell capacity line`."""

from typing import TYPE_CHECKING

from service.cli import options
from service.cli.capacity import running
from service.cli.progress import share_done

if TYPE_CHECKING:
    from dwell.capacity import LineResult, LineStudy
    from dwell.parameters.model import Parameters


def line(
    file: running.FileArgument,
    params: options.ParamsOption = None,
    format_: running.FormatOption = None,
    report: options.ReportOption = None,
    out: options.OutOption = None,
) -> None:
    """Occupancy, conflicts, knock-on delays and profit of a line."""
    from dwell import capacity
    from service.analyses.capacity.line.table import line_table

    def analyse(study: "LineStudy", parameters: "Parameters") -> "LineResult":
        with share_done("Fitting the paths") as progress:
            return capacity.analyse_line(study, parameters, progress=progress)

    running.run_study(
        file,
        model=capacity.LineStudy,
        analyse=analyse,
        table=line_table,
        page=_page,
        params=params,
        format_=format_,
        report=report,
        out=out,
    )


def _page(study: "LineStudy", result: "LineResult") -> str:
    from service.analyses.capacity.line.report import line_report

    return line_report(study, result)
