"""Platform arrivals against the simulation that made them."""

import numpy as np
import pytest

from dwell.demand.arrivals import timetable_share
from dwell.demand.periods import period_of
from dwell.errors import InputError
from dwell.parameters.model import DEFAULTS
from simulation.field_platforms import HOURS, platform_arrivals
from simulation.field_world import TRUTH

ONE_HEADWAY = platform_arrivals(
    TRUTH, passengers=3000, seed=2, headways_s=[900], periods=["off_peak"]
)


@pytest.mark.parametrize(
    "options", [{}, {"resolution_s": 60}, {"headways_s": np.geomspace(150, 2400, 500)}]
)
def test_lead_times_give_back_share_and_shape(fit, options):
    found = fit(platform_arrivals=platform_arrivals(TRUTH, passengers=30_000, seed=1, **options))
    found.recovers("demand", "timetable_shape lead_alpha lead_beta", rel=0.1)
    for period in HOURS:
        found.recovers(period, "timetable_scale_s", rel=0.15)


def test_one_headway_gives_its_share_but_not_the_curve(fit):
    found = fit(platform_arrivals=ONE_HEADWAY)
    assert found.identified == {"demand.lead_alpha", "demand.lead_beta"}
    share = timetable_share(np.array(900.0), period="off_peak", parameters=found.parameters)
    assert share == pytest.approx(0.478, abs=0.03)
    assert found.parameters.morning_peak == DEFAULTS.morning_peak


def test_a_stated_period_beats_the_hour(fit):
    found = fit(platform_arrivals=ONE_HEADWAY.assign(period="evening_peak"))
    assert found.parameters.off_peak == DEFAULTS.off_peak
    assert found.parameters.evening_peak != DEFAULTS.evening_peak
    with pytest.raises(InputError, match="row 1, period: unknown 'evening'; did you mean"):
        fit(platform_arrivals=ONE_HEADWAY.assign(period="evening"))


def test_periods():
    hours = [5.99, 6, 8.99, 9, 16, 19, 7, 7, np.nan, 31]
    weekdays = [0, 0, 4, 0, 0, 0, 5, np.nan, 0, 0]
    assert "".join(period[0] for period in period_of(hours, weekdays)) == "ommoeoomom"
    assert period_of(17.5, 2) == "evening_peak"
