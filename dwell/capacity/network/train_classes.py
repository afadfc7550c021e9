"""Classes of trains and their usual entry delays (Vakhtel 2002, table 6-3)."""

from typing import NamedTuple

from dwell.capacity.network.study import NodeTrain
from dwell.capacity.railway.trains import Train


class TrainClass(NamedTuple):
    """The delays are the middle of the printed ranges."""

    name: str
    categories: tuple[str, ...]
    delay_probability: float
    mean_delay_s: float


_REGIONAL = TrainClass("regional", ("rsb", "e"), 0.55, 150)
_FREIGHT = TrainClass("through freight", ("sg", "dg", "gag", "sgk"), 0.5, 1_950)
_CLASSES = (
    TrainClass("long-distance", ("ice", "ece", "ic", "ec"), 0.25, 210),
    TrainClass("interregional", ("ir", "d", "fd"), 0.575, 240),
    _REGIONAL,
    TrainClass("S-Bahn", ("s-bahn",), 0.225, 99),
    _FREIGHT,
    TrainClass("local freight", ("ng", "üg", "lz"), 0.65, 1_950),
)


def listed_class(train: Train | NodeTrain) -> TrainClass | None:
    """The class that lists the train's category."""
    category = (train.category or "").casefold()
    return next((each for each in _CLASSES if category in each.categories), None)


def entry_delays(train: Train | NodeTrain) -> tuple[float, float, TrainClass | None]:
    """The chance of entering late, the mean lateness in seconds, and the class that lent them."""
    if train.delay_probability is not None:
        return train.delay_probability, train.mean_delay_s or 0.0, None
    usual = listed_class(train) or (_REGIONAL if train.passenger else _FREIGHT)
    return usual.delay_probability, usual.mean_delay_s, usual
