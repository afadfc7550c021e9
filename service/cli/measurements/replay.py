"""`dwell replay`."""

import re
import signal
import sys
import threading
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Annotated

import typer

from dwell.errors import InputError
from service.cli import options, serve, streams
from service.cli.measurements import reading
from service.cli.measurements.reading import Reading

if TYPE_CHECKING:
    from calibration.live.day import Day
    from dwell.parameters.model import Parameters

_SLOWEST = 0.1


def replay(
    how: Reading,
    file: Annotated[
        Path | None,
        typer.Argument(
            metavar="[EVENTS]", readable=False, help="Stop events. Default: an invented morning."
        ),
    ] = None,
    date: Annotated[
        str | None, typer.Option(metavar="YYYY-MM-DD", help="Default: the one with most trips.")
    ] = None,
    start: Annotated[
        str | None, typer.Option(metavar="HH:MM", help="Default: in the busiest hour.")
    ] = None,
    speed: Annotated[
        float,
        typer.Option(
            metavar="FACTOR", min=0, max=10_000, help="Times as fast as it was. 0 holds it still."
        ),
    ] = 10,
    port: Annotated[
        int, typer.Option(metavar="N", min=0, max=65_535, help="0 picks a free port.")
    ] = 8000,
    params: options.ParamsOption = None,
    vehicle: reading.VehicleOption = None,
) -> None:
    """Replay a measured or invented day into the board, and serve that.

    It listens on this machine only, and uses a database of its own that it deletes at the end.
    """
    from service.cli.measurements import replaying
    from service.settings import load_settings

    if speed and not speed >= _SLOWEST:
        raise InputError(f"should be 0, or at least {_SLOWEST}, got {speed:g}", place="--speed")
    parameters = options.chosen_parameters(params)
    start_s = None if start is None else _clock_s(start)
    day = _day(how, file, date, parameters, vehicle)
    first_s = replaying.first_s(day, start_s)
    # By default this signal would end the process without deleting the folder.
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    with TemporaryDirectory(prefix="dwell-replay-") as folder:
        # Nothing of a service that is set up on this machine may be touched, or polled for.
        settings = load_settings(
            host="127.0.0.1",
            port=port,
            workers=1,
            database_url=f"sqlite:///{Path(folder, 'replay.sqlite3')}",
            read_keys=(),
            write_keys=(),
            run_jobs=False,
            log_level="warning",
            shutdown_timeout_s=1,
        ).model_copy(update={"realtime_urls": {}, "allow_unauthenticated": False})
        with serve.listen(settings) as listener:
            from service.api import server

            url = f"http://127.0.0.1:{listener.getsockname()[1]}"
            sending = url, day, first_s, speed
            threading.Thread(target=replaying.send, args=sending, daemon=True).start()
            if not server.run(listener, settings, parameters if params else None):
                raise typer.Exit(1)


def _clock_s(text: str) -> int:
    from dwell.validation import shown

    if not (found := re.fullmatch(r"([0-2]?\d):([0-5]\d)", text.strip(), re.ASCII)):
        raise InputError(f"should be a time such as 07:30, got {shown(text)}", place="--start")
    return 3_600 * int(found[1]) + 60 * int(found[2])


def _day(
    how: Reading, file: Path | None, date: str | None, parameters: "Parameters", vehicle: str | None
) -> "Day":
    from calibration.forecasting import event_vehicle, stop_events
    from calibration.live.day import measured_day
    from calibration.live.example_day import example_day
    from dwell.planning.timetable.schedule.day import service_date

    if file is None:
        if date or vehicle or how != Reading():
            raise InputError(
                "is required with options for reading, --date or --vehicle", place="EVENTS"
            )
        return example_day(parameters)
    chosen, wanted = reading.chosen_vehicle(vehicle), service_date(date) if date else None
    events = stop_events(how.read([file], kind="events"))
    day = measured_day(events, wanted, parameters, event_vehicle(events, parameters, chosen))
    if day.left_out:
        streams.warn(
            f"{day.left_out} stop events lie on no usual pattern of stops, and are left out"
        )
    if not parameters.learned_demand:
        streams.warn(
            "the lines get an assumed demand, so many stops may seem slow; for their usual dwells, "
            "give --params from `dwell calibrate` on other days"
        )
    return day
