"""The planner's commands: what-ifs, and the growth of delay."""

import typer

from service.cli.planning import delays, what_ifs

__all__ = ["add_commands"]


def add_commands(app: typer.Typer) -> None:
    """List them at the top level."""
    what_if_commands = (what_ifs.compare, what_ifs.levers, what_ifs.stop_position)
    for command in (*what_if_commands, delays.delays, delays.supplement):
        app.command()(command)
