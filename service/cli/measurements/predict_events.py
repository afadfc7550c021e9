"""`dwell predict-events`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from service.cli import options, streams
from service.cli.measurements import reading
from service.cli.measurements.reading import Reading
from service.cli.options import Format


def predict_events(
    how: Reading,
    file: Annotated[
        Path, typer.Argument(metavar="EVENTS", readable=False, help="Stop events to forecast.")
    ],
    params: options.ParamsOption = None,
    quantiles: options.QuantilesOption = None,
    vehicle: reading.VehicleOption = None,
    format_: options.FormatOption = None,
    out: options.OutOption = None,
) -> None:
    """Forecast the dwell of each row of a table of stop events."""
    import calibration
    from dwell.formats.tables.csv_output import csv_text
    from service.analyses.calibration.table import events_table

    options.refuse_overwriting((file, params, Path(vehicle) if vehicle else None), {"--out": out})
    levels, parameters = options.chosen_quantiles(quantiles), options.chosen_parameters(params)
    chosen = reading.chosen_vehicle(vehicle)
    measurements = how.read([file], kind="events")
    frame = calibration.predict_events(measurements, parameters, quantiles=levels, vehicle=chosen)
    frame = frame.round({name: 3 for name in frame if str(name).startswith("q")})
    frame["date"] = frame["date"].dt.strftime("%Y-%m-%d")
    frame["stop_sequence"] = frame["stop_sequence"].convert_dtypes()
    header = [str(name) for name in frame]
    rows = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    match options.chosen_format(format_, out):
        case Format.JSON:
            events = [dict(zip(header, row, strict=True)) for row in rows]
            result = {"parameter_set": parameters.name, "events": events}
            streams.write_result(json.dumps(result, ensure_ascii=False) + "\n", out)
        case Format.CSV:
            streams.write_result(csv_text(header, rows), out)
        case Format.TABLE:
            page = streams.page_for(out)
            streams.write_result(events_table(header, rows, page), out, encoding=page.encoding)
