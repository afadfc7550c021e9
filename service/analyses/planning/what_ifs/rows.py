"""The main table of each what-if, for CSV and workbooks."""

from collections.abc import Iterable

from dwell.planning import Comparison, LeverRanking, StopPositions
from service.output.sheets import Row

_NO_LEVER = dict.fromkeys(("rank", "kind", "lever", "whole_line", "saved_s", "line_saved_s"))


def comparison_rows(result: Comparison) -> Iterable[Row]:
    """One row per variant and stop."""
    levels = result.variants[0].stops[0].quantiles_s
    return (
        {"variant": variant.name}
        | stop.model_dump(exclude={"base_index", "phases"})
        | {"quantile_changes_s": stop.quantile_changes_s or dict.fromkeys(levels)}
        for variant in result.variants
        for stop in variant.stops
    )


def levers_rows(result: LeverRanking) -> Iterable[Row]:
    """One row per stop and lever, or one for a stop without any."""
    rows: list[Row] = []
    for stop in result.stops:
        head = stop.model_dump(exclude={"levers"}) | _NO_LEVER
        rows += [
            head | lever.model_dump(exclude={"name", "dwell_s"}) | {"rank": n, "lever": lever.name}
            for n, lever in enumerate(stop.levers, start=1)
        ] or [head]
    return rows


def stop_positions_rows(result: StopPositions) -> Iterable[Row]:
    """One row per stop."""
    return (stop.model_dump(exclude={"tried"}) for stop in result.stops)
