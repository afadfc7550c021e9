"""The frames and their manual."""

from dataclasses import fields
from pathlib import Path

import pandas as pd

from calibration import ReadOptions
from calibration.measurements import COLUMNS, Measurements


def test_absent_frames_and_columns_are_filled_in():
    given = pd.DataFrame({"episode": [4, 4], "time_s": [0, 1], "note": "x"}, index=[7, 7])
    measurements = Measurements(passages=given)
    assert list(measurements.passages) == [*COLUMNS["passages"], "note"]
    assert measurements.passages["time_s"].to_dict() == {0: 0.0, 1: 1.0}
    assert measurements.passages["width_m"].isna().all()
    assert list(measurements.events) == list(COLUMNS["events"])
    assert list(given) == ["episode", "time_s", "note"]


def test_events_given_directly_are_all_in_use():
    row = Measurements(events=pd.DataFrame({"stop_id": ["007"]})).events.iloc[0]
    assert row[["left_out", "counts_usable", "censored", "run"]].tolist() == [None, True, False, -1]


def test_every_column_and_option_is_documented():
    manual = (Path(__file__).parents[2] / "docs/reference/measurements.md").read_text(
        encoding="utf-8"
    )
    names = [name for kind, columns in COLUMNS.items() for name in (kind, *columns)]
    names += [option.name for option in fields(ReadOptions)]
    assert [name for name in names if f"`{name}`" not in manual] == []
