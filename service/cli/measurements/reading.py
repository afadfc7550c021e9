"""What the commands share: how files are read, and which vehicle is meant."""

import inspect
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeGuard

import typer

from dwell.errors import InputError, Problem
from service.cli import streams

if TYPE_CHECKING:
    from calibration import Measurements
    from dwell.vehicle import Vehicle

LEFT_OUT_SUFFIXES = (".csv", ".txt")
_LISTS = ("ignore", "where", "routes", "route_types")
_FLAGS = {"mapping": "--map", "routes": "--route", "route_types": "--route-type"}


def _option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text)


def _files(metavar: str) -> Any:
    text = "CSV, xlsx, Parquet or JSON, perhaps compressed, or a folder or archive of them."
    return typer.Argument(metavar=metavar, readable=False, help=text)


EventsArgument = Annotated[list[Path], _files("EVENTS...")]
FilesArgument = Annotated[list[Path], _files("FILE...")]
LiveOption = Annotated[
    bool,
    typer.Option(
        "--live",
        help="Forecast each row on its arrival, from all in the file that had happened by then.",
    ),
]
VehicleOption = Annotated[
    str | None, _option("NAME|FILE", "A generic vehicle, or a file with a vehicle or scenario.")
]
LeftOutOption = Annotated[
    Path | None,
    typer.Option(metavar="FILE", readable=False, help="List left-out and flagged rows as CSV."),
]


@dataclass(frozen=True)
class Reading:
    """The flags for `ReadOptions`."""

    mapping: Annotated[
        list[str] | None,
        typer.Option(
            "--map", metavar="COLUMN=HEADER", help="Your header for a column. Repeatable."
        ),
    ] = None
    ignore: Annotated[list[str] | None, _option("HEADER", "A column not to read. Repeatable.")] = (
        None
    )
    kind: Annotated[
        str | None, _option("KIND", "Read every table as this kind of measurement.")
    ] = None
    sheet: Annotated[str | None, _option("NAME", "The sheet of a workbook.")] = None
    date_order: Annotated[str | None, _option("dmy|mdy|ymd", "For dates such as 03/04/2024.")] = (
        None
    )
    decimal: Annotated[str | None, _option(".|,", "The decimal mark.")] = None
    time_numbers: Annotated[
        str | None, _option("UNIT", "A number as a time: seconds, minutes, hhmmss, hhmm or serial.")
    ] = None
    timezone: Annotated[str | None, _option("ZONE", "Such as Europe/Zurich.")] = None
    door_order: Annotated[str | None, _option("A,B,...", "Door labels from front to back.")] = None
    keep_terminals: Annotated[
        bool, typer.Option("--keep-terminals", help="Use first and last stops too.")
    ] = False
    max_dwell_s: Annotated[float, _option("SECONDS", "Longer dwells are left out.")] = 180
    on_time_s: Annotated[
        float, _option("SECONDS", "An early train that left at most this late was waiting.")
    ] = 10
    layout: Annotated[
        str | None, _option("NAME|FILE", "A known layout or your own. Default: recognised.")
    ] = None
    where: Annotated[
        list[str] | None, _option("HEADER=VALUE", "Only such rows; != for the others. Repeatable.")
    ] = None
    routes: Annotated[
        list[str] | None, typer.Option("--route", metavar="ID", help="Only this route. Repeatable.")
    ] = None
    route_types: Annotated[
        list[str] | None,
        typer.Option(
            "--route-type",
            metavar="MODE",
            help="Only this mode, such as tram, or this GTFS route type. Repeatable.",
        ),
    ] = None

    def read(
        self,
        files: Sequence[Path],
        *,
        kind: str | None = None,
        vehicle: "Vehicle | str | None" = None,
        quiet: bool = False,
    ) -> "Measurements":
        """Read and clean, with warnings to standard error unless `quiet`."""
        from calibration import ReadOptions, load_layout, read_measurements
        from calibration.inputs import vehicle_of, within_vehicle

        pairs = [pair.partition("=") for pair in self.mapping or ()]
        for name, equals, header in pairs:
            if not (name and equals and header) or sum(pair[0] == name for pair in pairs) > 1:
                cause = "should be COLUMN=HEADER, such as boardings=Rein, and name a column once"
                raise InputError(cause, place="--map")
        given: dict[str, Any] = vars(replace(self, kind=self.kind or kind)) | {
            "mapping": {name.strip(): header for name, _, header in pairs},
            **{name: vars(self)[name] or () for name in _LISTS},
            "layout": load_layout(self.layout) if _is_file(self.layout) else self.layout,
            "door_order": self.door_order.split(",") if self.door_order else (),
        }
        try:
            measurements = read_measurements(*files, options=ReadOptions(**given))
        except InputError as error:
            error.problems = tuple(Problem(*map(with_flags, p)) for p in error.problems)
            if error.source == "option mapping":
                error.source = with_flags(error.source)
            raise
        measurements = within_vehicle(measurements, vehicle_of(vehicle))
        for warning in () if quiet else measurements.warnings:
            streams.warn(with_flags(warning))
        return measurements


def with_flags(message: str) -> str:
    """Spell options as flags. The readers name them as Python has them."""
    flags = {name: f"--{name.replace('_', '-')}" for name in vars(Reading())} | _FLAGS
    return re.sub(r"(?<=\boption )\w+", lambda found: flags.get(found[0], found[0]), message)


def with_read_options(command: Callable[..., None]) -> Callable[..., None]:
    """Turn a command's first parameter, a `Reading`, into one flag for each field."""
    flags = inspect.signature(Reading).parameters
    _, *own = inspect.signature(command).parameters.values()

    @wraps(command)
    def flagged(**given: Any) -> None:
        command(Reading(**{name: given.pop(name) for name in flags}), **given)

    parameters = [p.replace(kind=p.KEYWORD_ONLY) for p in (*own, *flags.values())]
    vars(flagged)["__signature__"] = inspect.Signature(parameters)
    flagged.__annotations__ = {p.name: p.annotation for p in parameters}
    return flagged


def _is_file(text: str | None) -> TypeGuard[str]:
    """A word is a name, and anything with a dot or slash a file."""
    return bool(text and re.search(r"[./\\]", text))


def chosen_vehicle(text: str | None) -> "Vehicle | str | None":
    """The generic vehicle's name, or the vehicle in the file."""
    if not _is_file(text):
        return text
    from dwell.formats.inputs.vehicle import load_vehicle

    return load_vehicle(text)


def write_left_out(measurements: "Measurements", path: Path | None) -> None:
    """Every finding with its line, if asked for."""
    if path:
        from dwell.formats.tables.csv_output import csv_text

        rows = measurements.cleaning.rows()
        streams.write_result(csv_text(rows.columns, rows.itertuples(index=False)), path)
