"""Parameter sets on disk."""

import pytest

from dwell.errors import InputError
from dwell.formats import load_parameters, save_parameters
from dwell.parameters.model import Parameters


@pytest.mark.parametrize("suffix", ["json", "yaml"])
@pytest.mark.parametrize("name", ["Zürich", "007", "null", "a\u2028b"])
def test_a_saved_set_comes_back_equal(tmp_path, suffix, name):
    parameters = Parameters.model_validate({"name": name, "demand": {"day_cv": 1 / 3}})
    save_parameters(parameters, tmp_path / f"p.{suffix}")
    assert load_parameters(tmp_path / f"p.{suffix}") == parameters


def test_what_is_left_out_keeps_its_default(tmp_path):
    (tmp_path / "p.yaml").write_text("version: 1\ndemand: {day_cv: 0.3}")
    parameters = load_parameters(tmp_path / "p.yaml")
    assert parameters.demand.day_cv == 0.3
    assert parameters.procedure == Parameters().procedure


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name: a", "version: is required"),
        ("version: 99\nnew_key: 1", "needs a newer release"),
        ("stops: []", "is a scenario, not a parameter set"),
        ("version: 1\ndemand: {day_vc: 1}", "did you mean 'day_cv'"),
    ],
)
def test_faults(tmp_path, text, message):
    (tmp_path / "p.yaml").write_text(text)
    with pytest.raises(InputError, match=message):
        load_parameters(tmp_path / "p.yaml")
