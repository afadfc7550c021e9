"""A row for each arrival and each departure. All rows are invented."""

import pandas as pd
import pytest

from tests.calibration.invented import dwells, inner, line, read, used

LINE = line(trips=4)


def rows(frame=LINE, words=("ARR", "DEP")):
    """The arrival has those who alight, and the departure those who board."""
    arrivals = frame.assign(kind=words[0], time=frame["arrival"], boardings=0)
    departures = frame.assign(kind=words[1], time=frame["departure"], alightings=0)
    return pd.concat([arrivals, departures], ignore_index=True).drop(
        columns=["arrival", "departure"]
    )


@pytest.mark.parametrize("words", [("ARR", "DEP"), ("A", "D"), ("Ankunft", "Abfahrt")])
@pytest.mark.parametrize("without", [[], ["stop_sequence", "date"], ["trip"]])
def test_pairs_are_found_in_any_order(words, without):
    frame = rows(words=words).drop(columns=without).sample(frac=1, random_state=2)
    events = read(frame).events.sort_values("arrival")
    true = LINE.sort_values("arrival")
    assert list(events["dwell_s"]) == dwells(true)
    for name in ("boardings", "alightings", "load"):
        assert list(events[name]) == list(true[name])


def test_a_loop_starts_with_a_departure_and_ends_with_an_arrival():
    frame = rows(LINE.replace({"stop_id": {"S6": "S1"}}))
    frame = frame.query(
        "not (stop_sequence == 1 and kind == 'ARR' or stop_sequence == 6 and kind == 'DEP')"
    )
    found = read(frame)
    assert list(used(found)["dwell_s"]) == dwells(inner(LINE))
    assert found.cleaning.counts() == {"first or last stop": 8}


def test_faulty_pairs_are_counted():
    frame = rows()
    frame.loc[len(LINE) + 2, "time"] = frame["time"][2] - pd.Timedelta(seconds=4)
    frame = pd.concat(
        [frame.drop(index=len(LINE) + 1), frame.loc[[3]], frame.loc[[9]].assign(kind="PASS")]
    )
    counts = read(frame).cleaning.counts()
    assert counts == {
        "first or last stop": 8,
        **dict.fromkeys(("no dwell", "departure before arrival", "duplicate"), 1),
        "unreadable event_type": 1,
    }
    assert len(used(read(frame))) == 14
