"""`dwell capacity`: one command for each analysis."""

import typer

__all__ = ["app"]

app = typer.Typer(
    no_args_is_help=True,
    rich_markup_mode=None,
    help="Carry dwell through to headways and capacity.",
)
