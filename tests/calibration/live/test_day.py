"""A measured day as lines and reports."""

import pandas as pd

from calibration import read_measurements
from calibration.inputs import vehicle_of
from calibration.live.day import measured_day
from dwell.parameters.model import DEFAULTS


def test_branches_get_lines_and_variants_share_theirs():
    patterns = ["ABCDEF"] * 4 + ["ABCXYZ"] * 3 + ["aBCDEF"] * 3 + ["ABC", "ACDEF"]
    start = pd.Timestamp("2025-03-03 07:00")
    rows = [
        {"route": "Rote Linie", "trip": f"t{number}", "stop_id": stop}
        | {"arrival": (came := start + pd.Timedelta(seconds=300 * number + 100 * index))}
        | {"departure": came + pd.Timedelta(seconds=21 + index)}
        for number, stops in enumerate(patterns)
        for index, stop in enumerate(stops)
    ]
    events = read_measurements(pd.DataFrame(rows)).events
    day = measured_day(events, None, DEFAULTS, vehicle_of("tram"))
    stops = {name: "".join(stop.id for stop in line.stops) for name, line in day.lines.items()}
    assert (stops, day.left_out) == ({"Rote-Linie": "ABCDEF", "Rote-Linie-2": "ABCXYZ"}, 3)
    assert len(day.messages) == 2 * (len(rows) - 3)
    assert [one.time_s for one in day.messages] == sorted(one.time_s for one in day.messages)
    (short,) = (one for one in day.messages if one.reports[1:])
    assert short.reports[1:] == [{"stop_index": index, "skipped": True} for index in (3, 4, 5)]
