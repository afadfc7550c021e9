"""The queue formulas against Ciw's simulation, with gamma-distributed gaps and service times."""

from typing import NamedTuple

import ciw
import numpy as np

from dwell.capacity.queueing import formulas as queues

_CUSTOMERS, _BATCHES = 200_000, 20

# Occupancy, and the coefficients of variation of arrivals and of service.
_ONE_CHANNEL = (
    *((0.4, 1.0, 0.5), (0.2, 0.8, 0.4), (0.5, 0.8, 0.5), (0.5, 0.5, 0.5), (0.7, 0.5, 1.0)),
    *((0.6, 0.0, 0.8), (0.5, 0.8, 1.3), (0.3, 1.3, 0.5), (0.6, 1.3, 0.5), (0.8, 1.5, 0.7)),
)
_SEVEN_CHANNELS = ((0.65, 1.0, 1.0), (0.55, 0.65, 0.88), (0.65, 0.65, 0.88), (0.65, 1.0, 0.4))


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


def _row(case: tuple[float, ...], truth: Estimate, *formulas: float | None) -> None:
    errors = ("-" if value is None else f"{value / truth.mean - 1:+z.0%}" for value in formulas)
    print(
        "|", " | ".join([*(f"{value:g}" for value in case), str(truth), *errors]), "|", flush=True
    )


def main() -> None:
    """Print the simulated figures, and each formula's relative error."""
    print("Queue length at one channel")
    print(
        "| Occupancy | Arrival CV | Service CV | Ciw | Wakob | Hertel | M/M/1 corrected | M/GI/1 |"
    )
    for case in _ONE_CHANNEL:
        occupancy, arrival_cv, service_cv = case
        variation = {"arrival_cv": arrival_cv, "service_cv": service_cv}
        markov = queues.pollaczek_khinchine_queue(occupancy, service_cv=1)
        _row(
            case,
            simulate(*case, channels=1, customers=_CUSTOMERS)[0],
            queues.wakob_queue(occupancy, **variation) if arrival_cv <= 1 else None,
            queues.hertel_queue(occupancy, **variation),
            markov * queues.variation_factor(occupancy, **variation),
            queues.pollaczek_khinchine_queue(occupancy, service_cv=service_cv),
        )
    print("\nWaiting probability at seven channels")
    print("| Occupancy | Arrival CV | Service CV | Ciw | M/M/7 corrected | M/M/7 |")
    for case in _SEVEN_CHANNELS:
        occupancy, arrival_cv, service_cv = case
        markov = queues.erlang_waiting_probability(occupancy, channels=7)
        factor = queues.variation_factor(occupancy, arrival_cv=arrival_cv, service_cv=service_cv)
        _row(case, simulate(*case, channels=7, customers=_CUSTOMERS)[1], markov * factor, markov)


if __name__ == "__main__":
    main()
