"""Messages from which release 0.1 published invented times.

Each folder in `faults` holds its messages, and the files in which its feed differs from `gtfs`.
"""

import io
import zipfile
from datetime import datetime
from pathlib import Path
from typing import NamedTuple
from zoneinfo import ZoneInfo

import pytest
from google.transit.gtfs_realtime_pb2 import FeedMessage

from tests.comparisons.realtime_rules import EVENTS, Stop, kind_of

FAULTS = Path(__file__).with_name("faults")
URL = "/v1/feeds/case/trip-updates"


class Played(NamedTuple):
    reasons: dict
    trips: list
    runs: list

    @property
    def stops(self):
        """Of the only trip: its clock times by stop, or else what the stop is."""
        (update,) = self.trips
        return clock_times(update)


def clock_times(update):
    def clock(event):
        moment = datetime.fromtimestamp(event.time, ZoneInfo("Europe/Berlin"))
        return f"{moment:%H:%M:%S}" if event.time else None

    return {
        stop.stop_id or stop.stop_time_properties.assigned_stop_id: (
            tuple(clock(getattr(stop, name)) for name in EVENTS)
            if stop.schedule_relationship in (Stop.SCHEDULED, Stop.UNSCHEDULED)
            else Stop.ScheduleRelationship.Name(stop.schedule_relationship)
        )
        for stop in update.stop_time_update
    }


@pytest.fixture
def play(shared_client):
    def play(case):
        files = {f.name: f for folder in ("gtfs", case) for f in (FAULTS / folder).glob("*.txt")}
        with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
            for name, file in files.items():
                archive.write(file, name)
        shared_client.delete("/v1/feeds/case")
        shared_client.put("/v1/feeds/case", content=packed.getvalue())
        for file in sorted((FAULTS / case).glob("m*.json")):
            reasons = shared_client.post(URL, content=file.read_bytes()).json()["reasons"]
            feed = FeedMessage.FromString(shared_client.get(URL).content)
        del reasons["stale_message"]
        runs = shared_client.get("/v1/runs?feed=case").json()["items"]
        return Played(reasons, [entity.trip_update for entity in feed.entity], runs)

    return play


def test_a_cancellation_is_withdrawn_by_the_next_full_data_set(play):
    found = play("cancellation-withdrawn")
    assert (found.trips, [run["state"] for run in found.runs]) == ([], ["waiting"])


def test_time_that_is_caught_up_stays_so(play):
    assert play("catch-up-forgotten").stops == {
        "B": ("08:14:00", "08:15:00"),
        "C": ("08:25:00", "08:30:00"),
        "D": ("08:40:00", "08:45:00"),
        "E": ("09:00:00", None),
    }


def test_a_deleted_trip_is_not_shown_as_cancelled(play):
    found = play("deleted-as-cancelled")
    assert (found.reasons, list(map(kind_of, found.trips))) == ({"deleted_trip": 1}, ["DELETED"])


def test_a_stated_departure_stays_with_the_dwell_before_it(play):
    stops = play("departure-only").stops
    assert list(stops) == ["C", "D", "E"]
    assert "08:11:00" < stops["C"][0] < stops["C"][1] == "08:12:00"
    assert "08:16:00" < stops["D"][0] < stops["D"][1] == "08:17:00"
    assert stops["E"] == ("08:22:00", None)


def test_an_event_is_withdrawn_by_a_train_that_is_not_there_yet(play):
    found = play("event-not-withdrawn")
    assert list(found.stops) == ["B", "C", "D", "E"]
    assert found.stops["B"] == ("08:19:30", "08:20:00")
    assert [(run["state"], run["next_stop_index"]) for run in found.runs] == [("running", 1)]


def test_bunched_trains_are_two_and_wait_for_no_timetable(play):
    found = play("frequency-bunched-trains")
    trains = {update.trip.start_time: clock_times(update) for update in found.trips}
    assert (found.reasons, len(found.runs)) == ({}, 2)
    assert trains["08:07:00"]["C"] == ("08:16:30", "08:17:00")
    assert trains["08:14:00"]["B"] == ("08:18:30", "08:19:00")
    assert trains["08:07:00"]["D"][0] == "08:21:30" < trains["08:07:00"]["D"][1] < "08:22:30"


def test_a_train_that_keeps_a_headway_is_unscheduled(play):
    (update,) = play("frequency-published-as-scheduled").trips
    assert (kind_of(update), update.trip.start_time) == ("UNSCHEDULED", "08:12:00")
    assert [stop.schedule_relationship for stop in update.stop_time_update] == [
        Stop.UNSCHEDULED
    ] * 4


def test_a_skip_alone_gives_no_times(play):
    assert play("ghost-train").stops == {"D": "SKIPPED", "E": "NO_DATA"}


def test_a_stop_that_comes_before_the_last_is_refused(play):
    found = play("negative-hop-repaired")
    assert found.reasons == {"impossible_running_time": 2}
    assert found.stops == {"B": ("08:14:30", "08:15:00")} | dict.fromkeys("CDE", "NO_DATA")


def test_no_data_ends_a_delay(play):
    stops = play("no-data-published-as-prediction").stops
    assert stops == {"B": ("08:09:30", "08:10:00")} | dict.fromkeys("CDE", "NO_DATA")


def test_a_platform_change_is_passed_on(play):
    found = play("platform-change")
    moved = found.trips[0].stop_time_update[1]
    assert (moved.stop_sequence, moved.stop_time_properties.assigned_stop_id) == (3, "C2")
    assert (found.reasons, found.stops["C2"]) == ({"platform_change": 1}, ("08:10:30", "08:11:00"))


def test_skips_are_published_after_the_last_stop_that_is_served(play):
    stops = play("remaining-stops-skipped").stops
    assert stops == {"C": ("08:09:30", "08:10:00"), "D": "SKIPPED", "E": "SKIPPED"}


def test_a_replacement_takes_the_place_of_its_trip(play):
    found = play("replacement")
    assert (found.reasons, kind_of(found.trips[0])) == ({"replaced_trip": 1}, "REPLACEMENT")
    assert found.stops == {"A": ("08:20:00", "08:20:00"), "B": ("08:25:00", "08:25:30")}


def test_a_unique_stop_id_overrules_a_wrong_sequence(play):
    found = play("sequence-off-by-one")
    stops = found.trips[0].stop_time_update
    assert found.reasons == {"wrong_stop_sequence": 3}
    assert [(stop.stop_sequence, stop.arrival.delay) for stop in stops] == [
        (sequence, 900) for sequence in (2, 3, 4, 5)
    ]
