"""The five kinds of measurement, as tables with fixed columns."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from pydantic import BaseModel, ConfigDict

from calibration.cleaning.report import CleaningReport, Kind


class _Type(NamedTuple):
    dtype: Any
    absent: Any


_TEXT = _Type(object, None)
_NUMBER = _Type("float64", np.nan)
_TIME = _Type("datetime64[us]", np.datetime64("NaT"))
_CODE = _Type("int64", -1)
_ORIGIN = {"source": _Type(object, ""), "line": _Type("int64", 0)}
_CONDITIONS = ("width_m", "step_height_m", "luggage_share", "standing_occupancy")

PHASES = (
    *("release_s", "impulse_s", "opening_s", "alighting_s", "boarding_s", "exchange_s"),
    *("door_open_s", "closing_s", "dispatch_s"),
)


def _numbers(*names: str) -> dict[str, _Type]:
    return dict.fromkeys(names, _NUMBER)


COLUMNS: Mapping[Kind, Mapping[str, _Type]] = {
    "events": {
        "date": _TIME,
        **dict.fromkeys(("route", "direction", "trip"), _TEXT),
        "stop_sequence": _NUMBER,
        **dict.fromkeys(("stop_id", "stop_name", "vehicle"), _TEXT),
        "run": _CODE,
        **dict.fromkeys(("arrival", "departure", "scheduled_departure"), _TIME),
        **_numbers("hour", "weekday", "dwell_s", "resolution_s"),
        "censored": _Type("bool", False),
        **_numbers("boardings", "alightings", "load"),
        "terminal": _Type("bool", False),
        "left_out": _TEXT,
        "counts_usable": _Type("bool", True),
        **_ORIGIN,
        "scheduled_arrival": _TIME,
        **dict.fromkeys(("vehicle_id", "consist"), _TEXT),
    },
    "door_records": {
        "stop_id": _TEXT,
        "visit": _CODE,
        **_numbers("door", "alightings", "boardings", *_CONDITIONS, "runners", *PHASES),
        **_numbers("resolution_s", "headway_s"),
        **_ORIGIN,
    },
    "passages": {
        "episode": _CODE,
        **_numbers("time_s", "boarding", *_CONDITIONS, "resolution_s"),
        **_ORIGIN,
    },
    "door_counts": {
        "stop_id": _TEXT,
        "visit": _CODE,
        **_numbers("door", "from_m", "to_m", "boardings", "alightings", "hour", "weekday"),
        **_ORIGIN,
    },
    "platform_arrivals": {
        "stop_id": _TEXT,
        **_numbers("lead_s", "headway_s", "hour", "weekday"),
        "period": _TEXT,
        "resolution_s": _NUMBER,
        **_ORIGIN,
    },
}
KINDS = tuple(COLUMNS)


class Source(BaseModel):
    """A table that was read."""

    model_config = ConfigDict(frozen=True, use_attribute_docstrings=True)

    name: str
    """Without its folder."""
    kind: Kind
    sha256: str
    rows: int


class ColumnAccount(BaseModel):
    """What was made of one column of a table."""

    model_config = ConfigDict(frozen=True, use_attribute_docstrings=True)

    header: str
    read_as: str | None
    """Our column's name, `row rule` if it says which rows count, or null if it is ignored."""
    why: str
    """What gave it its meaning, or why it has none."""
    example: str | None
    """Its first value, unless it is empty or was not loaded."""


class TableAccount(BaseModel):
    """How one table was read."""

    model_config = ConfigDict(frozen=True, use_attribute_docstrings=True)

    name: str
    format: str
    """CSV, xlsx, Parquet, JSON, JSON Lines or DataFrame."""
    sheet: str | None
    layout: str
    """`general` if it was read by its headers alone."""
    holds: tuple[str, ...]
    """The kinds of measurement, or what it says about trips."""
    rows: int
    timezone: str | None
    """Null if times are taken as they are written."""
    columns: tuple[ColumnAccount, ...]


@dataclass(frozen=True, eq=False, kw_only=True)
class Measurements:
    """A data frame for each kind of measurement, with all its columns even if it has no rows.

    Frames given directly are completed, not cleaned: an absent column is missing in every row,
    an absent code is -1, and `counts_usable` is true. Further columns are kept.
    """

    events: pd.DataFrame = field(default_factory=pd.DataFrame)
    door_records: pd.DataFrame = field(default_factory=pd.DataFrame)
    passages: pd.DataFrame = field(default_factory=pd.DataFrame)
    door_counts: pd.DataFrame = field(default_factory=pd.DataFrame)
    platform_arrivals: pd.DataFrame = field(default_factory=pd.DataFrame)
    cleaning: CleaningReport = field(default_factory=CleaningReport)
    warnings: tuple[str, ...] = ()
    sources: tuple[Source, ...] = ()
    tables: tuple[TableAccount, ...] = ()

    def __post_init__(self) -> None:
        for kind in KINDS:
            object.__setattr__(self, kind, _completed(getattr(self, kind), COLUMNS[kind]))


def _completed(frame: pd.DataFrame, types: Mapping[str, _Type]) -> pd.DataFrame:
    frame = frame.reset_index(drop=True)
    columns: dict[Hashable, Any] = {}
    for name, (dtype, absent) in types.items():
        values = frame[name] if name in frame else np.full(len(frame), absent, dtype=dtype)
        if dtype is object:
            texts = np.array(values, dtype=object)
            texts[pd.isna(texts)] = None
            columns[name] = pd.Series(texts, dtype="object")
        else:
            columns[name] = values.astype(dtype)
    columns |= {name: values for name, values in frame.items() if name not in types}
    return pd.DataFrame(columns, copy=False)
