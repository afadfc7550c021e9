"""Other ways to forecast quantiles of dwell from stop events. Each returns [event, level]."""

from collections.abc import Callable, Sequence

import lightgbm
import numpy as np
import pandas as pd
from scipy.optimize import least_squares

from calibration.events.gaps import read_gaps
from calibration.events.lateness import delays_s
from calibration.events.visits import day_types, read_visits
from calibration.scoring import LEVELS
from dwell.arrays import Floats
from dwell.parameters.model import Parameters
from dwell.vehicle import VEHICLES

PLACE_FEATURES = (
    *("stop_id", "next_stop", "route", "direction", "vehicle", "day_type", "hour"),
    *("delay_s", "gap_s", "relative_gap", "slack_s"),
)
COUNT_FEATURES = ("boardings", "alightings", "load")
SETTINGS = ((31, 40, 250), (8, 20, 400), (15, 100, 250))
"""LightGBM's leaves, fewest rows in a leaf, and rounds."""
_CATEGORIES = PLACE_FEATURES[:6]
_TRAM = VEHICLES["tram"]
_BUSIEST_DOOR = 1.5 / len(_TRAM.doors)  # Assumed: half as many again as the mean door.

Formula = Callable[[Sequence[float], Floats, Floats, Floats], Floats]


def with_our_inputs(events: pd.DataFrame, fitted: Parameters) -> pd.DataFrame:
    """The usable events, with all that Dwell derives from the table as further columns."""
    assert fitted.stop_effects
    events = events.reset_index(drop=True)
    visits, gaps = read_visits(events, fitted), read_gaps(events)
    return events.assign(
        next_stop=np.array([place.next_stop for place in visits.places])[visits.place],
        day_type=day_types(events),
        delay_s=delays_s(events, visits, fitted.stop_effects.running),
        gap_s=gaps.gap_s,
        relative_gap=gaps.gap_s / gaps.headway_s,
        slack_s=(events["scheduled_departure"] - events["arrival"]).dt.total_seconds(),
    )[events["left_out"].isna()]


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

    def __init__(
        self, train: pd.DataFrame, features: Sequence[str], setting: tuple[int, ...] = SETTINGS[0]
    ) -> None:
        self._features = [name for name in features if train[name].nunique() > 1]
        self._kinds = {
            name: pd.CategoricalDtype(sorted(train[name].dropna().unique()))
            for name in self._features
            if name in _CATEGORIES
        }
        data = lightgbm.Dataset(self._table(train), train["dwell_s"])
        leaves, leaf_rows, rounds = setting
        settings = {"objective": "quantile", "learning_rate": 0.05}
        settings |= {"num_leaves": leaves, "min_data_in_leaf": leaf_rows}
        self._models = [
            lightgbm.train({**settings, "alpha": level, "verbose": -1}, data, rounds)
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
