"""`dwell evaluate`."""

from pathlib import Path
from typing import Any

from service.cli import options, streams
from service.cli.delivery import deliver
from service.cli.measurements import reading
from service.cli.measurements.reading import Reading

_STOP_COLUMNS = ("stop_id", "stop_name", "events", "loss_s", "misfit_s")


def evaluate(
    how: Reading,
    files: reading.EventsArgument,
    params: options.ParamsOption = None,
    vehicle: reading.VehicleOption = None,
    live: reading.LiveOption = False,
    format_: options.FormatOption = None,
    report: options.ReportOption = None,
    out: options.OutOption = None,
    left_out: reading.LeftOutOption = None,
) -> None:
    """Score a parameter set on measured stop events."""
    import calibration
    from service.analyses.calibration.table import score_tables
    from service.output.json_csv import result_json
    from service.output.sheets import sheets_of

    format_ = options.chosen_format(format_, out)
    inputs = (*files, params, Path(vehicle) if vehicle else None)
    options.refuse_overwriting(inputs, {"--out": out, "--report": report, "--left-out": left_out})
    options.check_suffix("--left-out", left_out, reading.LEFT_OUT_SUFFIXES)
    parameters, chosen = options.chosen_parameters(params), reading.chosen_vehicle(vehicle)
    measurements = how.read(files, vehicle=chosen)
    reading.write_left_out(measurements, left_out)
    evaluation = calibration.evaluate(measurements, parameters, vehicle=chosen, live=live)
    if report:
        from service.analyses.calibration.report import calibration_report

        streams.write_result(
            calibration_report(parameters, evaluation, measurements.cleaning), report
        )
    for warning in evaluation.warnings:
        streams.warn(warning)
    deliver(
        format_,
        out,
        table=lambda page: score_tables(evaluation, measurements.cleaning, page),
        json=lambda: result_json(evaluation),
        sheets=lambda: {"overview": list(map(_row, evaluation.stops)), **sheets_of(evaluation)},
    )
    if report:
        streams.tell(f"Report written to {report}")


def _row(stop: Any) -> dict[str, object]:
    row = {key: getattr(stop, key) for key in _STOP_COLUMNS}
    for level in ("0.5", "0.9"):
        for side in ("measured", "predicted"):
            row[f"{side}_q{level}"] = getattr(stop, f"{side}_quantiles_s")[level]
    return {key: round(v, 3) if isinstance(v, float) else v for key, v in row.items()}
