"""The period that a time of day belongs to."""

from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dwell.scenario import Period

_SATURDAY = 5


@overload
def period_of(hour: float, weekday: float) -> Period: ...
@overload
def period_of(hour: ArrayLike, weekday: ArrayLike) -> NDArray[np.str_]: ...
def period_of(hour: ArrayLike, weekday: ArrayLike) -> Any:
    """Monday (0) to Friday, 6-9 h is the morning peak and 16-19 h the evening peak.

    Takes numbers or arrays. A missing weekday is a working day, and a missing hour is off-peak.
    """
    hours = np.asarray(hour, float) % 24
    working = ~(np.asarray(weekday, float) >= _SATURDAY)
    peaks = [working & (hours >= 6) & (hours < 9), working & (hours >= 16) & (hours < 19)]
    periods = np.select(peaks, ["morning_peak", "evening_peak"], "off_peak")
    return periods if periods.ndim else str(periods)
