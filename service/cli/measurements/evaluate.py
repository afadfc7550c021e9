"""`dwell evaluate`."""

from pathlib import Path

from service.cli import options, streams
from service.cli.measurements import reading
from service.cli.measurements.reading import Reading
from service.cli.options import Format

_STOP_COLUMNS = ("stop_id", "stop_name", "events", "loss_s", "misfit_s")


def evaluate(
    how: Reading,
    files: reading.EventsArgument,
    params: options.ParamsOption = None,
    vehicle: reading.VehicleOption = None,
    format_: options.FormatOption = None,
    report: options.ReportOption = None,
    out: options.OutOption = None,
    left_out: reading.LeftOutOption = None,
) -> None:
    """Score a parameter set on measured stop events."""
    import calibration
    from dwell.formats.tables.csv_output import csv_text
    from service.analyses.calibration.table import score_tables
    from service.output.json_csv import result_json

    inputs = (*files, params, Path(vehicle) if vehicle else None)
    options.refuse_overwriting(inputs, {"--out": out, "--report": report, "--left-out": left_out})
    parameters, chosen = options.chosen_parameters(params), reading.chosen_vehicle(vehicle)
    measurements = how.read(files)
    reading.write_left_out(measurements, left_out)
    evaluation = calibration.evaluate(measurements, parameters, vehicle=chosen)
    if report:
        from service.analyses.calibration.report import calibration_report

        streams.write_result(
            calibration_report(parameters, evaluation, measurements.cleaning), report
        )
    for warning in evaluation.warnings:
        streams.warn(warning)
    match options.chosen_format(format_, out):
        case Format.JSON:
            streams.write_result(result_json(evaluation), out)
        case Format.CSV:
            sides = [
                (side, level) for level in ("0.5", "0.9") for side in ("measured", "predicted")
            ]
            rows = (
                [getattr(stop, key) for key in _STOP_COLUMNS]
                + [getattr(stop, f"{side}_quantiles_s")[level] for side, level in sides]
                for stop in evaluation.stops
            )
            rounded = ([round(v, 3) if isinstance(v, float) else v for v in row] for row in rows)
            header = (*_STOP_COLUMNS, *(f"{side}_q{level}" for side, level in sides))
            streams.write_result(csv_text(header, rounded), out)
        case Format.TABLE:
            page = streams.page_for(out)
            text = score_tables(evaluation, measurements.cleaning, page)
            streams.write_result(text, out, encoding=page.encoding)
    if report:
        streams.tell(f"Report written to {report}")
