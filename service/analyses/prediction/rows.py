"""A prediction's main table, for CSV and workbooks."""

from collections.abc import Iterable

from dwell.prediction import LinePrediction
from service.output.sheets import Row


def prediction_rows(prediction: LinePrediction) -> Iterable[Row]:
    """One row per stop, with every value of the JSON except the doors."""
    for stop in prediction.stops:
        row: Row = {}
        for key, value in stop.model_dump(exclude={"doors"}).items():
            row |= value if key == "phases" else {key: value}
        yield row
