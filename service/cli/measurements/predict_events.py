"""`dwell predict-events`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from service.cli import options
from service.cli.delivery import deliver
from service.cli.measurements import reading
from service.cli.measurements.reading import Reading


def predict_events(
    how: Reading,
    file: Annotated[
        Path, typer.Argument(metavar="EVENTS", readable=False, help="Stop events to forecast.")
    ],
    params: options.ParamsOption = None,
    quantiles: options.QuantilesOption = None,
    vehicle: reading.VehicleOption = None,
    live: reading.LiveOption = False,
    format_: options.FormatOption = None,
    out: options.OutOption = None,
) -> None:
    """Forecast the dwell of each row of a table of stop events."""
    import calibration
    from service.analyses.calibration.table import events_table

    format_ = options.chosen_format(format_, out)
    options.refuse_overwriting((file, params, Path(vehicle) if vehicle else None), {"--out": out})
    levels, parameters = options.chosen_quantiles(quantiles), options.chosen_parameters(params)
    chosen = reading.chosen_vehicle(vehicle)
    measurements = how.read([file], kind="events")
    frame = calibration.predict_events(
        measurements, parameters, quantiles=levels, vehicle=chosen, live=live
    )
    frame = frame.round({name: 3 for name in frame if str(name).startswith("q")})
    frame["date"] = frame["date"].dt.strftime("%Y-%m-%d")
    frame["stop_sequence"] = frame["stop_sequence"].convert_dtypes()
    header = [str(name) for name in frame]
    rows = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()

    def events() -> list[dict[str, object]]:
        return [dict(zip(header, row, strict=True)) for row in rows]

    def as_json() -> str:
        result = {"parameter_set": parameters.name, "events": events()}
        return json.dumps(result, ensure_ascii=False) + "\n"

    deliver(
        format_,
        out,
        table=lambda page: events_table(header, rows, page),
        json=as_json,
        sheets=lambda: {"events": events()},
    )
