"""`dwell inspect`, and what `calibrate` says of files that teach little. All rows are invented."""

import json

import pandas as pd
import pytest

from tests.calibration.invented import dwells, inner, line

LINE = line()


@pytest.fixture
def saved(tmp_path):
    def saved(frame):
        frame.to_parquet(path := tmp_path / "export.parquet")
        return path

    return saved


def test_the_account_names_columns_rows_and_values(cli, saved):
    path = saved(LINE.rename(columns={"boardings": "ons"}).assign(remark="<b>", car=None))
    found = json.loads(cli("inspect", path, "--format", "json").out)
    columns = {one["header"]: (one["read_as"], one["why"]) for one in found["tables"][0]["columns"]}
    assert columns["ons"] == ("boardings", "header")
    assert (columns["remark"], columns["car"]) == ((None, "not known"), (None, "empty"))
    assert (found["days"], found["runs"], len(found["stops"])) == (["2025-03-04"], 12, 6)
    assert [(one["reason"], one["count"]) for one in found["findings"]] == [
        ("first or last stop", 24)
    ]
    dwell, boardings = found["values"][:2]
    assert dwell["quantiles"]["0.5"] == pd.Series(dwells(inner(LINE))).median()
    assert boardings["mean"] == pytest.approx(LINE["boardings"].mean(), abs=1e-3)
    text = cli("inspect", path).out
    assert "export.parquet: Parquet, 72 rows, layout general" in text
    assert "Ignored (not known): remark" in text
    assert "Nothing looks wrong" in text


def test_a_mix_of_modes_names_the_flags_that_settle_it(cli, saved):
    path = saved(LINE.assign(mode=(LINE["trip"] % 4).map({0: "Bus"}).fillna("Tram")))
    assert "--route-type" in cli("inspect", path).out
    found = json.loads(cli("inspect", path, "--route-type", "0", "--format", "json").out)
    assert (found["runs"], found["warnings"]) == (9, [])
    assert "--route: no row has 'X'" in cli("inspect", path, "--route", "X").err


def test_calibrate_says_when_trains_only_wait_or_the_file_is_too_small(cli, saved, tmp_path):
    def said(frame):
        run = cli("calibrate", saved(frame), "--out", tmp_path / "set.json")
        return run.code == 0, " ".join((run.out + run.err).split())

    planned = LINE["arrival"].dt.floor("min") + pd.Timedelta(minutes=7)
    waiting = LINE.assign(
        scheduled_departure=planned, departure=LINE["departure"] + pd.Timedelta(minutes=7)
    )
    _, text = said(waiting.drop(columns=["boardings", "alightings", "load"]))
    assert "trains wait for their departure time: 48 of 48" in text
    assert "--max-dwell-s" not in text
    for frame, fitted in ((LINE[:6], True), (LINE[["stop_id", "arrival"]][:3], False)):
        ran, text = said(frame)
        assert (ran, "too small to fit" in text) == (fitted, True)
