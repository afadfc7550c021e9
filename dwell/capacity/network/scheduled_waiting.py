"""The time that trains lose while a timetable is made (Vakhtel 2002, section 4.2)."""

import math

import numpy as np

from dwell.arrays import Floats
from dwell.capacity.network.study import QueueModel
from dwell.capacity.network.traffic import Traffic
from dwell.capacity.queueing import formulas as queues


class ScheduledWaiting:
    """The node as one server, whose service time is `tZ_ij + tD_ij` with probability `h_ij`."""

    def __init__(self, traffic: Traffic, model: QueueModel) -> None:
        self._traffic, self._model = traffic, model
        services_s = traffic.longest_waits_s("rank")
        self._squares = (traffic.shares * services_s**2).sum(axis=0)
        self._square_s2 = float(self._squares.sum())
        mean_s = float((traffic.shares * services_s).sum())
        self.service_cv = math.sqrt(max(self._square_s2 / mean_s**2 - 1, 0))

    def sum_s(self, scale: float = 1.0) -> float:
        """The waiting of all trains in the period, with all runs times `scale`.

        Wakob: `tU f lambda² EB2 / (2 (1 - rho))`. Hertel: `tU` times his queue length.
        """
        traffic = self._traffic
        occupancy, period_s = scale * traffic.occupancy, traffic.period_s
        variation = {"arrival_cv": traffic.arrival_cv, "service_cv": self.service_cv}
        if self._model == "hertel":
            return period_s * queues.hertel_queue(occupancy, **variation)
        direct_s = (scale * traffic.runs) ** 2 / (2 * period_s) * self._square_s2
        return direct_s * queues.wakob_factor(occupancy, **variation) / (1 - occupancy)

    def by_train_s(self) -> Floats:
        """Train j bears `sum_i n_ij (tZ_ij + tD_ij)²` of it, in proportion."""
        return np.asarray(self.sum_s() * self._squares / self._square_s2)
