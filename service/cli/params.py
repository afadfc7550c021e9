"""`dwell params`."""

from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from service.cli import options, streams
from service.output.text_page import Page

if TYPE_CHECKING:
    from dwell.parameters.model import ParameterInfo, Parameters


def params(
    file: Annotated[
        Path | None,
        typer.Argument(
            metavar="[FILE]", readable=False, help="Parameter set. Default: the built-in one."
        ),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", readable=False, help="Write every value to a YAML or JSON file to edit."
        ),
    ] = None,
) -> None:
    """Show a parameter set with units, bounds and origins."""
    from dwell.formats import save_parameters
    from dwell.parameters.model import DEFAULTS

    options.check_suffix("--out", out, (".yaml", ".yml", ".json"))
    parameters = options.chosen_parameters(file)
    if out is None:
        page = streams.page_for(None)
        streams.write_result(_tables(parameters, page), encoding=page.encoding)
        return
    if parameters.name == DEFAULTS.name:
        # Results name their set, and an edited copy must not pass for the defaults.
        parameters = parameters.model_copy(update={"name": "custom"})
    save_parameters(parameters, out)
    streams.tell(f"Parameters written to {out}")


def _tables(parameters: "Parameters", page: Page) -> str:
    from dwell.parameters.model import DEFAULTS, describe_parameters
    from service.output.terminal import Column, paragraph, text_table

    defaults = {info.path: info.value for info in describe_parameters(DEFAULTS)}
    parts = [paragraph(f"Parameter set: {parameters.name} (version {parameters.version})", page)]
    for section, group in groupby(describe_parameters(parameters), lambda i: i.path.split(".")[0]):
        rows = list(group)
        origins = [_origin(row, defaults[row.path], parameters) for row in rows]
        columns = [
            Column(section, [row.path.partition(".")[2] for row in rows], numbers=False),
            Column("Value", [f"{row.value:.7g}" for row in rows]),
            Column("Unit", [row.unit for row in rows], numbers=False),
            Column("Bounds", [f"{row.low:.7g} to {row.high:.7g}" for row in rows], numbers=False),
            Column("Origin", origins, wraps=True),
        ]
        parts.append(text_table(columns, page))
    return "\n".join(parts)


def _origin(row: "ParameterInfo", default: float, parameters: "Parameters") -> str:
    fit = parameters.calibration.estimates.get(row.path) if parameters.calibration else None
    if fit and fit.low <= row.value <= fit.high:
        how = "fitted" if fit.identified else "not identified"
        return f"{how}, 90%: {fit.low:.3g} to {fit.high:.3g}"
    return row.origin if row.value == default else f"changed from {default:g}"
