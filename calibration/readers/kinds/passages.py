"""Passages: one row for each passenger who crosses a door."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from calibration.cleaning.row_groups import fingerprints, occurrences
from calibration.readers.columns.clock import resolution_s
from calibration.readers.columns.fields import Fields
from calibration.readers.columns.times import RowTimes
from calibration.readers.columns.visits import TRIP, stated_resolution_s
from dwell.formats.dates.numbers import Floats
from dwell.units import DAY_S

_IN = "in on board boarding boarded boarder enter entry ein einstieg einsteiger einsteigen"
_OUT = "out off alight alighting alighted alighter exit aus ausstieg aussteiger aussteigen"
MOVEMENTS = dict.fromkeys(_IN.split(), 1.0) | dict.fromkeys(_OUT.split(), 0.0)
YES_NO = dict.fromkeys(("1", "true", "yes", "ja", "wahr"), 1.0) | dict.fromkeys(
    ("0", "false", "no", "nein", "falsch"), 0.0
)
_NEXT_TRAIN_S = 60


def read_passages(fields: Fields, visits: pd.DataFrame, times: RowTimes) -> pd.DataFrame:
    """An episode is what the table's run, visit and door columns have in common."""
    fields.require("time")
    rows = visits.assign(
        boarding=_boarding(fields),
        time_s=np.round(times.clocks["time"].instant_s, 4),
        **{name: fields.text(name) for name in ("episode", "door", "car", "person")},
        **fields.conditions(),
    )
    fields.reject(rows["time_s"].isna().to_numpy(), "no time")
    if _direction_is_movement(fields):
        rows["direction"] = None
    rows["file"] = np.where(times.dated, np.uint64(0), rows["file"])
    key = ["file", "episode", "visit", *TRIP, "stop_id", "stop_sequence", "car", "door"]
    named = fields.has("episode", "visit", "trip")
    key += [] if named else ["width_m"]
    episode = fingerprints(rows.assign(day=times.day), [*key, "day"])
    if not np.any(times.dated & np.isnan(times.day)):
        # Clock times start again at midnight.
        before_s = rows["time_s"].groupby(episode).transform("max") - rows["time_s"]
        rows["time_s"] += np.where(before_s.between(DAY_S - 600, DAY_S), DAY_S, 0)
    pause_s = DAY_S / 4 if named else _NEXT_TRAIN_S
    rows["episode"] = _split_at_pauses(episode, rows["time_s"], pause_s)
    rows["resolution_s"] = stated_resolution_s(fields, resolution_s(rows["time_s"].to_numpy()))
    return with_passage_identity(rows.assign(left_out=fields.left_out))


def with_passage_identity(rows: pd.DataFrame) -> pd.DataFrame:
    """Two people can cross together, so within a file only a named person is a duplicate."""
    identity = fingerprints(rows, ("episode", "time_s", "boarding", "person"))
    turn = np.where(rows["person"].isna(), occurrences(identity), 0).astype(np.uint64)
    return rows.assign(identity=identity + turn)


def _split_at_pauses(
    episode: NDArray[np.uint64], time_s: "pd.Series[float]", pause_s: float
) -> NDArray[np.uint64]:
    rows = pd.DataFrame({"episode": episode, "time_s": time_s}).sort_values("time_s")
    pauses = rows.groupby("episode")["time_s"].diff() > pause_s
    rows["part"] = pauses.groupby(rows["episode"]).cumsum()
    # Named by its start, a part is the same in overlapping files.
    rows["start_s"] = rows.groupby(["episode", "part"])["time_s"].transform("min")
    return fingerprints(rows.sort_index(), ("episode", "start_s"))


def _direction_is_movement(fields: Fields) -> bool:
    words = fields.words("direction")
    return not fields.has("movement") and 2 * len(words & MOVEMENTS.keys()) > len(words)


def _boarding(fields: Fields) -> Floats:
    if fields.has("movement") or _direction_is_movement(fields):
        name = "movement" if fields.has("movement") else "direction"
        return fields.choice(name, MOVEMENTS | YES_NO, "boarding or alighting")
    return fields.choice("boardings", MOVEMENTS | YES_NO, "1 for boarding or 0 for alighting")
