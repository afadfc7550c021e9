"""A dwell as an input: a number, quantiles, a distribution, or a stop to be predicted."""

import math
from collections.abc import Mapping
from functools import lru_cache
from itertools import pairwise
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, Field, field_validator, model_validator

from dwell.capacity.study import Id, Seconds
from dwell.distribution import Distribution
from dwell.parameters.model import DEFAULTS, Parameters
from dwell.prediction import MAX_QUANTILES, LinePrediction, StopPrediction
from dwell.scenario import Scenario, Share
from dwell.units import DAY_S
from dwell.validation import FieldError, InputModel, nearest_hint, shown

MAX_CDF_POINTS = 20_000
_FORMS = ("fixed_s", "quantiles_s", "cdf", "scenario")
# An exponential tail in steps of a quarter of its scale, until a thousandth of it is left.
_TAIL = np.arange(1, 29) / 4


class DwellTime(InputModel):
    """A dwell in one of four forms. A plain number or a `Distribution` is taken too."""

    fixed_s: Seconds | None = None
    """The same for every train."""
    quantiles_s: Annotated[dict[Share, Seconds], Field(max_length=MAX_QUANTILES)] | None = None
    """Two or more, by level, as `dwell predict` writes them. Levels 0 and 1 bound the dwell."""
    cdf: Annotated[tuple[tuple[Seconds, Share], ...], Field(max_length=MAX_CDF_POINTS)] | None = (
        None
    )
    """Pairs of seconds and cumulative probability, ending at probability 1."""
    scenario: Scenario | None = None
    """A run whose dwell is to be predicted."""
    stop: Id | None = None
    """Which stop of the scenario, if it has several."""

    @model_validator(mode="before")
    @classmethod
    def _take_short_forms(cls, value: Any) -> Any:
        return _long_form(value)

    @field_validator("quantiles_s", mode="before")
    @classmethod
    def _check_levels(cls, value: Any) -> Any:
        """Before the keys become numbers, when "0.5" and "0.50" would silently merge."""
        levels = set()
        for key in value if isinstance(value, Mapping) else ():
            try:
                level = float(key)
            except (TypeError, ValueError):
                level = math.nan
            if not 0 <= level <= 1:
                raise ValueError(f"levels lie between 0 and 1, such as 0.9; got {shown(key)}")
            if level in levels:
                raise ValueError(f"level {level:g} is given twice")
            levels.add(level)
        return value

    @model_validator(mode="after")
    def _check_form(self) -> Self:
        if sum(getattr(self, form) is not None for form in _FORMS) != 1:
            raise FieldError(f"needs a number of seconds, or exactly one of: {', '.join(_FORMS)}")
        if self.scenario is not None:
            stop_index(self.scenario, self.stop, "stop")
        elif self.stop is not None:
            raise FieldError("needs a scenario beside it", "stop")
        if self.quantiles_s is not None:
            if len(self.quantiles_s) < 2:
                raise FieldError("needs at least two levels, such as 0.5 and 0.9", "quantiles_s")
            for (low, earlier), (high, later) in pairwise(sorted(self.quantiles_s.items())):
                if later < earlier:
                    cause = f"level {high:g} is shorter than level {low:g}"
                    raise FieldError(cause, "quantiles_s")
        if self.cdf is not None:
            for index, (before, point) in enumerate(pairwise(self.cdf), start=1):
                if point[0] < before[0] or point[1] < before[1]:
                    raise FieldError("seconds and probability should both rise", "cdf", index)
            if not self.cdf or self.cdf[-1][1] < 1 - 1e-10:
                raise FieldError("should end at probability 1", "cdf")
        return self

    def distribution(self, parameters: Parameters = DEFAULTS) -> Distribution:
        """The dwell as a distribution.

        Parameters
        ----------
        parameters
            Used only if the dwell is predicted from a scenario.

        Returns
        -------
        Distribution
            In seconds.
        """
        if self.scenario is not None:
            index = stop_index(self.scenario, self.stop)
            return predicted(self.scenario, parameters).stops[index].distribution
        if self.quantiles_s is not None:
            return _through_quantiles(self.quantiles_s)
        return Distribution(*zip(*(self.cdf or [(self.fixed_s or 0.0, 1.0)]), strict=True))


def _long_form(value: Any) -> Any:
    if isinstance(value, StopPrediction):
        value = value.distribution
    if isinstance(value, Distribution):
        # The first point is the one that `Distribution` puts in front by itself.
        points = np.column_stack((value.times_s, value.probabilities))[1:]
        return {"cdf": points.tolist()}
    return value if isinstance(value, Mapping | DwellTime) else {"fixed_s": value}


# The type for fields: its JSON Schema also shows the plain number.
Dwell = Annotated[
    DwellTime, BeforeValidator(_long_form, json_schema_input_type=DwellTime | Seconds)
]


def stop_index(scenario: Scenario, stop: str | None, *path: str | int) -> int:
    """The index of the one stop with this id, or else with this name. Blames `path` otherwise."""
    ids = [each.id for each in scenario.stops]
    if stop is None:
        if len(ids) > 1:
            raise FieldError("is required, because the scenario has several stops", *path)
        return 0
    if stop not in ids and stop in (names := [each.name or "" for each in scenario.stops]):
        ids = names
    if stop not in ids:
        cause = f"the scenario has no stop {shown(stop)}; {nearest_hint(stop, ids[:20])}"
        raise FieldError(cause, *path)
    if ids.count(stop) > 1:
        raise FieldError(f"the scenario calls twice at {shown(stop)}; use two ids", *path)
    return ids.index(stop)


@lru_cache(maxsize=16)
def predicted(scenario: Scenario, parameters: Parameters) -> LinePrediction:
    """The scenario's prediction, made once for all the stops that ask for it."""
    from dwell.engine import predict  # Slow to import, and fixed dwells do without it.

    return predict(scenario, parameters)


def _through_quantiles(quantiles_s: Mapping[float, float]) -> Distribution:
    r"""A CDF that is linear through the quantiles, with an exponential tail above the last.

    The last two quantiles $t_m$ and $t_n$, at levels $p_m$ and $p_n$, give the tail's scale

    $$\frac{t_n - t_m}{\ln(1 - p_m) - \ln(1 - p_n)}$$
    """
    levels, times = map(list, zip(*sorted(quantiles_s.items()), strict=True))
    shortest_s = times[0] - levels[0] * (times[1] - times[0]) / (levels[1] - levels[0])
    if (left := 1 - levels[-1]) > 0:
        scale_s = (times[-1] - times[-2]) / max(math.log((1 - levels[-2]) / left), 1e-12)
        times += np.minimum(times[-1] + scale_s * _TAIL, DAY_S).tolist()
        levels += [*(1 - left * np.exp(-_TAIL[:-1])), 1.0]
    return Distribution([max(shortest_s, 0), *times], np.maximum.accumulate([0, *levels]))
