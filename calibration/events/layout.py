"""What known platforms explain of a stop's pace, so that a prediction does not count it twice."""

import numpy as np

from dwell.engine import predict
from dwell.parameters.effect_tables import PooledTable
from dwell.parameters.model import Parameters
from dwell.scenario import Scenario


def layout_table(line: Scenario, parameters: Parameters) -> PooledTable | None:
    """By stop, the log of the exchange time with the line's platforms over that without."""
    if not any(stop.platform for stop in line.stops):
        return None
    plain = tuple(stop.model_copy(update={"platform": None}) for stop in line.stops)
    unfitted = parameters.model_copy(update={"stop_effects": None})
    with_platforms, without = (
        np.array([s.phases.alighting_s + s.phases.boarding_s for s in predict(at, unfitted).stops])
        for at in (line, line.model_copy(update={"stops": plain}))
    )
    logs = np.log((with_platforms + 0.1) / (without + 0.1)).round(4).tolist()
    by_stop = {stop.id: log for stop, log in zip(line.stops, logs, strict=True) if stop.platform}
    rows = tuple(((stop,), 0, (log,)) for stop, log in sorted(by_stop.items()))
    return PooledTable(
        by=("stop",), columns=("log_layout",), spreads=(1,), information=(0,), rows=rows
    )
