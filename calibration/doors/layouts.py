"""The platform and vehicle at which each door count was taken."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from calibration.doors.rows import numbers, refuse
from calibration.doors.step import Step
from dwell.scenario import Scenario, Stop
from dwell.vehicle import MAX_DOORS, MAX_LENGTH_M, Door, Vehicle

_DOOR_SPACING_M = 6.0
_OVERHANG_M = 1.0


class Layouts(NamedTuple):
    """Lines, and the counts that fit on them with two more columns: `layout` and `platform`."""

    lines: list[Scenario]
    rows: pd.DataFrame


def place_counts(
    counts: pd.DataFrame, step: Step, *, line: Scenario | None, vehicle: Vehicle | None
) -> Layouts:
    """Use the line's platform where the stop is on it, and else the default platform."""
    numbers(counts, "door", low=1, high=MAX_DOORS)
    numbers(counts, "from_m")
    numbers(counts, "to_m", high=MAX_LENGTH_M)
    backwards = (counts["to_m"] <= counts["from_m"]).to_numpy()
    if backwards.any():
        refuse(counts, backwards, "to_m", "should be above from_m")

    lines = [line] if line else []
    stops = list(enumerate(line.stops)) if line else []
    platform = counts["stop_id"].map({stop.id: index for index, stop in reversed(stops)})
    rows = counts.assign(layout=0, platform=platform.fillna(0).astype(int))
    unmatched = rows[platform.isna()]
    step.count(
        unmatched["stop_id"].nunique(dropna=False),
        f"stops {'not on the line' if line else 'without a described platform'}, given one as "
        "long as the vehicle with an access for every 60 m",
    )
    for _, own in unmatched.groupby("source"):
        train = vehicle or _assumed_vehicle(own, step)
        ends = (
            Stop(id="from", boardings=1, alightings=0),
            Stop(id="to", boardings=0, alightings=1),
        )
        plain = Scenario(headway_s=600, vehicle=train, stops=ends)
        if plain not in lines:
            lines.append(plain)
        rows.loc[own.index, "layout"] = lines.index(plain)
    return Layouts(lines, _within(rows, lines, step))


def _assumed_vehicle(rows: pd.DataFrame, step: Step) -> Vehicle:
    # Exports have a fixed number of door columns, and fill those that the vehicle lacks with 0.
    in_use = (rows["boardings"] > 0) | (rows["alightings"] > 0)
    doors = int(np.nanmax([*rows.loc[in_use, "door"].unique(), 0]))
    length_m = max(float(np.nanmax([rows["to_m"].max(), doors * _DOOR_SPACING_M])), 1)
    doors = doors or int(np.clip(length_m // _DOOR_SPACING_M, 1, MAX_DOORS))
    step.notes.append(
        f"no vehicle given, so one of {length_m:g} m with {doors} evenly spaced doors is assumed"
    )
    return Vehicle(
        length_m=length_m,
        seats=2 * length_m,
        standing_places=4 * length_m,
        doors=tuple(Door(position_m=(at + 0.5) * length_m / doors) for at in range(doors)),
    )


def _within(rows: pd.DataFrame, lines: list[Scenario], step: Step) -> pd.DataFrame:
    layout = rows["layout"].to_numpy()
    doors = np.array([len(line.vehicle.doors) for line in lines])[layout]
    absent = (rows["door"] > doors).to_numpy()
    wrong = absent & (rows["boardings"] > 0).to_numpy()
    if wrong.any():
        door = rows["door"][wrong].iloc[0]
        cause = f"passengers boarded at door {door:g}, but the vehicle has {doors[wrong][0]} doors"
        refuse(rows, wrong, "door", cause)
    step.count(absent.sum(), "empty counts at doors that the vehicle lacks, left out")

    lengths_m = [[platform.length_m for platform in line.platforms()] for line in lines]
    first = np.cumsum([0, *map(len, lengths_m)])
    length_m = np.concatenate(lengths_m)[first[layout] + rows["platform"].to_numpy()]
    beyond = rows["door"].isna() & (rows["to_m"] > length_m + _OVERHANG_M)
    step.count(beyond.sum(), "sections that reach beyond the platform, left out")
    cut = {name: np.minimum(rows[name], length_m) for name in ("from_m", "to_m")}
    within: pd.DataFrame = rows.assign(**cut)[~absent & ~beyond]
    return within
