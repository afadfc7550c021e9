"""Knock-on delays in operation, after Schwanhäußer (Vakhtel 2002, section 4.1).

Sums cover the period. `scale` multiplies all runs, and must leave the node less than
full.
"""

import math
from dataclasses import replace

import numpy as np

from dwell.arrays import Floats, shares
from dwell.capacity.network.study import KnockOnFormula
from dwell.capacity.network.traffic import Traffic


class KnockOn:
    r"""Either of Schwanhäußer's formulas, with our own extension to dwells that vary.

    The timetable holds the planned headway $z_{ij}$, but a pair of runs needs $z_{ij} + S_{ij}$.
    The formula is given the mean of that, which also shortens the mean buffer $\bar b$. To it is
    added

    $$
    \sum_{ij} \frac{n_{ij} (q_{ij} E\max(S_{ij}, 0)^2 + (1 - q_{ij}) \text{Var}\, S_{ij})}{2 \bar b}
    $$

    with $n_{ij}$ the number of sequences, and $q_{ij}$ the chance that both trains enter on time.
    The whole is Pollaczek and Khinchine's formula at either extreme: if no train enters late and
    buffers are exponential, and if all are so late that they come at random.
    """

    def __init__(self, planned: Traffic, formula: KnockOnFormula) -> None:
        self._planned, self._formula = planned, formula
        self.traffic, self._squares_s2 = planned, np.zeros(len(planned.trains))
        if planned.overruns is not None:
            mean_s, variance_s2, late_square_s2 = planned.overruns
            self.traffic = replace(planned, headways_s=planned.headways_s + mean_s, overruns=None)
            on_time = 1 - planned.column("delay_probability")
            both = np.outer(on_time, on_time)
            squares_s2 = both * late_square_s2 + (1 - both) * variance_s2
            self._squares_s2 = (planned.sequences * squares_s2).sum(axis=0)
        # What cannot be planned is not run, even if it would turn out to fit.
        self.occupancy = max(planned.occupancy, self.traffic.occupancy)
        self.summary, self._per_class = SummaryFormula(self.traffic), PerClassFormula(self.traffic)

    def sum_s(self, scale: float = 1.0, *, formula: KnockOnFormula | None = None) -> float:
        """The knock-on delay of all trains, by the chosen formula unless another is named."""
        chosen = self.summary if (formula or self._formula) == "summary" else self._per_class
        return chosen.sum_s(scale) + float(self._overruns_s(scale).sum())

    def from_dwell_s(self) -> float:
        """The part of the knock-on delay that is due to dwells that differ from the plan."""
        if self._planned.overruns is None:
            return 0.0
        return self.sum_s() - KnockOn(replace(self._planned, overruns=None), self._formula).sum_s()

    def by_train_s(self) -> Floats:
        """The delay that each model train suffers. An overrun always falls on the follower."""
        overruns_s = self._overruns_s(1.0)
        # The summary formula knows no trains, so it is shared out as the other one is.
        rest_s = (self.sum_s() - overruns_s.sum()) * shares(self._per_class.by_train_s())
        return np.asarray(rest_s + overruns_s)

    def _overruns_s(self, scale: float) -> Floats:
        return scale * self._squares_s2 / (2 * self.traffic.mean_buffer_s(scale))


class SummaryFormula:
    r"""Schwanhäußer's summary (STRELE) formula, which needs only means.

    $N$ trains enter late with chance $p$, by $V$ on average. The mean headway is $\bar z$ and the
    mean buffer $\bar b$. A share $g$ of the sequences is of equal rank, with the mean headway
    $z_g$; the others have $z_v$. With $e(x) = 1 - e^{-x / V}$, the knock-on delay in the period is

    $$N (p - p^2 / 2) \frac{V K}{\bar b / V + e(\bar z)}$$

    $$K = g\, e(z_g)^2 + (1 - g) \frac{z_v}{V} e(2 z_v) + \frac{\bar z}{\bar b} e(\bar z)^2$$

    References
    ----------
    Vakhtel (2002), equation 4.11.
    """

    def __init__(self, traffic: Traffic) -> None:
        self._traffic = traffic
        ranks, delays_s = traffic.column("operation_rank"), traffic.column("mean_delay_s")
        equal = traffic.shares * (ranks == ranks[:, None])
        self.equal_share = min(float(equal.sum()), 1.0)
        self.equal_headway_s = float((equal * traffic.headways_s).sum()) / (equal.sum() or 1)
        self.delay_probability = traffic.mean(traffic.column("delay_probability"))
        # A train that is never late has no mean delay, whatever it states.
        ever_late = np.sign(traffic.column("delay_probability"))
        self.mean_delay_s = traffic.mean(ever_late * delays_s) / (traffic.mean(ever_late) or 1)

    def sum_s(self, scale: float = 1.0) -> float:
        """The knock-on delay of all trains."""
        late, delay, equal = self.delay_probability, self.mean_delay_s, self.equal_share
        if not late:
            return 0.0
        headway, buffer = self._traffic.mean_headway_s, self._traffic.mean_buffer_s(scale)
        overlap = -math.expm1(-headway / delay)
        k = equal * math.expm1(-self.equal_headway_s / delay) ** 2 + headway / buffer * overlap**2
        if equal < 1 - 1e-12:
            unequal = max(headway - equal * self.equal_headway_s, 0) / (1 - equal) / delay
            k -= (1 - equal) * unequal * math.expm1(-2 * unequal)
        runs = scale * self._traffic.runs
        return float(runs * (late - late**2 / 2) * delay * k / (buffer / delay + overlap))


class PerClassFormula:
    r"""Schwanhäußer's formula for each pair of model trains.

    Train $i$ enters late with chance $p_i$, by $V = V_i$ on average. It can make $j$ wait for at
    most $w$ (see `longest_waits`). With the headways $z_{ij}$, their mean $\bar z$, the mean buffer
    $\bar b$ and $u = z_{ij} + z_{ji}$, leader and follower suffer

    $$G_i = V (e^{-u / V} - e^{-w / V} (1 + (w - u) / V))$$

    $$G_j = V (1 - (1 + w / V) e^{-w / V})$$

    With $F = p_i (1 - p_j + p_j / (1 + V_j / V))$, the $n_{ij}$ sequences of the period add up to

    $$
    (1 + \bar z / \bar b) \sum_{ij} \frac{n_{ij} F (G_i + G_j)}{\bar b / V + 1 - e^{-\bar z / V}}
    $$

    References
    ----------
    Vakhtel (2002), equations 4.17 to 4.20.
    """

    def __init__(self, traffic: Traffic) -> None:
        self._traffic = traffic
        late = traffic.column("delay_probability")
        # A train that is never late may have any mean delay.
        self._delays_s = np.where(late > 0, traffic.column("mean_delay_s"), 1.0)
        v = self._delays_s[:, None]
        wait = traffic.longest_waits_s("operation_rank") / v
        both = (traffic.headways_s + traffic.headways_s.T) / v
        meetings = traffic.sequences * late[:, None] * (1 - late + late / (1 + v.T / v))
        leaders = meetings * v * (np.exp(-both) - np.exp(-wait) * (1 + wait - both))
        self._leaders = leaders.clip(min=0).sum(axis=1)
        self._followers = (meetings * v * (1 - (1 + wait) * np.exp(-wait))).clip(min=0)
        self._caused = self._leaders + self._followers.sum(axis=1)

    def sum_s(self, scale: float = 1.0) -> float:
        """The knock-on delay of all trains."""
        return float(self._spread(scale) @ self._caused)

    def by_train_s(self) -> Floats:
        """The delay that each model train suffers, in seconds."""
        spread = self._spread(1.0)
        return np.asarray(spread * self._leaders + spread @ self._followers)

    def _spread(self, scale: float) -> Floats:
        headway, buffer = self._traffic.mean_headway_s, self._traffic.mean_buffer_s(scale)
        below = buffer / self._delays_s - np.expm1(-headway / self._delays_s)
        return np.asarray(scale * (1 + headway / buffer) / below)
