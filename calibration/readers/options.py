"""What the user can say about their files."""

import math
import zoneinfo
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import get_args

from calibration.cleaning.report import Kind
from calibration.measurements import KINDS
from dwell.errors import InputError
from dwell.formats.dates.columns import DateOrder
from dwell.formats.dates.numbers import TimeNumbers
from dwell.formats.tables.numbers import DecimalMark
from dwell.validation import shown

_CHOICES = {
    "kind": KINDS,
    "date_order": get_args(DateOrder),
    "decimal": get_args(DecimalMark),
    "time_numbers": get_args(TimeNumbers),
}


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """Applies to every source of one call. Raises `InputError` for a value that cannot be used."""

    mapping: Mapping[str, str] = field(default_factory=dict)
    """Our column's name to the user's header."""
    ignore: Sequence[str] = ()
    """Headers that do not mean what they seem to."""
    kind: Kind | None = None
    """Read every table as this kind and nothing else."""
    sheet: str | None = None
    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None
    time_numbers: TimeNumbers | None = None
    """What a plain number in a column of times means."""
    timezone: str | None = None
    """The network's zone, such as Europe/Zurich."""
    door_order: Sequence[str] = ()
    """The doors' labels from front to back."""
    keep_terminals: bool = False
    max_dwell_s: float = 180
    on_time_s: float = 10
    """A train that came early and left at most this late waited for its scheduled departure."""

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
        lists = {"ignore": self.ignore, "door_order": self.door_order}
        for name, texts in (lists | {"mapping": list(self.mapping.values())}).items():
            listed = isinstance(texts, Collection) and not isinstance(texts, str)
            if not listed or not all(isinstance(t, str) and t.strip() for t in texts):
                raise InputError("should list texts that are not empty", place=f"option {name}")
        if self.timezone is not None and not is_timezone(self.timezone):
            cause = f"should be a zone such as Europe/Zurich, got {shown(self.timezone)}"
            raise InputError(cause, place="option timezone")


def is_timezone(name: str) -> bool:
    """Whether the zone database knows the name."""
    try:
        zoneinfo.ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        return False
    return True
