"""A planning or capacity analysis as a job: a study in, and its result and files out."""

from collections.abc import Callable
from typing import Any, TypeVar

from pydantic import BaseModel

from dwell.parameters.model import Parameters
from dwell.prediction import DEFAULT_QUANTILES
from dwell.validation import InputModel
from service.jobs.queue.kind import File, Outcome, Work

Result = TypeVar("Result", bound=BaseModel)

_ANALYSIS_SHARE = 0.9


class AnalysisOrder(InputModel):
    """Ids are replaced by what they stand for, so that a later change does not reach the job."""

    study: dict[str, Any]
    """As it was written, since a checked study has lost its short forms."""
    parameter_set: str
    quantiles: tuple[float, ...] = DEFAULT_QUANTILES


def begin(order: AnalysisOrder, work: Work) -> tuple[Parameters, Callable[[float], None]]:
    """The parameters of an analysis, and the callback for its progress."""
    work.progress("Analysing", 0)
    parameters = work.parameter_sets.get(order.parameter_set)
    return parameters, lambda done: work.progress("Analysing", _ANALYSIS_SHARE * done)


def finish(
    work: Work,
    result: Result,
    report: Callable[[Result], str],
    csv: Callable[[Result], str] | None = None,
) -> Outcome:
    """The result with `report.html`, and `result.csv` if it fits one table."""
    work.progress("Writing the report", _ANALYSIS_SHARE)
    files = {"report.html": File("text/html", report(result).encode())}
    if csv:
        files["result.csv"] = File("text/csv", csv(result).encode())
    return Outcome(result, files)
