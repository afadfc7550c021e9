"""`dwell inspect`."""

from pathlib import Path

from service.cli import options, streams
from service.cli.delivery import deliver
from service.cli.measurements import reading
from service.cli.measurements.reading import Reading, with_flags
from service.cli.options import Format


def inspect(
    how: Reading,
    files: reading.FilesArgument,
    vehicle: reading.VehicleOption = None,
    format_: options.FormatOption = None,
    rows: options.RowsOption = None,
    out: options.OutOption = None,
    left_out: reading.LeftOutOption = None,
) -> None:
    """Show how measurements are read and what looks wrong, without fitting."""
    import calibration
    from service.analyses.calibration.inspection import inspection_tables
    from service.output.json_csv import result_json
    from service.output.sheets import sheets_of

    format_ = options.chosen_format(format_, out)
    inputs = (*files, Path(vehicle) if vehicle else None)
    options.refuse_overwriting(inputs, {"--out": out, "--left-out": left_out})
    options.check_suffix("--left-out", left_out, reading.LEFT_OUT_SUFFIXES)
    measurements = how.read(files, vehicle=reading.chosen_vehicle(vehicle), quiet=True)
    reading.write_left_out(measurements, left_out)
    found = calibration.inspect_measurements(measurements)
    flagged = found.model_copy(update={"warnings": tuple(map(with_flags, found.warnings))})
    for warning in flagged.warnings if out or format_ is Format.CSV else ():
        streams.warn(warning)
    deliver(
        format_,
        out,
        table=lambda page: inspection_tables(flagged, page),
        json=lambda: result_json(found),
        sheets=lambda: sheets_of(flagged),
        rows=rows or ("stops" if found.stops else None),
    )
