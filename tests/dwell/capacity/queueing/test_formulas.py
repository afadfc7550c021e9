import math

import pytest
from scipy.optimize import brentq

from dwell.capacity.queueing import formulas as queues
from dwell.capacity.queueing.inputs import gap_variation, shared_switches
from dwell.capacity.queueing.quality import scaling_factor, verdict
from simulation.queues import simulate

OCCUPANCIES = (1e-6, 0.1, 0.5, 0.9, 0.999999)


@pytest.mark.parametrize("rho", OCCUPANCIES)
def test_every_formula_is_exact_for_mm1(rho):
    exact, markov = pytest.approx(rho**2 / (1 - rho)), {"arrival_cv": 1, "service_cv": 1}
    assert queues.pollaczek_khinchine_queue(rho, service_cv=1) == exact
    assert queues.wakob_queue(rho, **markov) == exact
    assert queues.hertel_queue(rho, **markov) == exact
    assert queues.erlang_waiting_probability(rho, channels=1) == pytest.approx(rho)


@pytest.mark.parametrize("service_cv", [0, 0.5, 2])
def test_random_arrivals_give_pollaczek_and_khinchine(service_cv):
    variation = {"arrival_cv": 1, "service_cv": service_cv}
    exact = pytest.approx(0.6**2 * (1 + service_cv**2) / 0.8)
    assert queues.wakob_queue(0.6, **variation) == exact
    assert 0.9 * queues.variation_factor(0.6, **variation) == exact
    # The general branch meets the special case.
    assert queues.wakob_factor(0.6, arrival_cv=1 - 1e-9, service_cv=service_cv) == pytest.approx(1)


@pytest.mark.parametrize("phases", [2, 4, math.inf])
@pytest.mark.parametrize("rho", [0.2, 0.7, 0.99])
def test_wakob_is_exact_for_erlang_gaps_and_exponential_service(rho, phases):
    def transform(s):
        return math.exp(-s / rho) if phases == math.inf else (1 + s / rho / phases) ** -phases

    sigma = brentq(lambda x: transform(1 - x) - x, 0, 1 - 1e-6, xtol=1e-15)
    found = queues.wakob_queue(rho, arrival_cv=phases**-0.5, service_cv=1)
    assert found == pytest.approx(rho * sigma / (1 - sigma))


def test_erlangs_formula_equals_its_definition():
    load, k = 4.55, 7
    last = load**k / math.factorial(k) / (1 - load / k)
    exact = last / (last + sum(load**n / math.factorial(n) for n in range(k)))
    assert queues.erlang_waiting_probability(load / k, channels=k) == pytest.approx(exact)


@pytest.mark.parametrize(
    ("rho", "arrival_cv", "service_cv2", "factor", "queue"),
    [
        (0.5, 1, 1, 1, 0.5),
        (0.4, 1, 0.25, 1, 0.166667),
        (0.2, 0.8, 0.15, 0.414126, 0.011906),
        (0.5, 0.8, 0.25, 0.600199, 0.187562),
        (0.5, 0.5, 0.25, 0.207244, 0.064764),
        (0.7, 0.5, 1, 0.530012, 0.865686),
    ],
)
def test_wakob_reference_values(rho, arrival_cv, service_cv2, factor, queue):
    variation = {"arrival_cv": arrival_cv, "service_cv": service_cv2**0.5}
    assert queues.wakob_factor(rho, **variation) == pytest.approx(factor, abs=1e-6)
    assert queues.wakob_queue(rho, **variation) == pytest.approx(queue, abs=1e-6)


@pytest.mark.parametrize(
    ("rho", "arrival_cv", "service_cv2", "queue"),
    [
        (0.5, 1, 1, 0.5),
        (0.3, 1, 0.25, 0.069332),
        (0.3, 1.3, 0.25, 0.124041),
        (0.6, 1.3, 0.25, 0.874503),
        (0.8, 1.5, 0.5, 4.320388),
    ],
)
def test_hertel_reference_values(rho, arrival_cv, service_cv2, queue):
    found = queues.hertel_queue(rho, arrival_cv=arrival_cv, service_cv=service_cv2**0.5)
    assert found == pytest.approx(queue, abs=1e-6)


def test_errors_against_simulations_of_four_million_arrivals():
    """Occupancy, arrival CV, squared service CV and the simulated queue."""

    def errors(formula, *rows):
        return [formula(r, arrival_cv=a, service_cv=b**0.5) / queue - 1 for r, a, b, queue in rows]

    regular = (0.2, 0.8, 0.15, 0.012), (0.5, 0.8, 0.25, 0.187), (0.5, 0.5, 0.25, 0.065)
    assert errors(queues.wakob_queue, *regular) == pytest.approx([0, 0, 0], abs=0.01)
    bunched = (0.3, 1.3, 0.25, 0.167), (0.6, 1.3, 0.25, 0.982), (0.8, 1.5, 0.5, 4.669)
    assert errors(queues.hertel_queue, *bunched) == pytest.approx([-0.26, -0.11, -0.07], abs=0.005)


def test_hertels_factor_for_variation():
    c = 0.5**0.75 * 1.25 - 0.25
    found = queues.variation_factor(0.5, arrival_cv=0.5, service_cv=0.9)
    assert found == pytest.approx((c * 0.81 + 0.25) / 2)
    assert queues.variation_factor(1e-6, arrival_cv=2, service_cv=1) == 2.5


def test_wakob_agrees_with_a_simulation():
    simulated = simulate(0.5, 0.8, 0.5, channels=1, customers=15_000)[0]
    found = queues.wakob_queue(0.5, arrival_cv=0.8, service_cv=0.5)
    assert found == pytest.approx(simulated.mean, abs=simulated.margin)
    assert simulated.margin < 0.1 * found


@pytest.mark.parametrize("service_cv", [0, 1e-9, 0.3, 1, 10])
@pytest.mark.parametrize("arrival_cv", [0, 1e-9, 1e-3, 0.5, 1, 10])
def test_no_queue_is_negative_or_falls_with_traffic(arrival_cv, service_cv):
    variation = {"arrival_cv": arrival_cv, "service_cv": service_cv}
    for formula in (queues.wakob_queue, queues.hertel_queue, queues.variation_factor):
        found = [formula(rho, **variation) for rho in (0, 1e-12, *OCCUPANCIES, 1 - 1e-9)]
        assert found == sorted(found) and found[0] >= 0 and math.isfinite(found[-1])
        with pytest.raises(ValueError, match="no steady state"):
            formula(1, **variation)


def test_verdicts():
    assert [verdict(q) for q in (0.2, 0.7, 1, 1.3, 1.6, None)] == [
        *("large_reserves", "some_reserves", "optimum"),
        *("tolerable_overload", "bottleneck", "overloaded"),
    ]


def test_the_scaling_factor_stops_where_the_element_is_full():
    assert scaling_factor(lambda x: x**2 / 4, 0.1) == pytest.approx(2)
    assert scaling_factor(lambda x: 0, 0.1) == 10


def test_gaps_wrap_round_the_period():
    assert gap_variation([5, 25, 105], 60) == 0
    assert gap_variation([0, 10, 30, 40], 60) == pytest.approx(1 / 3)
    assert gap_variation([0, 10], 60) is None


def test_conflicts_from_shared_switches():
    """Vakhtel 2002, table 5-1."""
    routes = [["W3", "W4"], ["W2", "W3", "W4"], ["W1", "W3", "W4"], ["W1", "W2"]]
    printed = [[1, 1, 1, 0], [1, 1, 1, 1], [1, 1, 1, 1], [0, 1, 1, 1]]
    assert shared_switches(routes).tolist() == printed
    assert shared_switches([[], []]).tolist() == [[1, 0], [0, 1]]
