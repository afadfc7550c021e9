"""A queue with gamma-distributed gaps and service times, simulated by Ciw."""

from typing import NamedTuple

import ciw
import numpy as np

_BATCHES = 20


class Estimate(NamedTuple):
    """A mean, and the half-width of its 95 % interval from batch means."""

    mean: float
    margin: float

    def __str__(self) -> str:
        return f"{self.mean:.4f} ± {self.margin / self.mean:.0%}"


def simulate(
    occupancy: float, arrival_cv: float, service_cv: float, *, channels: int, customers: int
) -> tuple[Estimate, Estimate]:
    """The mean queue length and the chance of waiting, with a mean service time of 1."""

    def gamma(mean: float, cv: float) -> ciw.dists.Distribution:
        return ciw.dists.Gamma(cv**-2, mean * cv**2) if cv else ciw.dists.Deterministic(mean)

    rate = occupancy * channels
    ciw.seed(1)
    simulation = ciw.Simulation(
        ciw.create_network(
            arrival_distributions=[gamma(1 / rate, arrival_cv)],
            service_distributions=[gamma(1, service_cv)],
            number_of_servers=[channels],
        )
    )
    simulation.simulate_until_max_customers(customers)
    waits = np.array([record.waiting_time for record in simulation.get_all_records()])

    def estimate(values: np.ndarray) -> Estimate:
        # The first batch is the warm-up.
        means = np.array([batch.mean() for batch in np.array_split(values, _BATCHES + 1)[1:]])
        return Estimate(means.mean(), 2.09 * means.std(ddof=1) / np.sqrt(_BATCHES))

    return estimate(rate * waits), estimate(waits > 0)
