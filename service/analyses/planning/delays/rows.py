"""The main table of each delay analysis, for CSV and workbooks."""

from collections.abc import Iterable

from dwell.planning import DelayGrowth, Supplements
from service.output.sheets import Row


def delays_rows(result: DelayGrowth) -> Iterable[Row]:
    """One row per train and stop."""
    return (
        {"train": train.train, "id": stop.id, "name": stop.name} | call.model_dump()
        for train in result.trains
        for stop, call in zip(result.stops, train.stops, strict=True)
    )


def supplements_rows(result: Supplements) -> Iterable[Row]:
    """One row per stop."""
    return (stop.model_dump() for stop in result.stops)
