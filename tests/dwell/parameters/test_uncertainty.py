"""The ranges of quantiles, on invented sets."""

from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import dwell
from dwell.parameters.uncertainty import Sensitivity
from dwell.planning import measure_next

STORED = Path(__file__).parents[1] / "formats/stored/parameters_v1.json"
LINE = dwell.parse_scenario(
    {
        "headway_s": 600,
        "vehicle": "tram",
        "ends_loaded": True,
        "initial_load": 30,
        "stops": [{"id": name, "boardings": 8, "alightings": 8} for name in "ABCDE"],
    }
)


def measured(**visits):
    stops = {
        "by": ["stop"],
        "columns": ["shift_s", "log_pace", "hold_logit"],
        "spreads": [2, 0.2, 1],
        "information": [1, 1, 1],
        "rows": [([stop], count, [0, 0, 0]) for stop, count in visits.items()],
    }
    return dwell.Parameters(stop_effects={"tables": [stops]})


def ratios(parameters, level="0.9"):
    ranges = (stop.quantile_ranges_s[level] for stop in dwell.predict(LINE, parameters).stops)
    return [high / low for low, high in ranges]


def test_without_data_a_range_is_wide_but_within_a_factor_of_two():
    for stop in dwell.predict(LINE, quantiles=[0.001, 0.5, 0.9, 0.9999]).stops:
        assert stop.quantile_ranges_s.keys() == stop.quantiles_s.keys()
        for level, (low, high) in stop.quantile_ranges_s.items():
            assert low < stop.quantiles_s[level] < high
            assert 1.5 < high / low <= 2 + 1e-9


def test_a_range_narrows_with_the_visits_of_its_own_stop():
    _, none, few, many, _ = ratios(measured(C=3, D=300))
    assert ratios(dwell.Parameters())[1] > none > few > many > 1.02


def test_the_sampling_variance_is_that_of_a_lognormals_quantile():
    truth, levels = stats.lognorm(0.7, scale=20), np.array([0.1, 0.5, 0.9])
    samples = truth.rvs((2_000, 400), random_state=0)
    quantiles_s = truth.ppf(levels)[None]
    noise = Sensitivity.of(levels, quantiles_s, quantiles_s, np.array([truth.std()])).noise
    assert noise[0] / 400 == pytest.approx(np.quantile(samples, levels, axis=1).var(1), rel=0.1)


def test_a_set_of_the_first_release_has_ranges():
    old = dwell.load_parameters(STORED)
    for stop in dwell.predict(LINE, old).stops:
        low, high = stop.quantile_ranges_s["0.9"]
        assert low < stop.quantiles_s["0.9"] < high


def test_the_least_known_stop_is_measured_first_and_the_promise_is_kept():
    plan = measure_next(measured(B=200, D=40), LINE, count=8)
    first = plan.suggestions[0]
    assert first.stop_id == "C"
    assert len({(row.stop_id, row.hours) for row in plan.suggestions}) == 8
    widths_s = [plan.mean_width_s, *(row.mean_width_s for row in plan.suggestions)]
    assert widths_s == sorted(widths_s, reverse=True)
    low, high = first.expected_range_s
    assert high / low == pytest.approx(ratios(measured(B=200, C=10, D=40))[2], rel=0.05)


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ({}, "has learned no line; give a scenario"),
        ({"scenario": LINE, "visits": 0}, "visits: should be from 1"),
        ({"scenario": LINE, "quantile": 90}, "quantile: should lie between 0 and 1"),
    ],
)
def test_a_plan_that_cannot_be_made_says_why(arguments, said):
    with pytest.raises(dwell.InputError, match=said):
        measure_next(**arguments)
