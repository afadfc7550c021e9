"""`dwell predict`."""

from pathlib import Path
from typing import Annotated

import typer

from dwell.errors import InputError
from service.cli import options, streams
from service.cli.options import Format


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
    from service.results import prediction_csv, result_json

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

    # The report comes first, so that a failed run prints no result and `| head` cannot lose it.
    if report:
        from service.web.prediction_report import prediction_report

        streams.write_result(prediction_report(scenario, prediction), report)
    for warning in prediction.warnings:
        streams.warn(f"{file}: {warning}")
    match options.chosen_format(format_, out):
        case Format.JSON:
            streams.write_result(result_json(prediction), out)
        case Format.CSV:
            streams.write_result(prediction_csv(prediction), out)
        case Format.TABLE:
            from service.cli.prediction_table import prediction_table

            page = streams.page_for(out)
            streams.write_result(prediction_table(prediction, page), out, encoding=page.encoding)
    if report:
        streams.tell(f"Report written to {report}")


def _stop_table(file: Path) -> Path | None:
    """The table that a valid scenario names, which `--out line.csv` could easily hit."""
    import warnings

    from dwell.formats.documents import read_document
    from dwell.formats.files import is_stream

    if is_stream(file):
        return None
    with warnings.catch_warnings(action="ignore"):  # They were shown on the first reading.
        document = read_document(file)
    match document:
        case {"stops": str(name)} | {"stops": {"file": str(name)}}:
            return file.parent / name
    return None
