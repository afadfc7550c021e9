"""Results for other programs. The command line and HTTP both write them from here."""

from pydantic import BaseModel

from dwell.formats.tables.csv_output import csv_text
from dwell.prediction import LinePrediction, StopPrediction


def result_json(result: BaseModel) -> str:
    """Any result model as JSON."""
    return result.model_dump_json(indent=2) + "\n"


def prediction_csv(prediction: LinePrediction) -> str:
    """One row per stop, with every value of the JSON except the doors."""
    rows = [_row(stop) for stop in prediction.stops]
    return csv_text(rows[0], (row.values() for row in rows))


def _row(stop: StopPrediction) -> dict[str, object]:
    row: dict[str, object] = {}
    for key, value in stop.model_dump(exclude={"doors"}).items():
        if isinstance(value, dict):
            prefix = key.replace("quantiles_s", "q") if key.endswith("quantiles_s") else ""
            row |= {prefix + inner: number for inner, number in value.items()}
        else:
            row[key] = value
    # Rounded, so that numerical dust does not show as 1e-17 in a spreadsheet.
    return {k: round(v, 4) + 0.0 if isinstance(v, float) else v for k, v in row.items()}
