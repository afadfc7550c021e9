"""Doors counted from the front, whatever their labels."""

import re
from typing import Any

import numpy as np
import pandas as pd

from calibration.readers.columns.fields import Fields, Mask
from dwell.formats.dates.numbers import Floats
from dwell.validation import shown
from dwell.vehicle import MAX_DOORS

_PLACES = {
    "front": 0,
    "vorn": 0,
    "middle": 1,
    "cent": 1,
    "mitte": 1,
    "rear": 2,
    "back": 2,
    "hinten": 2,
}
_NUMBER = re.compile(r"(?:door|tür|tuer|d|t)?[ _-]?([0-9]{1,2})(?:\.0)?", re.IGNORECASE)


def door_numbers(fields: Fields, vehicles: "pd.Series[Any]", *, rows: Mask | bool = True) -> Floats:
    """1 is the front door. Labels that are no door numbers are ranked within each vehicle."""
    labels = fields.text("door").where(rows & (fields.left_out != "row of totals"), None)
    if labels.isna().all():
        return np.full(len(fields), np.nan)
    cars = fields.text("car")
    if cars.nunique() > 1:
        labels = (cars.fillna("") + "/" + labels.fillna("")).where(labels.notna(), None)
    distinct = list(labels.dropna().unique())
    if order := fields.options.door_order:
        numbers = labels.map({label: at + 1.0 for at, label in enumerate(order)})
        fields.reject((labels.notna() & numbers.isna()).to_numpy(), "door not in door_order")
        return np.asarray(numbers, np.float64)
    plain = {label: int(found[1]) for label in distinct if (found := _NUMBER.fullmatch(label))}
    numbers = labels.map(plain).astype(float)
    numbers = numbers.where(numbers <= MAX_DOORS)
    if numbers.count() > labels.count() / 2:
        fields.reject((labels.notna() & numbers.isna()).to_numpy(), "unreadable door")
        return np.asarray((numbers + (numbers.min() == 0)), np.float64)
    distinct.sort(key=_natural)
    sample = ", ".join(map(shown, distinct[:8])) + ", ..." * (len(distinct) > 8)
    fields.warn(
        f"doors are taken to run from the front as {sample}; else set the option door_order"
    )
    places = labels.map({label: at for at, label in enumerate(distinct)}).astype(float)
    # Labels that vehicles share mean the same door in each.
    owners = vehicles.groupby(labels).nunique()
    fleet = vehicles.fillna("") if owners.max() == 1 else np.zeros(len(fields))
    return np.asarray(places.groupby(fleet).rank(method="dense"), np.float64)


def _natural(label: str) -> tuple[list[str | int], int, str]:
    """D2 comes before D10, and front before rear."""
    text = label.casefold()
    place = next((at for word, at in _PLACES.items() if word in text), -1)
    parts = re.split(r"([0-9]{1,18})", re.sub(f"(?:{'|'.join(_PLACES)})[a-z]*", "", text))
    return [int(part) if at % 2 else part for at, part in enumerate(parts)], place, label
