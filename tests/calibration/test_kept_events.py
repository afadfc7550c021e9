"""Continuing a set gives what one fit on all the measurements gives. The rows are invented."""

import base64
import zlib

import pandas as pd
import pytest

import calibration
import dwell
from calibration.kept_events import keep, kept_events
from tests.calibration.invented import COUNTS, line

pytestmark = pytest.mark.filterwarnings("ignore::dwell.InputWarning")


def day(number):
    events, later = line(trips=8, seed=number), pd.Timedelta(days=number)
    times = {key: events[key] + later for key in ("arrival", "departure")}
    return events.assign(date=f"2025-03-{4 + number:02}", **times)


def in_turn(*days, start=dwell.Parameters()):  # noqa: B008
    for events in days:
        start = calibration.calibrate(events, start=start)
    return start


def assert_same(one, other):
    assert one.exchange.boarding_s == pytest.approx(other.exchange.boarding_s, rel=1e-3)
    found = [calibration.predict_events(day(3).drop(columns=COUNTS), p) for p in (one, other)]
    pd.testing.assert_frame_equal(*found, rtol=1e-3)


@pytest.fixture(scope="module")
def together():
    return calibration.calibrate([day(0), day(1)])


@pytest.fixture(scope="module")
def first():
    return calibration.calibrate(day(0))


def test_the_order_of_the_days_does_not_matter(together, first, tmp_path):
    dwell.save_parameters(first, tmp_path / "first.yaml")
    assert_same(in_turn(day(1), start=dwell.load_parameters(tmp_path / "first.yaml")), together)
    assert_same(in_turn(day(1), day(0)), together)


def test_a_start_without_counts_leaves_no_pace_behind():
    days = day(0).drop(columns=COUNTS), day(1)
    assert_same(in_turn(*days), calibration.calibrate(list(days)))


def test_events_given_again_replace_the_kept_ones(first):
    again = in_turn(day(0).drop(columns=COUNTS), day(0))
    assert again.calibration.rows_used == first.calibration.rows_used
    assert_same(again, first)


def test_a_set_without_its_events_is_continued_from_its_values(together, first):
    fit = first.calibration.model_copy(update={"kept_events": None})
    continued = in_turn(day(1), start=first.model_copy(update={"calibration": fit}))
    assert continued.calibration.kept_events is None
    losses = [calibration.evaluate(day(3), p).loss_s for p in (continued, together)]
    assert losses[0] == pytest.approx(losses[1], rel=0.1)


def test_kept_events_come_back_whole():
    table = day(0).assign(stop_name="Zürich, “HB”", route=None)
    table.loc[3, "arrival"] = pd.NaT
    events = calibration.read_measurements(table).events
    back = kept_events(keep(events, [], []))
    columns = [
        "route",
        "stop_name",
        "date",
        "arrival",
        "hour",
        "dwell_s",
        "left_out",
        "run",
        *COUNTS,
    ]
    pd.testing.assert_frame_equal(back[columns], events[columns])


@pytest.mark.parametrize("data", [b"", b"[]", b'{"route": 1}', b"0" * 10**6], ids=len)
def test_damaged_events_are_named(first, data):
    packed = base64.b64encode(zlib.compress(data)).decode()
    kept = first.calibration.kept_events.model_copy(update={"data": packed})
    fit = first.calibration.model_copy(update={"kept_events": kept})
    with pytest.raises(dwell.InputError, match="kept_events: is damaged; delete it"):
        in_turn(day(1), start=first.model_copy(update={"calibration": fit}))
