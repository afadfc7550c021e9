"""The result of a comparison of capacity studies."""

from dwell.capacity.comparison.study import AnalysisName
from dwell.prediction import ResultModel


class ComparedFigure(ResultModel):
    """One figure of one element in every study."""

    element: str
    """A section, stop, node or the like, or "Whole study"."""
    figure: str
    """Its name, which carries the unit."""
    values: tuple[float | str | None, ...]
    """In the order of `names`. None where a study has no such element or figure."""
    changes: tuple[float | None, ...]
    """Each value less the base's. None for the base, and unless both are numbers."""


class CapacityComparison(ResultModel):
    """Key figures side by side."""

    name: str | None
    parameter_set: str
    analysis: AnalysisName
    names: tuple[str, ...]
    """Of the studies, the base first."""
    figures: tuple[ComparedFigure, ...]
    """Those of the whole study first, beginning with the most important."""
    assumptions: tuple[str, ...]
    """One that does not hold for all studies begins with the names of its own."""
    warnings: tuple[str, ...]
    """Named in the same way."""
