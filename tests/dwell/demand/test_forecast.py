"""Demand against iterative proportional fitting and drawn arrival times."""

import numpy as np
import pytest
from scipy import stats

import dwell
from dwell.demand import forecast_demand


def demand(counts, **keys):
    stops = [
        {"id": f"S{index}", "boardings": on, "alightings": off, **dict(*more)}
        for index, (on, off, *more) in enumerate(counts)
    ]
    line = {"headway_s": 600, "vehicle": "tram", "stops": stops, **keys}
    return forecast_demand(dwell.parse_scenario(line))


def test_the_matrix_is_the_limit_of_proportional_fitting():
    on, off = np.array([40, 25, 30, 5, 0]), np.array([0, 10, 35, 20, 35])
    matrix = np.triu(np.ones((5, 5)), 1)
    for _ in range(500):
        matrix *= (on / np.maximum(matrix.sum(axis=1), 1e-12))[:, None]
        matrix *= off / np.maximum(matrix.sum(axis=0), 1e-12)
    found = demand(zip(on.tolist(), off.tolist(), strict=True))
    assert found.planned[:, :-1] == pytest.approx(matrix, abs=1e-6)
    assert found.expected == pytest.approx(found.planned)
    assert not found.warnings


def test_unbalanced_counts_are_reconciled_and_the_amount_is_said():
    found = demand([(100, 0), (0, 30), (0, 50)])
    assert found.planned[0, 1:3] == pytest.approx([37.5, 62.5])
    assert "changed by +20.0 (+25.0%)" in found.warnings[0]


def test_a_train_that_enters_loaded():
    found = demand([(10, 30), (5, 25)])
    assert found.initial_riders.sum() == pytest.approx(45)
    assert "arrive with 45.0 aboard" in found.warnings[0]


@pytest.mark.parametrize(("delay_s", "ahead_s"), [(-120, 0), (200, 0), (900, 100), (0, 300)])
def test_delays_collect_those_who_came_in_between(delay_s, ahead_s):
    rng, each = np.random.default_rng(0), 100_000
    scheduled_s = 600 * np.repeat(np.arange(-1, 4), each)
    aiming = rng.random(scheduled_s.size) < stats.gamma.cdf(600, 0.44, scale=2940)
    lead = np.where(aiming, rng.beta(1.5, 6, aiming.size), rng.random(aiming.size))
    came_s = scheduled_s - 600 * lead
    expected = 50 * ((came_s > ahead_s - 600) & (came_s <= delay_s)).sum() / each
    found = demand([(50, 0), (0, 50)], delay_s=delay_s, previous_delay_s=ahead_s)
    assert found.expected.sum() == pytest.approx(expected, rel=0.01)


def test_a_delay_matters_more_on_a_shared_section():
    counts = [(50, 0), (0, 50)]
    shared = [{"first_stop": "S0", "last_stop": "S1", "headway_s": 120}]
    assert demand(counts, delay_s=120, shared_sections=shared).expected.sum() == pytest.approx(100)
    assert demand(counts, delay_s=120).expected.sum() < 60


def test_known_counts_replace_the_forecast():
    found = demand([(50, 0, {"known_boardings": 7}), (0, 50)], delay_s=300)
    assert found.expected.sum() == pytest.approx(7)
