"""A comparison of capacity studies as a table for the terminal."""

from dwell.capacity import CapacityComparison
from service.analyses.capacity.comparison.wording import shown_figure
from service.output.terminal import Column, assumptions_text, paragraph, split_table
from service.output.text_page import Page


def comparison_table(result: CapacityComparison, page: Page) -> str:
    """A row for each figure, and for each study its value and its change against the base."""
    rows = list(map(shown_figure, result.figures))
    above = ["", *(row.element for row in rows)]
    elements = [row.element * (row.element != above[at]) for at, row in enumerate(rows)]
    labels = [
        Column("Element", elements, wraps=True),
        Column("Figure", [row.label for row in rows], wraps=True),
    ]
    groups = [
        [Column(name, [row.values[at] for row in rows])]
        + [Column("Change", [row.changes[at] for row in rows])] * (at > 0)
        for at, name in enumerate(result.names)
    ]
    title = paragraph(result.name or "Capacity studies side by side", page)
    title += paragraph(f"Analysis: {result.analysis}. Parameters: {result.parameter_set}", page)
    assumed = assumptions_text(result.assumptions, page)
    return "\n".join(filter(None, [title, split_table(labels, groups, page), assumed]))
