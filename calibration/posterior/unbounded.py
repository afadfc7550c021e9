"""Unbounded coordinates for the bounded numbers of a parameter set."""

from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

import numpy as np
from pydantic import BaseModel
from scipy.special import expit, logit

from dwell.arrays import Floats, Indices
from dwell.errors import InputError
from dwell.parameters.model import DEFAULTS, Parameters, describe_parameters
from dwell.validation import nearest_hint, shown

_ON_BOUND = 1e-12
_LARGEST = 25.0

Model = TypeVar("Model", bound=BaseModel)


class Coordinates:
    """z = logit((x - low) / (high - low)), which is a logarithm far below the upper bound.

    The upper bound of a duration's `std_s` is its `mean_s`, so the two scale together.
    """

    def __init__(self, start: Parameters) -> None:
        described = describe_parameters(start)
        self.start = start
        self.paths = tuple(info.path for info in described)
        self.units = tuple(info.unit for info in described)
        self._index = {path: index for index, path in enumerate(self.paths)}
        self.start_values, self._low, self._high = np.array(
            [(info.value, info.low, info.high) for info in described], float
        ).T
        pairs = [
            (index, self._index[mean])
            for path, index in self._index.items()
            if path.endswith(".std_s") and (mean := path[:-5] + "mean_s") in self._index
        ]
        self._stds, self._means = np.array(pairs, int).reshape(-1, 2).T

        share = self._start_shares = self._shares(self.start_values)
        self.on_bound = np.minimum(share, 1 - share) < _ON_BOUND
        # A bound lies infinitely far out, so start a fifth of the way from it to the default.
        defaults = {info.path: info.value for info in describe_parameters(DEFAULTS)}
        usual = self._shares(np.array([defaults.get(info.path, info.value) for info in described]))
        usual = np.where(np.minimum(usual, 1 - usual) < _ON_BOUND, 0.5, usual)
        self.origin: Floats = logit(np.where(self.on_bound, 0.8 * share + 0.2 * usual, share))

    def indices(self, paths: Iterable[str]) -> Indices:
        """The positions of these dotted paths."""
        try:
            return np.array([self._index[path] for path in paths], int)
        except KeyError as error:
            (path,) = error.args
            cause = f"is no parameter; {nearest_hint(path, self.paths)}"
            raise InputError(cause, place=shown(path)) from None

    def values(self, points: Floats) -> Floats:
        """The parameter values at [..., path] points."""
        share = expit(points.clip(-_LARGEST, _LARGEST))
        values: Floats = self._low + share * (self._high - self._low)
        values[..., self._stds] = share[..., self._stds] * values[..., self._means]
        return values

    def parameters(self, point: Floats, *, free: Indices | None = None) -> Parameters:
        """The set at a point. What is at the origin keeps its starting value, unless `free`."""
        moved = point != self.origin
        if free is not None:
            moved[free] = True
        share = np.where(moved, expit(point.clip(-_LARGEST, _LARGEST)), self._start_shares)
        values = np.where(moved, self._low + share * (self._high - self._low), self.start_values)
        values[self._stds] = share[self._stds] * values[self._means]
        moved[self._stds] |= moved[self._means]
        changes = {self.paths[index]: float(values[index]) for index in np.flatnonzero(moved)}
        return with_values(self.start, changes)

    def _shares(self, values: Floats) -> Floats:
        share: Floats = (values - self._low) / (self._high - self._low)
        share[self._stds] = values[self._stds] / np.maximum(values[self._means], _ON_BOUND)
        return share


def with_values(parameters: Parameters, values: Mapping[str, float]) -> Parameters:
    """A copy with other numbers at these dotted paths. They are not validated."""
    changes: dict[str, Any] = {}
    for path, value in values.items():
        *sections, key = path.split(".")
        level = changes
        for section in sections:
            level = level.setdefault(section, {})
        level[key] = value
    return _changed(parameters, changes)


def _changed(model: Model, changes: Mapping[str, Any]) -> Model:
    # The coordinates keep every bound, so validation would only cost time.
    return model.model_copy(
        update={
            key: _changed(getattr(model, key), change) if isinstance(change, dict) else change
            for key, change in changes.items()
        }
    )
