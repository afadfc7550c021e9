"""The numbers of trains at which a line pays."""

import math
from bisect import bisect_left
from collections.abc import Sequence

import numpy as np

from dwell.capacity.blocking.minimum_headway import MinimumHeadways
from dwell.capacity.blocking.stretches import Stretch
from dwell.capacity.line.result import Profitability, ProfitPoint
from dwell.capacity.line.study import Economics
from dwell.capacity.queueing.formulas import hertel_queue, wakob_queue
from dwell.units import HOUR_S

_CURVE_POINTS = 200


def profitability(
    model: MinimumHeadways, stretches: Sequence[Stretch], prices: Economics
) -> Profitability:
    r"""Profit against the number of runs, with their mix unchanged.

    With $N$ runs that each cover $d$ km in $t$ hours and wait $w$ on average:

    $$\text{revenue} = N (r - l w), \quad \text{cost} = c_0 + N (c_d d + c_t (t + w))$$

    The waiting is that of one queue at the busiest stretch, served with its minimum headways.

    Parameters
    ----------
    model, stretches
        The railway's stairways and headway matrices.
    prices
        The revenue $r$, its loss $l$ per waiting time, and the costs $c$, in any one currency.

    References
    ----------
    Nießen and Kogel, *Eisenbahninfrastruktur ökonomisch planen*.
    """
    railway = model.railway
    runs = np.array([train.run_count for train in railway.trains])
    stairways = [model.stairway(train) for train in railway.trains]
    distance_km = np.average([s.end_m - s.gates[0].at_m for s in stairways], weights=runs) / 1_000
    journey_s = np.average([stairway.end_s for stairway in stairways], weights=runs)

    means_s = [float((s.frequencies() * s.headways_s()).sum()) for s in stretches]
    busiest, mean_s = max(zip(stretches, means_s, strict=True), key=lambda p: p[0].runs * p[1])
    spread_s = math.sqrt((busiest.frequencies() * (busiest.headways_s() - mean_s) ** 2).sum())
    load_per_run = busiest.runs / runs.sum() * mean_s / railway.period_s
    queue = wakob_queue if prices.arrival_cv <= 1 else hertel_queue

    def at(count: int) -> ProfitPoint:
        length = queue(
            count * load_per_run, arrival_cv=prices.arrival_cv, service_cv=spread_s / mean_s
        )
        waiting_s = length * railway.period_s / count
        earned = prices.revenue_per_run - prices.revenue_loss_per_waiting_min * waiting_s / 60
        spent = prices.cost_per_train_km * distance_km
        spent += prices.cost_per_train_hour * (journey_s + waiting_s) / HOUR_S
        revenue, cost = count * earned, prices.fixed_cost + count * spent
        return ProfitPoint(
            runs=count,
            waiting_per_run_s=waiting_s,
            revenue=revenue,
            cost=cost,
            profit=revenue - cost,
        )

    most = math.ceil(min((1 - 1e-9) / load_per_run, 1e12)) - 1
    best = first = last = None
    if most:
        # The summed waiting is convex, so the profit rises to one peak and then falls.
        peak = 1 + bisect_left(range(1, most), True, key=lambda n: at(n + 1).profit <= at(n).profit)
        if (best := at(peak)).profit > 0:
            first = 1 + bisect_left(range(1, peak), True, key=lambda n: at(n).profit > 0)
            last = peak + bisect_left(
                range(peak + 1, most + 1), True, key=lambda n: at(n).profit <= 0
            )
    present = max(round(float(runs.sum())), 1)
    counts = np.unique(np.linspace(1, most, min(most, _CURVE_POINTS)).round().astype(int))
    return Profitability(
        section=busiest.name,
        most_runs=most,
        profitable_from_runs=first,
        profitable_to_runs=last,
        best=best,
        present=at(present) if present <= most else None,
        curve=tuple(map(at, counts.tolist())),
    )
