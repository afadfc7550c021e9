"""The time that trains lose while a timetable is made (Vakhtel 2002, section 4.2)."""

import math

import numpy as np

from dwell.arrays import Floats
from dwell.capacity.network.study import QueueModel
from dwell.capacity.network.traffic import Traffic
from dwell.capacity.queueing import formulas as queues


class ScheduledWaiting:
    """Scheduled waiting, with the node as one server whose service times are `longest_waits`."""

    def __init__(self, traffic: Traffic, model: QueueModel) -> None:
        self._traffic, self._model = traffic, model
        services_s = traffic.longest_waits_s("rank")
        self._squares = (traffic.shares * services_s**2).sum(axis=0)
        self._square_s2 = float(self._squares.sum())
        mean_s = float((traffic.shares * services_s).sum())
        self.service_cv = math.sqrt(max(self._square_s2 / mean_s**2 - 1, 0))

    def sum_s(self, scale: float = 1.0) -> float:
        r"""The waiting of all trains in the period, in seconds.

        With the period $T$, the arrival rate $\lambda$, the service time $B$ and Wakob's factor $f$
        it is

        $$T f \frac{\lambda^2 E[B^2]}{2 (1 - \rho)}$$

        With Hertel's model it is $T$ times his queue length.

        Parameters
        ----------
        scale
            Multiplies all runs. It must leave the occupancy $\rho$ below 1.

        References
        ----------
        Vakhtel (2002), equations 4.44 to 4.48.
        """
        traffic = self._traffic
        occupancy, period_s = scale * traffic.occupancy, traffic.period_s
        variation = {"arrival_cv": traffic.arrival_cv, "service_cv": self.service_cv}
        if self._model == "hertel":
            return period_s * queues.hertel_queue(occupancy, **variation)
        direct_s = (scale * traffic.runs) ** 2 / (2 * period_s) * self._square_s2
        return direct_s * queues.wakob_factor(occupancy, **variation) / (1 - occupancy)

    def by_train_s(self) -> Floats:
        """Each train's part, in proportion to the squared service times that it follows."""
        return np.asarray(self.sum_s() * self._squares / self._square_s2)
