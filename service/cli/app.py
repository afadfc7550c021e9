"""The list of commands. Each imports what it needs when it runs, so that `--help` is quick."""

import sys
from typing import Annotated

import typer

from dwell.errors import InputError
from service.analyses.registry import ANALYSES, PREDICT
from service.cli import analyses, draft, measurements, params, schema, serve, streams, timetable

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
capacity = typer.Typer(
    no_args_is_help=True,
    rich_markup_mode=None,
    help="Carry dwell through to headways and capacity.",
)
analyses.add_command(app, PREDICT)
app.command()(params.params)
app.command()(schema.schema)
for command in (serve.serve, serve.migrate, serve.backup, serve.restore, serve.key):
    app.command()(command)
measurements.add_commands(app)
for analysis in ANALYSES:
    analyses.add_command(capacity if analysis.command.startswith("capacity ") else app, analysis)
app.command()(timetable.timetable)
capacity.command()(draft.draft)
app.add_typer(capacity, name="capacity")


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        streams.write_result(f"dwell {version('dwell')}\n")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Predict how long trains stand at stops, as distributions."""


def run() -> None:
    """Run the command that `sys.argv` names. Bad input exits with 2."""
    try:
        with streams.plain_warnings():
            try:
                app(prog_name="dwell")
            except OSError:
                # Typer prints help by itself. If that failed, so does this, with our message.
                streams.write_result("\n")
                raise
    except InputError as error:
        streams.tell(f"error: {error}")
        sys.exit(2)
