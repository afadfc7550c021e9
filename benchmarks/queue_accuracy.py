"""The queue formulas against Ciw's simulation, with gamma-distributed gaps and service times."""

from dwell.capacity.queueing import formulas as queues
from simulation.queues import Estimate, simulate

_CUSTOMERS = 200_000

# Occupancy, and the coefficients of variation of arrivals and of service.
_ONE_CHANNEL = (
    *((0.4, 1.0, 0.5), (0.2, 0.8, 0.4), (0.5, 0.8, 0.5), (0.5, 0.5, 0.5), (0.7, 0.5, 1.0)),
    *((0.6, 0.0, 0.8), (0.5, 0.8, 1.3), (0.3, 1.3, 0.5), (0.6, 1.3, 0.5), (0.8, 1.5, 0.7)),
)
_SEVEN_CHANNELS = ((0.65, 1.0, 1.0), (0.55, 0.65, 0.88), (0.65, 0.65, 0.88), (0.65, 1.0, 0.4))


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
