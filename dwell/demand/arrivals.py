"""When passengers come to the platform, and so how many a train off its plan collects."""

import numpy as np
from scipy.special import betainc, gammainc

from dwell.arrays import Floats
from dwell.parameters.model import Parameters
from dwell.scenario import Period


def timetable_share(headway_s: Floats, *, period: Period, parameters: Parameters) -> Floats:
    """The share s(H) of passengers who aim at a scheduled departure."""
    scale_s = parameters.period(period).timetable_scale_s
    return np.asarray(gammainc(parameters.demand.timetable_shape, headway_s / scale_s))


def collected_share(
    headway_s: Floats,
    *,
    delay_s: Floats,
    previous_delay_s: Floats,
    period: Period,
    parameters: Parameters,
) -> Floats:
    """Passengers that the train collects, relative to a train on plan.

    (1 - s) (t1 - t0) / H + s (G(t1) - G(t0)), with t1 = delay and t0 = previous delay - H.
    """
    lead = parameters.demand

    def cohorts(headways: Floats) -> Floats:
        whole, part = np.divmod(headways, 1)
        return np.asarray(whole + betainc(lead.lead_beta, lead.lead_alpha, part))

    this, ahead = delay_s / headway_s, previous_delay_s / headway_s - 1
    share = timetable_share(headway_s, period=period, parameters=parameters)
    return np.maximum((1 - share) * (this - ahead) + share * (cohorts(this) - cohorts(ahead)), 0)
