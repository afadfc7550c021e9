"""Door counts, summed over the visits that the model cannot tell apart."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from calibration.doors.rows import codes
from dwell.arrays import ratio


class Cells(NamedTuple):
    """A cell is one stop in one period with the same doors or sections counted."""

    places: pd.DataFrame
    """One row for each door or section of each `cell`, with its sum of `boardings`."""
    dispersion: float
    """Variance between the visits of a cell relative to independent passengers, at least 1."""


def sum_counts(rows: pd.DataFrame) -> Cells:
    """Sum rows that carry `visit`, `layout`, `platform` and `period`."""
    visit, place = codes(rows, "visit"), codes(rows, "door", "from_m", "to_m")
    # A sum of hashes names the set of places that a visit counted, in whatever order.
    signature = np.zeros(visit.max() + 1, np.uint64)
    np.add.at(signature, visit, pd.util.hash_array(place + 1))
    rows = rows.assign(place=place, counted=signature[visit])
    cell = codes(rows, "layout", "stop_id", "period", "counted")
    slot = codes(rows.assign(cell=cell), "cell", "place")

    count = rows["boardings"].to_numpy()
    in_visit, in_cell = np.bincount(visit, count)[visit], np.bincount(cell, count)[cell]
    total = np.bincount(slot, count)
    share = total[slot] / in_cell
    # Pearson's statistic, with each visit weighted as it is in the sums.
    scatter = ratio((count - in_visit * share) ** 2, share).sum()
    expected = (in_visit * (1 - share) * (1 - in_visit / in_cell))[share > 0].sum()

    places = rows.assign(cell=cell, boardings=total[slot])
    places["crowd"] = pd.Series(in_visit).groupby(slot).transform("mean").to_numpy()
    first = np.unique(slot, return_index=True)[1]
    return Cells(places.iloc[first].reset_index(drop=True), max(float(ratio(scatter, expected)), 1))
