"""`dwell capacity`: one command for each analysis."""

import typer

from service.cli.capacity import headway, junction, line, network, station

__all__ = ["app"]

app = typer.Typer(
    no_args_is_help=True,
    rich_markup_mode=None,
    help="Carry dwell through to headways and capacity.",
)
for command in (
    *(headway.headway, line.line, junction.junction),
    *(station.station, network.network, network.route_node),
):
    app.command()(command)
