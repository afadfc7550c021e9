"""The doors' shares of a crowd once its queues have spread, as a smooth function for fits."""

import numpy as np

from dwell.arrays import Floats, shares
from dwell.doors.conditions import line_conditions, with_shut_doors
from dwell.doors.queues import settled_flows
from dwell.numerics.draws import draws_for_one_stop
from dwell.parameters.model import Parameters
from dwell.scenario import Scenario

_SAMPLES = 32


def boarding_shares(
    scenario: Scenario, parameters: Parameters, index: int, chosen: Floats, crowds: Floats
) -> Floats:
    """[crowd, door] mean shares at one stop, for a train with room from which nobody alights.

    The queues first form by the [door] shares `chosen`, with the scatter of Poisson counts.
    """
    one_stop = scenario.model_copy(update={"stops": scenario.stops[: index + 1]})
    conditions = line_conditions(one_stop, parameters)
    stop, doors = conditions.stops[index], conditions.doors[index]
    served = with_shut_doors(np.tile(chosen, (index + 1, 1)), conditions)[index]
    scores = draws_for_one_stop(_SAMPLES, len(chosen)).normal[: len(chosen), None]
    mean = np.outer(served, crowds)[:, :, None]
    queues = np.maximum(mean + np.sqrt(mean) * scores, 0).reshape(len(chosen), -1)
    each_s = conditions.rules.boarding_s * doors["queue"] * doors["effort"]
    flows = settled_flows(
        queues.astype(np.float32),
        np.repeat(each_s[:, None], queues.shape[1], axis=1),
        conditions.areas["platform_walk_s"].astype(float),
        stop["first_door"],
        stop["last_door"],
    )
    moved = flows.reshape(len(chosen), len(crowds), _SAMPLES).mean(axis=2, dtype=float)
    return shares(
        np.maximum(mean[:, :, 0] - np.diff(moved, axis=0, prepend=0), 0).T + 1e-9 * served
    )
