"""`dwell measure-next`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from dwell.errors import InputError
from service.cli import options, streams
from service.cli.delivery import deliver
from service.cli.progress import share_done


class _DayType(StrEnum):
    WEEKDAY = "weekday"
    SATURDAY = "saturday"
    SUNDAY = "sunday"


def measure_next(
    line: Annotated[
        Path | None,
        typer.Argument(
            metavar="[SCENARIO]", readable=False, help="Default: the lines that the set learned."
        ),
    ] = None,
    params: options.ParamsOption = None,
    route: Annotated[
        str | None, typer.Option(metavar="TEXT", help="Only this one of the learned routes.")
    ] = None,
    day_type: Annotated[
        _DayType | None, typer.Option(help="Default: the scenario's, or a weekday.")
    ] = None,
    quantile: Annotated[
        float, typer.Option(metavar="LEVEL", help="The quantile whose ranges are to narrow.")
    ] = 0.9,
    visits: Annotated[int, typer.Option(metavar="N", help="Trains to time at each.")] = 10,
    count: Annotated[int, typer.Option(metavar="N", help="The most suggestions to make.")] = 10,
    vehicle: options.VehicleOption = None,
    headway_s: options.HeadwayOption = None,
    format_: options.FormatOption = None,
    out: options.OutOption = None,
) -> None:
    """Say which stops and hours to measure next."""
    from dwell import planning
    from service.analyses.calibration.table import plan_table
    from service.output.json_csv import result_json
    from service.output.sheets import sheets_of

    format_ = options.chosen_format(format_, out)
    options.refuse_overwriting((line, params), {"--out": out})
    if line and route:
        raise InputError("selects a learned line, so it cannot go with a scenario", place="--route")
    with options.reading_scenarios(vehicle=vehicle, headway_s=headway_s) as reader:
        scenario = reader.scenario(reader.document(line), line) if line else None
    for assumption in reader.assumptions:
        streams.warn(assumption)
    try:
        with share_done("Predicting the lines") as bar:
            plan = planning.measure_next(
                options.chosen_parameters(params),
                scenario,
                route=route,
                day_type=day_type.value if day_type else None,
                quantile=quantile,
                visits=visits,
                count=count,
                progress=bar,
            )
    except InputError as error:
        options.blame_options(error, ("quantile", "visits", "count"))
        raise
    deliver(
        format_,
        out,
        table=lambda page: plan_table(plan, page),
        json=lambda: result_json(plan),
        sheets=lambda: sheets_of(plan),
        rows="suggestions",
    )
