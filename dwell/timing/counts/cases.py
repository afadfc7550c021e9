"""Weighted cases of what the doors share. Within a case, the doors are independent."""

from typing import NamedTuple

import numpy as np

from dwell.arrays import Floats, Indices


class Cases(NamedTuple):
    """A row is one door's situation. Cases that have it in common refer to the same row."""

    stop: Indices
    """[case], ascending."""
    weight: Floats
    """[case], summing to 1 at each stop."""
    rows: Indices
    """[case, door]."""
    row_stop: Indices
    row_door: Indices

    def select(self, stops: Indices) -> tuple["Cases", Indices]:
        """The cases of some stops in ascending order, renumbered, and the rows that they keep."""
        number = np.full(self.stop[-1] + 1, -1)
        number[stops] = np.arange(len(stops))
        case, row = number[self.stop] >= 0, number[self.row_stop] >= 0
        selected = Cases(
            number[self.stop[case]],
            self.weight[case],
            (np.cumsum(row) - 1)[self.rows[case]],
            number[self.row_stop[row]],
            self.row_door[row],
        )
        return selected, np.flatnonzero(row)

    def average(self, values: Floats) -> Floats:
        """From [case, n] to [stop, n]. Every stop has equally many cases."""
        stops = int(self.stop[-1]) + 1
        weights = self.weight.astype(values.dtype).reshape(stops, 1, -1)
        return (weights @ values.reshape(stops, weights.shape[2], -1))[:, 0].astype(float)

    def row_weights(self) -> Floats:
        """[row] chance that the door is in this situation."""
        return np.asarray(
            np.bincount(self.rows.ravel(), np.repeat(self.weight, self.rows.shape[1]))
        )


class Counts(NamedTuple):
    """Each row's counts as weighted points. The arrays broadcast to [..., row]."""

    weight: Floats
    alighters: Floats
    boarders: Floats
    through: Floats


def separate_rows(weights: Floats, *, stops: int, doors: int) -> Cases:
    """Cases with a row for every stop, case and door, in that order."""
    stop = np.repeat(np.arange(stops), len(weights))
    rows = np.arange(len(stop) * doors).reshape(-1, doors)
    return Cases(stop, np.tile(weights, stops), rows, np.repeat(stop, doors), rows.ravel() % doors)
