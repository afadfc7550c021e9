"""Cars logged apart, and one visit in two tables. All rows are invented."""

import pandas as pd
import pytest

from tests.calibration.invented import COUNTS, dwells, inner, line, read, used

LINE = line(trips=4)
SECOND = pd.Timedelta(seconds=1)


def cars(unit="vehicle_id"):
    """The front car's clock sees the arrival first, and the rear car's the departure last."""
    front = LINE.assign(departure=LINE["departure"] - SECOND, **LINE[COUNTS] // 3, **{unit: "a"})
    rear = LINE.assign(
        arrival=LINE["arrival"] + 2 * SECOND, **LINE[COUNTS] - front[COUNTS], **{unit: "b"}
    )
    return front, rear


def is_the_train(found):
    events = used(found).sort_values(["trip", "stop_sequence"])
    assert list(events["dwell_s"]) == dwells(inner(LINE))
    assert events[COUNTS].to_numpy().tolist() == inner(LINE)[COUNTS].to_numpy().tolist()
    assert found.events["boardings"][found.events["counts_usable"]].sum() == LINE["boardings"].sum()


@pytest.mark.parametrize("unit", ["vehicle_id", "car"])
def test_cars_are_added_from_one_file_or_several(unit):
    is_the_train(found := read(pd.concat(cars(unit)).sample(frac=1, random_state=1)))
    assert found.cleaning.counts()["added to another car of its train"] == len(LINE)
    is_the_train(read(*cars(unit)))
    is_the_train(read(pd.concat(cars(unit)), pd.concat(cars(unit))))


def test_totals_that_each_car_repeats_are_not_added():
    is_the_train(read(pd.concat([LINE.assign(car=1), LINE.assign(car=2)])))


def test_a_missing_or_dead_car_leaves_the_total_unknown():
    front, rear = cars()
    rear.loc[rear["trip"] == 103, COUNTS] = 0
    front.loc[front["trip"] == 103, COUNTS] = LINE[COUNTS]
    events = used(read(pd.concat([front, rear.drop(index=2)])))
    assert list(events["line"][events["boardings"].isna()] - 2) == [2, 19, 20, 21, 22]


@pytest.mark.parametrize(
    "counts",
    [
        LINE.assign(
            arrival=LINE["arrival"].dt.floor("min"), departure=LINE["departure"].dt.floor("min")
        ),
        LINE.assign(arrival=LINE["arrival"] + 3 * SECOND).drop(columns=["departure", "route"]),
        LINE.drop(columns=["arrival", "departure"]).assign(vehicle_id="tram 7"),
    ],
    ids=["coarser", "another clock", "no times"],
)
def test_times_and_counts_of_two_tables_make_one_event(counts):
    times = LINE.drop(columns=COUNTS).assign(vehicle_id=7)
    is_the_train(read(times, counts))
    is_the_train(read(counts, times))
