"""Other ways to forecast quantiles of dwell from stop events. Each returns [event, level]."""

from collections.abc import Callable, Sequence

import lightgbm
import numpy as np
import pandas as pd
from scipy.optimize import least_squares

from calibration.scoring import LEVELS
from dwell.arrays import Floats
from dwell.vehicle import VEHICLES

PLACE_FEATURES = ("stop_id", "route", "direction", "hour")
COUNT_FEATURES = ("boardings", "alightings", "load")
_CATEGORIES = ("stop_id", "route", "direction")
_TRAM = VEHICLES["tram"]
_BUSIEST_DOOR = 1.5 / len(_TRAM.doors)  # Assumed: half as many again as the mean door.

Formula = Callable[[Sequence[float], Floats, Floats, Floats], Floats]


def history(train: pd.DataFrame, test: pd.DataFrame) -> Floats:
    """Each stop's own quantiles, or the network's where it has none."""
    own = train.groupby("stop_id")["dwell_s"].quantile(LEVELS).unstack()
    found = own.reindex(test["stop_id"]).to_numpy()
    return np.where(np.isnan(found), np.quantile(train["dwell_s"], LEVELS), found)


def puong(k: Sequence[float], off: Floats, on: Floats, standing: Floats) -> Floats:
    """Dwell from the alighters, boarders and through standees at a door."""
    return k[0] + k[1] * on + k[2] * off + k[3] / 1e4 * standing**3 * on


def weston(k: Sequence[float], off: Floats, on: Floats, standing: Floats) -> Floats:
    """Dwell from the alighters, boarders and through standees at a door."""
    crowd = on ** abs(k[3]) + off ** abs(k[3]) + k[4] * off * on
    return np.asarray(k[0] + k[1] * (1 + k[2] * standing) * crowd)


PUBLISHED: dict[Formula, list[float]] = {
    puong: [12.22, 2.27, 1.82, 6.2],
    weston: [15, 1.4, 1 / 35, 0.7, 0.027],
}


def formula(rule: Formula, train: pd.DataFrame, test: pd.DataFrame, *, refit: bool) -> Floats:
    """As given, it is one value for every level. Refitted, it gets its errors' quantiles too."""
    coefficients = PUBLISHED[rule]
    if not refit:
        return np.repeat(rule(coefficients, *_at_door(test))[:, None], len(LEVELS), axis=1)
    counts, dwell_s = _at_door(train), train["dwell_s"].to_numpy()
    fit = least_squares(lambda k: rule(k, *counts) - dwell_s, coefficients, loss="soft_l1")
    ratios = np.quantile(dwell_s / rule(fit.x, *counts), LEVELS)
    return np.asarray(rule(fit.x, *_at_door(test))[:, None] * ratios)


def _at_door(events: pd.DataFrame) -> tuple[Floats, Floats, Floats]:
    on, off, load = events[list(COUNT_FEATURES)].fillna(0).to_numpy().T
    standing = np.maximum(load - on - _TRAM.seats, 0) / len(_TRAM.doors)
    return _BUSIEST_DOOR * off, _BUSIEST_DOOR * on, standing


class Boosting:
    """LightGBM, with one quantile model for each level."""

    def __init__(self, train: pd.DataFrame, features: Sequence[str]) -> None:
        self._features = list(features)
        self._kinds = {
            name: pd.CategoricalDtype(sorted(train[name].unique()))
            for name in features
            if name in _CATEGORIES
        }
        data = lightgbm.Dataset(self._table(train), train["dwell_s"])
        settings = {"objective": "quantile", "learning_rate": 0.05, "min_data_in_leaf": 40}
        self._models = [
            lightgbm.train({**settings, "alpha": level, "verbose": -1}, data, 250)
            for level in LEVELS
        ]

    def forecast(self, test: pd.DataFrame) -> Floats:
        """Sorted, since separate models can cross."""
        table = self._table(test)
        return np.sort(np.array([model.predict(table) for model in self._models]).T, axis=1)

    def _table(self, events: pd.DataFrame) -> pd.DataFrame:
        table = events[self._features].copy()
        for name, kind in self._kinds.items():
            table[name] = table[name].where(table[name].isin(kind.categories)).astype(kind)
        return table
