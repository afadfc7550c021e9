"""Planning results as CSV."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from dwell.formats.tables.csv_output import csv_text

if TYPE_CHECKING:
    from dwell.planning import Comparison, DelayGrowth, LeverRanking, StopPositions, Supplements

_NO_LEVER = dict.fromkeys(("rank", "kind", "lever", "whole_line", "saved_s", "line_saved_s"))


def comparison_csv(result: "Comparison") -> str:
    """One row per variant and stop."""
    levels = result.variants[0].stops[0].quantiles_s
    return _csv(
        {"variant": variant.name}
        | stop.model_dump(exclude={"base_index", "phases"})
        | {"quantile_changes_s": stop.quantile_changes_s or dict.fromkeys(levels)}
        for variant in result.variants
        for stop in variant.stops
    )


def levers_csv(result: "LeverRanking") -> str:
    """One row per stop and lever, or one for a stop without any."""
    rows: list[dict[str, Any]] = []
    for stop in result.stops:
        head = stop.model_dump(exclude={"levers"}) | _NO_LEVER
        rows += [
            head | lever.model_dump(exclude={"name", "dwell_s"}) | {"rank": n, "lever": lever.name}
            for n, lever in enumerate(stop.levers, start=1)
        ] or [head]
    return _csv(rows)


def stop_positions_csv(result: "StopPositions") -> str:
    """One row per stop."""
    return _csv(stop.model_dump(exclude={"tried"}) for stop in result.stops)


def delays_csv(result: "DelayGrowth") -> str:
    """One row per train and stop."""
    return _csv(
        {"train": train.train, "id": stop.id, "name": stop.name} | call.model_dump()
        for train in result.trains
        for stop, call in zip(result.stops, train.stops, strict=True)
    )


def supplements_csv(result: "Supplements") -> str:
    """One row per stop."""
    return _csv(stop.model_dump() for stop in result.stops)


def _csv(rows: Iterable[Mapping[str, Any]]) -> str:
    flat = [_flat(row) for row in rows]
    return csv_text(flat[0], (row.values() for row in flat))


def _flat(row: Mapping[str, Any]) -> dict[str, object]:
    flat: dict[str, object] = {}
    for key, value in row.items():
        if isinstance(value, dict):
            prefix = key.replace("quantile_changes_s", "change_q").replace("quantiles_s", "q")
            flat |= {prefix + level: number for level, number in value.items()}
        else:
            flat[key] = value
    # Rounded, so that numerical dust does not show as 1e-17 in a spreadsheet.
    return {k: round(v, 4) + 0.0 if isinstance(v, float) else v for k, v in flat.items()}
