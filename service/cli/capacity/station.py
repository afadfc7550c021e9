"""`dwell capacity station`."""

from typing import TYPE_CHECKING

from service.cli import options
from service.cli.capacity import running
from service.cli.progress import share_done

if TYPE_CHECKING:
    from dwell.capacity import StationResult, StationStudy
    from dwell.parameters.model import Parameters


def station(
    file: running.FileArgument,
    params: options.ParamsOption = None,
    format_: running.FormatOption = None,
    report: options.ReportOption = None,
    out: options.OutOption = None,
) -> None:
    """Assess a station's tracks and throats together."""
    from dwell.capacity import StationStudy, analyse_station
    from service.analyses.capacity.station.table import station_table

    def analyse(study: StationStudy, parameters: "Parameters") -> "StationResult":
        with share_done("Solving the Markov chain") as progress:
            return analyse_station(study, parameters, progress=progress)

    running.run_study(
        file,
        model=StationStudy,
        analyse=analyse,
        table=station_table,
        page=_page,
        params=params,
        format_=format_,
        report=report,
        out=out,
    )


def _page(_: "StationStudy", result: "StationResult") -> str:
    from service.analyses.capacity.station.report import station_report

    return station_report(result)
