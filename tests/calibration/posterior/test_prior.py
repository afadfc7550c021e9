"""Priors, updates and fits against closed forms."""

import numpy as np
import pytest

from calibration.posterior.prior import Belief, Estimate
from dwell.errors import InputError
from dwell.parameters.model import DEFAULTS, Parameters, describe_parameters

BOARDING, ALIGHTING = "exchange.boarding_s", "exchange.alighting_s"
PRIOR = Belief.around(DEFAULTS)
ON_BOUNDS = Parameters.model_validate(
    {
        "exchange": {"pace_cv": 0, "queue_factor": 1},
        "procedure": {"release": {"mean_s": 0, "std_s": 0}, "opening": {"mean_s": 2, "std_s": 2}},
    }
)


def by_path(belief: Belief) -> dict[str, Estimate]:
    return {estimate.path: estimate for estimate in belief.estimates()}


def measured(value, mean, error):
    return ((value - mean) / error) ** 2 / 2


@pytest.mark.parametrize("start", [DEFAULTS, ON_BOUNDS])
def test_a_prior_gives_back_its_set_and_identifies_nothing(start):
    belief = Belief.around(start)
    assert belief.parameters() == start
    for estimate, info in zip(belief.estimates(), describe_parameters(start), strict=True):
        assert (estimate.path, estimate.value) == (info.path, info.value)
        assert info.low <= estimate.low <= estimate.value <= estimate.high <= info.high
        assert estimate.low < estimate.high
        assert not estimate.identified


@pytest.mark.parametrize("start", [DEFAULTS, ON_BOUNDS])
def test_every_point_is_a_valid_set(start):
    paths = [info.path for info in describe_parameters(start)]
    for vector in np.random.default_rng(0).normal(0, 30, (20, len(paths))):
        parameters = Belief.around(start).parameters_at(paths, vector)
        assert Parameters.model_validate(parameters.model_dump()) == parameters


def test_a_precise_measurement_sets_value_and_interval_and_leaves_the_rest():
    belief = PRIOR.fit([BOARDING], lambda at: measured(at.exchange.boarding_s, 3.5, 0.01))
    estimate = by_path(belief)[BOARDING]
    assert estimate[1:4] == pytest.approx((3.5, 3.4836, 3.5164), abs=5e-4)
    assert [e.path for e in belief.estimates() if e.identified] == [BOARDING]
    exchange = DEFAULTS.exchange.model_copy(update={"boarding_s": estimate.value})
    assert belief.parameters() == DEFAULTS.model_copy(update={"exchange": exchange})


def test_a_fit_can_leave_a_bound():
    belief = Belief.around(ON_BOUNDS).fit(
        ["procedure.release.mean_s"], lambda at: measured(at.procedure.release.mean_s, 1.5, 0.02)
    )
    assert belief.parameters().procedure.release.mean_s == pytest.approx(1.5, abs=0.005)
    assert belief.parameters().exchange.pace_cv == 0
    assert belief.parameters().procedure.release.std_s == 0


def test_the_objective_has_no_jump_at_a_start_on_a_bound():
    belief, paths = Belief.around(ON_BOUNDS), ["exchange.pace_cv"]
    at, beside = (belief.parameters_at(paths, belief.marginal(paths)[0] + z) for z in (0, 1e-9))
    assert at.exchange.pace_cv == pytest.approx(beside.exchange.pace_cv)


def test_a_product_identifies_neither_factor_until_one_is_measured():
    paths = [BOARDING, "exchange.luggage_factor"]
    ridge = PRIOR.fit(
        paths, lambda at: measured(at.exchange.boarding_s * at.exchange.luggage_factor, 3, 0.01)
    )
    assert not any(estimate.identified for estimate in ridge.estimates())
    both = ridge.fit([BOARDING], lambda at: measured(at.exchange.boarding_s, 2.5, 0.01))
    assert both.parameters().exchange.luggage_factor == pytest.approx(1.2, rel=0.01)
    assert [estimate.path for estimate in both.estimates() if estimate.identified] == paths


def test_an_update_conditions_correlated_coordinates():
    paths = [ALIGHTING, BOARDING]
    joint = PRIOR.updated(paths, np.array([-2.0, -1.0]), np.array([[0.04, 0.03], [0.03, 0.09]]))
    mean, covariance = joint.updated([ALIGHTING], np.array([-1.8]), np.array([[0.01]])).marginal(
        paths
    )
    assert mean == pytest.approx([-1.8, -0.85])
    assert covariance == pytest.approx(np.array([[0.01, 0.0075], [0.0075, 0.073125]]))


def test_groups_that_repeat_a_measurement_do_not_narrow_the_interval():
    times = np.random.default_rng(1).normal(3, 0.5, 400)
    belief = PRIOR.fit([BOARDING], lambda at: 9 * measured(at.exchange.boarding_s, times, 0.5))
    estimate = by_path(belief)[BOARDING]
    assert estimate.high - estimate.low == pytest.approx(2 * 1.645 * times.std() / 20, rel=0.02)


def test_a_nuisance_widens_the_interval():
    belief, (offset,) = PRIOR.fit_with_nuisance(
        [BOARDING], lambda at, z: measured(at.exchange.boarding_s + 0.04 * z[0], 2, 0.03), count=1
    )
    estimate = by_path(belief)[BOARDING]
    assert estimate.high - estimate.low == pytest.approx(2 * 1.645 * 0.05, rel=0.01)
    assert offset == pytest.approx(0, abs=0.02)


def test_the_interval_of_a_spread_includes_the_uncertainty_of_its_mean():
    paths = ["procedure.closing.mean_s", "procedure.closing.std_s"]
    belief = PRIOR.updated(paths, PRIOR.marginal(paths)[0], np.diag([0.01, 1e-10]))
    mean, std = (by_path(belief)[path] for path in paths)
    assert (std.low, std.high) == pytest.approx((mean.low / 6, mean.high / 6), rel=1e-3)


def test_an_earlier_fit_weighs_by_its_spreads():
    def fit(belief, time_s):
        return belief.fit([BOARDING], lambda at: measured(at.exchange.boarding_s, time_s, 0.02))

    first = fit(PRIOR, 3.0)
    spreads = {estimate.path: estimate.spread for estimate in first.estimates()}
    second = fit(Belief.around(first.parameters(), spreads=spreads), 3.1)
    assert second.parameters().exchange.boarding_s == pytest.approx(3.05, abs=0.002)


@pytest.mark.parametrize(
    ("spreads", "message"),
    [({"exchange.bording_s": 1}, "did you mean 'exchange.boarding_s'"), ({BOARDING: 0}, "above 0")],
)
def test_bad_spreads_are_refused(spreads, message):
    with pytest.raises(InputError, match=message):
        Belief.around(DEFAULTS, spreads=spreads)
