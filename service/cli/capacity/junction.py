"""`dwell capacity junction`."""

from typing import TYPE_CHECKING

from service.cli import options
from service.cli.capacity import running

if TYPE_CHECKING:
    from dwell.capacity import JunctionResult, JunctionStudy


def junction(
    file: running.FileArgument,
    format_: running.FormatOption = None,
    report: options.ReportOption = None,
    out: options.OutOption = None,
) -> None:
    """Compare layouts and switches for a junction on the open line."""
    from dwell import capacity
    from service.analyses.capacity.junction.table import junction_table

    running.run_study(
        file,
        model=capacity.JunctionStudy,
        analyse=lambda study, _: capacity.analyse_junction(study),
        table=junction_table,
        page=_page,
        params=None,
        format_=format_,
        report=report,
        out=out,
    )


def _page(study: "JunctionStudy", result: "JunctionResult") -> str:
    from service.analyses.capacity.junction.report import junction_report

    return junction_report(study, result)
