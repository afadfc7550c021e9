"""What the user can say about their files."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, get_args

from calibration.cleaning.report import Kind
from calibration.measurements import KINDS
from calibration.readers.columns.clock import is_timezone
from calibration.readers.columns.modes import MODES, route_type
from calibration.readers.layouts.catalogue import known_layouts
from calibration.readers.layouts.model import Layout
from calibration.readers.layouts.rules import is_missing
from dwell.errors import InputError
from dwell.formats.dates.columns import DateOrder
from dwell.formats.dates.numbers import TimeNumbers
from dwell.formats.tables.numbers import DecimalMark
from dwell.formats.tables.table import Cell, cell_text
from dwell.validation import shown

_CHOICES = {
    "kind": KINDS,
    "date_order": get_args(DateOrder),
    "decimal": get_args(DecimalMark),
    "time_numbers": get_args(TimeNumbers),
}
# Our frames' names for columns that share a header with another.
_SYNONYMS = {"time_s": "time", "boarding": "movement"}


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """How to read measurements, where that cannot be told from the files.

    They apply to every source of one call. Raises `InputError` for a value that cannot be used.
    """

    mapping: Mapping[str, str] = field(default_factory=dict)
    """Our column's name to the user's header."""
    ignore: Sequence[str] = ()
    """Headers that do not mean what they seem to."""
    kind: Kind | None = None
    """Read every table as this kind and nothing else."""
    sheet: str | None = None
    """The sheet of a workbook. Default: the first with a table."""
    date_order: DateOrder | None = None
    """For dates such as 03/04/2024."""
    decimal: DecimalMark | None = None
    """The decimal mark, for numbers such as 1.234."""
    time_numbers: TimeNumbers | None = None
    """What a plain number in a column of times means."""
    timezone: str | None = None
    """The network's zone, such as Europe/Zurich."""
    door_order: Sequence[str] = ()
    """The doors' labels from front to back."""
    keep_terminals: bool = False
    """Use the first and last stops of trips too."""
    max_dwell_s: float = 180
    """Longer dwells are left out."""
    on_time_s: float = 10
    """A train that came early and left at most this late waited for its scheduled departure."""
    layout: Layout | str | None = None
    """A known layout's name, or your own from `load_layout`. `general` turns recognition off."""
    where: Sequence[str] = ()
    """Only the rows with `HEADER=VALUE`, or with `HEADER!=VALUE`."""
    routes: Sequence[str] = ()
    """Only these routes."""
    route_types: Sequence[str | int] = ()
    """Only these modes: words such as tram, or GTFS route types."""

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            if (value := getattr(self, name)) is not None and value not in choices:
                cause = f"should be one of {', '.join(map(repr, choices))}, got {shown(value)}"
                raise InputError(cause, place=f"option {name}")
        for name, low in (("max_dwell_s", 1), ("on_time_s", 0)):
            value = getattr(self, name)
            if not isinstance(value, int | float) or not low <= value < math.inf:
                cause = f"should be a number of at least {low}, got {shown(value)}"
                raise InputError(cause, place=f"option {name}")
        if not isinstance(self.keep_terminals, bool):
            cause = f"should be True or False, got {shown(self.keep_terminals)}"
            raise InputError(cause, place="option keep_terminals")
        if not isinstance(self.mapping, Mapping):
            cause = "should give your header for our column, such as {'boardings': 'Rein'}"
            raise InputError(cause, place="option mapping")
        lists = {name: getattr(self, name) for name in ("ignore", "door_order", "where", "routes")}
        for name, texts in (lists | {"mapping": list(self.mapping.values())}).items():
            listed = isinstance(texts, Collection) and not isinstance(texts, str)
            if not listed or not all(isinstance(t, str) and t.strip() for t in texts):
                raise InputError("should list texts that are not empty", place=f"option {name}")
        if self.timezone is not None and not is_timezone(self.timezone):
            cause = f"should be a zone such as Europe/Zurich, got {shown(self.timezone)}"
            raise InputError(cause, place="option timezone")
        conditions(self.where)
        types = self.route_types
        listed = isinstance(types, Collection) and not isinstance(types, str)
        if not listed or any(math.isnan(route_type(str(one))) for one in types):
            cause = f"should list GTFS route types or some of {', '.join(MODES.values())}"
            raise InputError(f"{cause}, got {shown(types)}", place="option route_types")
        if not isinstance(self.layout, Layout | None) and str(self.layout) not in known_layouts():
            cause = f"should be one of {', '.join(known_layouts())}, or a layout of your own"
            raise InputError(f"{cause}, got {shown(self.layout)}", place="option layout")


def column_mapping(options: ReadOptions) -> dict[str, str]:
    """The option `mapping`, by the names that the readers use."""
    return {_SYNONYMS.get(name, name): header for name, header in options.mapping.items()}


class Condition(NamedTuple):
    """One entry of the option `where`."""

    header: str
    negated: bool
    value: str

    def matches(self, cell: Cell) -> bool:
        """Whether a cell has the value. No value stands for an empty cell."""
        return same_text(cell_text(cell), self.value) if self.value else is_missing(cell)


def conditions(texts: Sequence[str]) -> list[Condition]:
    """Parse `HEADER=VALUE` and `HEADER!=VALUE`. Raises `InputError`."""
    found = []
    for text in texts:
        header, equals, value = text.partition("=")
        if not equals or not header.strip(" !"):
            cause = f"should be HEADER=VALUE or HEADER!=VALUE, got {shown(text)}"
            raise InputError(cause, place="option where")
        found.append(Condition(header.rstrip("!").strip(), header.endswith("!"), value.strip()))
    return found


def same_text(text: str, asked: str) -> bool:
    """Whether a value is the one asked for, in any case. 7.0 is 7."""
    return text.casefold() == asked.casefold() or text == f"{asked}.0"
