"""Replaying a table: only the past counts, and the answers are the service's."""

import numpy as np
import pandas as pd
import pytest
from fastapi.testclient import TestClient
from pytest import approx

import calibration
import dwell
from service.api import create_app
from service.settings import Settings
from tests.dwell.live.trains import T, forecast, run

pytestmark = pytest.mark.filterwarnings("ignore::dwell.errors.InputWarning")


def live(events, parameters):
    found = calibration.predict_events(events, parameters, vehicle="metro", live=True)
    return found.filter(regex=r"^q")


@pytest.mark.parametrize("calibrated", [True, False])
def test_changing_the_future_changes_no_earlier_forecast(fitted, day, calibrated):
    parameters, draw = fitted if calibrated else dwell.Parameters(), np.random.default_rng(1)
    events = day("2025-03-10", 1, trains=6)
    events = events.assign(
        **{key: draw.integers(5, 60, len(events)) for key in ("boardings", "load")}
    )
    now = events["arrival"][24]
    past, whole = events["arrival"] <= now, live(events, parameters)
    changed, open_ = events.copy(), events["departure"] > now
    changed.loc[open_, "departure"] += pd.Timedelta(seconds=70)
    changed.loc[open_, ["boardings", "load"]] = 200
    changed.loc[~past, "arrival"] += pd.Timedelta(seconds=60)
    changed.loc[~past, "stop_id"] += "2"
    cut = events[past].assign(departure=events["departure"].mask(open_))
    for other in (changed, cut):
        pd.testing.assert_frame_equal(live(other, parameters).loc[cut.index], whole[past])
    changed = events.copy()
    changed.loc[23, "departure"] -= pd.Timedelta(seconds=12)
    assert live(changed, parameters).loc[24, "q0.5"] < whole.loc[24, "q0.5"]


def test_the_order_of_rows_does_not_matter_and_one_without_times_gets_a_forecast(fitted, day):
    events = day("2025-03-10", 1, trains=3)
    events.loc[7, ["arrival", "departure"]] = pd.NaT
    found = live(events, fitted)
    assert found.notna().all(axis=None)
    pd.testing.assert_frame_equal(
        live(events.sample(frac=1, random_state=1), fitted).sort_index(), found
    )


def test_a_table_without_times_cannot_be_replayed(fitted):
    with pytest.raises(dwell.InputError, match="no order in which to replay"):
        live(pd.DataFrame({"stop_id": ["B", "C"], "dwell_s": [20, 30]}), fitted)


def test_the_service_gives_the_same_forecasts(fitted, day, tmp_path):
    events = day("2025-03-10", 2, trains=4)
    line = dwell.learned_scenario(fitted, vehicle="metro").model_dump(
        mode="json", exclude_none=True
    )
    reports = events.reset_index().melt(["index", "trip", "stop_id"], ["arrival", "departure"])
    served = {}
    with TestClient(
        create_app(
            fitted, settings=Settings(run_jobs=False, data_dir=tmp_path, allow_unauthenticated=True)
        )
    ) as client:
        client.put("/v1/lines/1", json=line)
        for row, trip, stop, key, time in reports.sort_values("value").itertuples(index=False):
            body = {
                "line": "1",
                "timezone": "UTC",
                "reports": [{"stop": stop, key: time.timestamp()}],
            }
            client.post(f"/v1/runs/{trip}/reports", json=body)
            if key == "arrival":
                answer = client.get(f"/v1/runs/{trip}/prediction", params={"at": time.timestamp()})
                served[row] = list(answer.json()["stops"][0]["quantiles_s"].values())
    assert live(events, fitted).to_numpy() == approx(
        np.array([served[row] for row in events.index]), abs=0.05
    )


def test_live_forecasts_beat_the_usual_ones_and_cover_as_stated(fitted, day):
    events = day("2025-03-10", 7)
    usual, found = (calibration.evaluate(events, fitted, live=flag) for flag in (False, True))
    assert found.loss_s < 0.8 * usual.loss_s
    assert 0.82 < found.coverage["0.9"] < 0.98


def test_a_gap_is_not_measured_against_an_assumed_headway_in_silence(day):
    events = (
        day("2025-03-03", 1, trains=40)
        .iloc[np.r_[0:14, 70:77, 210:217]]
        .assign(boardings=9, alightings=9)
    )
    sampled = calibration.calibrate(events, vehicle="tram")
    assert any("headway of 600 s is assumed" in note for note in sampled.calibration.notes)
    line = dwell.learned_scenario(sampled).model_dump(mode="json", exclude_none=True)
    own, *ahead = (run({"departure_s": T - 450 * n}, name=str(n), line=line) for n in range(5))
    found = forecast(own, *ahead, parameters=sampled)
    assert "only assumed" in found.warnings[-1]
    assert (found.gaps[0].gap_s, found.gaps[1].gap_s, found.gaps[1].excess_s) == (450, 450, 0)
