"""A fit from the defaults, with its estimates beside the simulated truth."""

import pytest

from calibration.doors.fit import fit_door_level
from calibration.measurements import Measurements
from calibration.posterior.prior import Belief
from dwell.parameters.model import DEFAULTS, Parameters, describe_parameters
from simulation.field_world import TRUTH

TRUE = {info.path: info.value for info in describe_parameters(Parameters.model_validate(TRUTH))}


class Fitted:
    def __init__(self, *, line=None, vehicle=None, start=DEFAULTS, **frames):
        self.belief, notes, self.used = fit_door_level(
            Measurements(**frames), Belief.around(start), line=line, vehicle=vehicle
        )
        self.notes = "\n".join(notes)
        self.parameters = self.belief.parameters()
        self.estimates = {estimate.path: estimate for estimate in self.belief.estimates()}
        self.identified = {path for path, found in self.estimates.items() if found.identified}

    def recovers(self, section, names, *, rel):
        paths = [f"{section}.{name}" for name in names.split()]
        assert self.identified >= set(paths)
        found = {path: self.estimates[path].value for path in paths}
        assert found == pytest.approx({path: TRUE[path] for path in paths}, rel=rel)


@pytest.fixture
def fit():
    return Fitted
