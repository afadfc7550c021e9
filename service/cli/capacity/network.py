"""`dwell capacity network` and `dwell capacity route-node`."""

from typing import TYPE_CHECKING

from service.cli import options
from service.cli.capacity import running
from service.cli.progress import share_done

if TYPE_CHECKING:
    from dwell.capacity import NetworkResult, NetworkStudy, RouteNodeStudy
    from dwell.parameters.model import Parameters


def network(
    file: running.FileArgument,
    params: options.ParamsOption = None,
    format_: running.FormatOption = None,
    report: options.ReportOption = None,
    out: options.OutOption = None,
) -> None:
    """Find a network's route nodes and rank its bottlenecks."""
    from dwell.capacity import NetworkStudy, analyse_network
    from service.analyses.capacity.network.table import network_table

    def analyse(study: NetworkStudy, parameters: "Parameters") -> "NetworkResult":
        with share_done("Assessing the route nodes") as progress:
            return analyse_network(study, parameters, progress=progress)

    running.run_study(
        file,
        model=NetworkStudy,
        analyse=analyse,
        table=network_table,
        page=_page,
        params=params,
        format_=format_,
        report=report,
        out=out,
    )


def route_node(
    file: running.FileArgument,
    format_: running.FormatOption = None,
    report: options.ReportOption = None,
    out: options.OutOption = None,
) -> None:
    """Assess one route node from known minimum headways."""
    from dwell.capacity import RouteNodeStudy, analyse_route_node
    from service.analyses.capacity.network.table import network_table

    running.run_study(
        file,
        model=RouteNodeStudy,
        analyse=lambda study, _: analyse_route_node(study),
        table=network_table,
        page=_page,
        params=None,
        format_=format_,
        report=report,
        out=out,
    )


def _page(study: "NetworkStudy | RouteNodeStudy", result: "NetworkResult") -> str:
    from service.analyses.capacity.network.report import network_report

    return network_report(study, result)
