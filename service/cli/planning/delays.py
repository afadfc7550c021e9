"""`dwell delays` and `dwell supplement`."""

from typing import Annotated

import typer

from service.cli import options
from service.cli.planning.running import FileArgument, Files, QuantilesOption, run_study

TrainsOption = Annotated[
    int | None, typer.Option(metavar="N", help="Trains in the sequence. Default: 5.")
]
DelayOption = Annotated[
    float | None,
    typer.Option(metavar="SECONDS", help="The first train's lateness. Default: the scenario's."),
]
MinHeadwayOption = Annotated[
    float | None, typer.Option(metavar="SECONDS", help="Least time between two trains.")
]
ReserveOption = Annotated[
    float | None, typer.Option(metavar="SECONDS", help="Reserve on each section. Default: 0.")
]
ReplicationsOption = Annotated[
    int | None, typer.Option(metavar="N", help="Days to play through. Default: 4000.")
]


def delays(
    file: FileArgument,
    trains: TrainsOption = None,
    delay_s: DelayOption = None,
    min_headway_s: MinHeadwayOption = None,
    running_reserve_s: ReserveOption = None,
    replications: ReplicationsOption = None,
    quantiles: QuantilesOption = None,
    params: options.ParamsOption = None,
    format_: options.FormatOption = None,
    report: options.ReportOption = None,
    out: options.OutOption = None,
) -> None:
    """Follow delay along the line and from train to train."""
    from dwell import planning
    from dwell.formats.inputs.planning import read_study_file
    from service.analyses.planning.delays.table import delays_table
    from service.analyses.planning.results import delays_csv

    def page(study: planning.DelayStudy, result: planning.DelayGrowth) -> str:
        from service.analyses.planning.delays.report import delays_report

        return delays_report(study, result)

    run_study(
        read_study_file(file),
        flags={
            "trains": trains,
            "delay_s": delay_s,
            "min_headway_s": min_headway_s,
            "running_reserve_s": running_reserve_s,
            "replications": replications,
            "quantiles": quantiles,
        },
        model=planning.DelayStudy,
        analyse=planning.delay_growth,
        table=delays_table,
        csv=delays_csv,
        page=page,
        files=Files(params, format_, report, out),
    )


def supplement(
    file: FileArgument,
    supplement_s: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="The total to share, for one run.")
    ] = None,
    step_s: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Shares are multiples. Default: 1.")
    ] = None,
    trains: TrainsOption = None,
    delay_s: DelayOption = None,
    min_headway_s: MinHeadwayOption = None,
    running_reserve_s: ReserveOption = None,
    replications: ReplicationsOption = None,
    params: options.ParamsOption = None,
    format_: options.FormatOption = None,
    report: options.ReportOption = None,
    out: options.OutOption = None,
) -> None:
    """Share a supplement among the stops for the least delay."""
    from dwell import planning
    from dwell.formats.inputs.planning import read_study_file
    from service.analyses.planning.delays.table import supplements_table
    from service.analyses.planning.results import supplements_csv

    def page(study: planning.SupplementStudy, result: planning.Supplements) -> str:
        from service.analyses.planning.delays.report import supplements_report

        return supplements_report(study, result)

    run_study(
        read_study_file(file),
        flags={
            "supplement_s": supplement_s,
            "step_s": step_s,
            "trains": trains,
            "delay_s": delay_s,
            "min_headway_s": min_headway_s,
            "running_reserve_s": running_reserve_s,
            "replications": replications,
        },
        model=planning.SupplementStudy,
        analyse=planning.share_supplement,
        table=supplements_table,
        csv=supplements_csv,
        page=page,
        files=Files(params, format_, report, out),
    )
