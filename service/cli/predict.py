"""`dwell predict`."""

from pathlib import Path
from typing import Annotated

import typer

from dwell.errors import InputError
from service.cli import options
from service.cli.delivery import deliver
from service.output.text_page import Page


def predict(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", readable=False, help="Scenario in JSON or YAML.")
    ],
    params: options.ParamsOption = None,
    quantiles: options.QuantilesOption = None,
    format_: options.FormatOption = None,
    report: options.ReportOption = None,
    out: options.OutOption = None,
) -> None:
    """Predict the dwell at every stop of a line."""
    import dwell
    from dwell.formats import load_scenario
    from dwell.prediction import LinePrediction
    from service.output.json_csv import prediction_csv

    levels = options.chosen_quantiles(quantiles)
    scenario, parameters = load_scenario(file), options.chosen_parameters(params)
    if out or report:
        inputs = (file, params, _stop_table(file))
        options.refuse_overwriting(inputs, {"--out": out, "--report": report})
    try:
        prediction = dwell.predict(scenario, parameters, quantiles=levels)
    except InputError as error:
        error.source = error.source or str(file)
        raise

    def page() -> str:
        from service.analyses.prediction.report import prediction_report

        return prediction_report(scenario, prediction)

    def table(result: LinePrediction, paper: Page) -> str:
        from service.analyses.prediction.table import prediction_table

        return prediction_table(result, paper)

    deliver(
        prediction,
        source=file,
        table=table,
        csv=prediction_csv,
        page=page,
        format_=options.chosen_format(format_, out),
        report=report,
        out=out,
    )


def _stop_table(file: Path) -> Path | None:
    """The table that a valid scenario names, which `--out line.csv` could easily hit."""
    import warnings

    from dwell.formats.documents.reading import read_document
    from dwell.formats.files.reading import is_stream

    if is_stream(file):
        return None
    with warnings.catch_warnings(action="ignore"):  # They were shown on the first reading.
        document = read_document(file)
    match document:
        case {"stops": str(name)} | {"stops": {"file": str(name)}}:
            return file.parent / name
    return None
