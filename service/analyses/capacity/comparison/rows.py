"""The main table of a comparison, for CSV and workbooks."""

from collections.abc import Iterable

from dwell.capacity import CapacityComparison
from service.output.sheets import Row


def comparison_rows(result: CapacityComparison) -> Iterable[Row]:
    """One row per element and figure, with a value and a change for each study."""
    for figure in result.figures:
        row: Row = {"element": figure.element, "figure": figure.figure}
        row |= {f"value: {n}": v for n, v in zip(result.names, figure.values, strict=True)}
        changes = list(zip(result.names, figure.changes, strict=True))[1:]
        yield row | {f"change: {name}": change for name, change in changes}
