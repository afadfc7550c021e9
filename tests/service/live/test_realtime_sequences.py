"""Random sequences of messages, good and bad, held to the independent checks."""

import random

import pytest
from google.transit.gtfs_realtime_pb2 import FeedMessage

from tests.comparisons.realtime_rules import Static, inventions, seconds
from tests.service.live.valley import feed_zip, message, trip, unix

URL = "/v1/feeds/random/trip-updates"
REFUSED = ("departure_before_arrival", "impossible_running_time", "implausible_time", "no_times")
TRIPS = ("t1", "t2", "t3", "night", "loop", "shuttle")


def random_feed(rng):
    """With loops, layovers, stops without a dwell and hops that take no time."""
    rows = ["trip_id,stop_sequence,stop_id,arrival_time,departure_time"]
    for number, trip_id in enumerate(TRIPS):
        time_s = seconds("07:00:00") + 120 * number
        for sequence, stop_id in enumerate("ABCDXYZ" if number % 2 else "XYXZABCA", start=1):
            times_s = time_s, time_s + rng.choice((0, 0, 10, 30, 30, 300))
            clocks = (f"{at // 3600:02}:{at // 60 % 60:02}:{at % 60:02}" for at in times_s)
            rows.append(f"{trip_id},{sequence},{stop_id},{','.join(clocks)}")
            time_s = times_s[1] + rng.choice((0, 30, 60, 60, 120, 120, 400))
    return feed_zip(stop_times="\n".join(rows))


def random_trip(rng, static, trip_id, **descriptor):
    if rng.random() < 0.08:
        return trip(
            trip_id, schedule_relationship=rng.choice(("CANCELED", "DELETED")), **descriptor
        )
    empty = FeedMessage.FromString(message(0, trip(trip_id, **descriptor))).entity[0].trip_update
    scheduled, delay_s, stops = static.scheduled(empty), rng.choice((-90, 0, 45, 400)), []
    shape = rng.choice((("arrival",), ("departure",), ("arrival", "departure"), None))
    share = rng.choice((0.15, 0.5, 1))
    for sequence, call in static.calls[trip_id].items():
        if rng.random() > share:
            continue
        stop = {"stop_sequence": sequence, "stop_id": rng.choice((None, call["stop_id"]))}
        if call["stop_id"] == "B" and rng.random() < 0.3:
            stop["stop_id"] = "B2"
        if rng.random() < 0.15:
            stop["schedule_relationship"] = rng.choice(("SKIPPED", "NO_DATA"))
        for name in shape or rng.sample(("arrival", "departure"), rng.randint(0, 2)):
            delay_s += rng.choice((0, 0, 0, 0, 5, 20, -10, -50, 300, -300))
            off_s = delay_s + (200_000 if rng.random() < 0.01 else 0)
            stop[name] = rng.choice(({"delay": off_s}, {"time": scheduled[sequence, name] + off_s}))
            stop[name]["uncertainty"] = rng.choice((None, None, 0, 30))
        stops.append(stop)
    if rng.random() < 0.1:
        rng.shuffle(stops)
    return trip(trip_id, *stops, delay=delay_s if rng.random() < 0.25 else None, **descriptor)


def random_message(rng, static, sent_s):
    trains = [(trip_id, {}) for trip_id in TRIPS[:-1]]
    trains += [("shuttle", {"start_time": start}) for start in ("07:03:00", "07:06:30")]
    listed = [random_trip(rng, static, name, **more) for name, more in trains if rng.random() < 0.8]
    return message(sent_s, *listed)


@pytest.mark.parametrize("seed", range(4))
def test_what_is_published_is_the_newest_message_and_invents_nothing(shared_client, seed):
    """The fixture `_validated` applies the validator's rules to each data set."""
    rng, client = random.Random(seed), shared_client
    static = Static(gtfs := random_feed(rng))
    client.put("/v1/feeds/random", content=gtfs)
    newest_s, added = unix("06:55:00"), 0
    for step in range(12):
        sent_s = newest_s + (rng.choice((-200, 0, 30, 120, 240, 400)) if step else 0)
        findings = client.post(URL, content=(sent := random_message(rng, static, sent_s))).json()
        if sent_s >= newest_s:
            newest_s, source = sent_s, sent
            entities = {one.id: one.trip_update for one in FeedMessage.FromString(sent).entity}
            refused = {
                (entities[one["entity_id"]].trip.start_time, one["trip_id"], one["stop_sequence"])
                for one in findings["findings"]
                if one["reason"] in REFUSED
            }
        content = client.get(URL).content
        assert inventions(source, content, static, refused) == []
        added += sum(
            stop.departure.uncertainty not in (0, 30)
            for entity in FeedMessage.FromString(content).entity
            for stop in entity.trip_update.stop_time_update
        )
    assert added > 10
