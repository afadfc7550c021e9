"""Mean queue lengths and waiting probabilities.

`occupancy` is arrival rate times mean service time, per channel, and must be below 1: the caller
reports an overloaded element. `arrival_cv` and `service_cv` are the coefficients of variation of
the gaps between arrivals and of the service times.
"""

import math

from scipy.optimize import brentq


def pollaczek_khinchine_queue(occupancy: float, *, service_cv: float) -> float:
    """Exact for M/GI/1: `rho² (1 + vB²) / (2 (1 - rho))`."""
    _require_stable(occupancy)
    return occupancy**2 * (1 + service_cv**2) / (2 * (1 - occupancy))


def erlang_waiting_probability(occupancy: float, *, channels: int) -> float:
    """Exact for M/M/k: the chance that all channels are busy (Erlang's C formula)."""
    _require_stable(occupancy)
    load, lost = occupancy * channels, 1.0
    for channel in range(1, channels + 1):
        lost = load * lost / (channel + load * lost)
    return lost / (1 - occupancy * (1 - lost))


def variation_factor(occupancy: float, *, arrival_cv: float, service_cv: float) -> float:
    """Hertel's multiplier from a Markov model's waiting to that of a general one.

    `(c vB² + vA²) / 2` with `c = rho^(1 - vA²) (1 + vA²) - vA²`. Above `vA = 1`, c would grow
    without bound as traffic thins out, so it stays at 1. A negative result is taken as 0.
    """
    _require_stable(occupancy)
    gaps = arrival_cv**2
    c = occupancy ** (1 - gaps) * (1 + gaps) - gaps if gaps < 1 else 1.0
    return max((c * service_cv**2 + gaps) / 2, 0.0)


def wakob_factor(occupancy: float, *, arrival_cv: float, service_cv: float) -> float:
    """Wakob's `f`, the queue of GI/GI/1 over that of M/GI/1, for `vA <= 1`.

    With `k = 1/vA²`, `xk = 2/(k + 1)` and `xl = min(1, 2 vB²/(1 + vB²))`:

        y1 = 1 - 0.806 (1 - xk)(1 - xl) - 0.194 (1 - xk^0.2924)(1 - xl^0.2924)
        y2 = 1 - 0.1278 ((1 - xk)(1 - xl))^1.1375
        tau = rho (1 + vB²) / (2 (1 - rho))        p = y1 tau^y2 / (1 + y1 tau^y2)
        v = (1 + (1 - v)/(k p))^-k, v < 1          f = v / ((1 - v) tau)
    """
    _require_stable(occupancy)
    gaps, services = arrival_cv**2, service_cv**2
    xk, xl = 2 * gaps / (1 + gaps), min(2 * services / (1 + services), 1.0)
    if xk >= 1:
        return 1.0
    y1 = 1 - 0.806 * (1 - xk) * (1 - xl) - 0.194 * (1 - xk**0.2924) * (1 - xl**0.2924)
    y2 = 1 - 0.1278 * ((1 - xk) * (1 - xl)) ** 1.1375
    tau = occupancy * (1 + services) / (2 * (1 - occupancy))
    odds = y1 * tau**y2
    if odds < 1e-12:
        return 0.0

    # Solved for z = -ln v and divided by z, which removes the false root v = 1. Iterating on v
    # would take millions of steps near full occupancy.
    def excess(z: float) -> float:
        x = -math.expm1(-z) * (1 + 1 / odds)
        return (math.log1p(gaps * x) / gaps if gaps > 1e-12 else x) / z - 1

    z = brentq(excess, 1e-6 / (1 + odds), 2 + 2 / odds, xtol=1e-300, rtol=1e-12, maxiter=500)
    return math.exp(-z) / (-math.expm1(-z) * tau)


def wakob_queue(occupancy: float, *, arrival_cv: float, service_cv: float) -> float:
    """GI/GI/1 for `vA <= 1`: Pollaczek and Khinchine's queue times Wakob's factor."""
    factor = wakob_factor(occupancy, arrival_cv=arrival_cv, service_cv=service_cv)
    return factor * pollaczek_khinchine_queue(occupancy, service_cv=service_cv)


def hertel_queue(occupancy: float, *, arrival_cv: float, service_cv: float) -> float:
    """GI/GI/1 after Hertel, meant for `vA > 1` and exact for M/M/1.

    `P0 rho G F / (1 - F)²` with `G = 2/(vA² + vB²)`, `F = rho^G` and
    `P0 = 1 / (1 + rho + rho G F / (1 - F))`.
    """
    _require_stable(occupancy)
    variation = arrival_cv**2 + service_cv**2
    if variation < 1e-12 or occupancy == 0:
        return 0.0
    g = 2 / variation
    rest = -math.expm1(g * math.log(occupancy))
    waiting = occupancy * g * math.pow(occupancy, g) / rest
    return waiting / (rest * (1 + occupancy + waiting))


def _require_stable(occupancy: float) -> None:
    if not 0 <= occupancy < 1:
        raise ValueError(f"a queue has no steady state at an occupancy of {occupancy:g}")
