"""The registry names its code as text, which no type checker follows."""

import inspect
from pkgutil import resolve_name

import pytest

from service.analyses.registry import ANALYSES, BY_KIND, PREDICT


@pytest.mark.parametrize("analysis", [PREDICT, *ANALYSES], ids=lambda analysis: analysis.kind)
def test_an_entry_describes_its_function(analysis):
    function = resolve_name(f"{analysis.package}:{analysis.function}")
    signature = inspect.signature(function, eval_str=True)
    study, *others = signature.parameters.values()
    assert study.annotation is analysis.study_model
    assert signature.return_annotation is analysis.result_model
    names = {argument.name for argument in others}
    assert analysis.takes_parameters == ("parameters" in names)
    assert analysis.takes_quantiles == ("quantiles" in names)
    assert (analysis.working is not None) == ("progress" in names)


def test_the_job_kinds_that_databases_hold_are_kept():
    capacity = ("headway", "line", "network", "route-node", "junction", "station")
    stored = {"compare", "levers", "stop-position", "delays", "supplement"}
    assert stored | {f"capacity-{name}" for name in capacity} <= BY_KIND.keys()
