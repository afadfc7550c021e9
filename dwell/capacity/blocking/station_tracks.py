"""Warnings for overtaking stations with fewer tracks than the minimum headways assume."""

from collections import defaultdict
from collections.abc import Iterator

from dwell.capacity.blocking.minimum_headway import MinimumHeadways
from dwell.validation import shown


def full_stations(model: MinimumHeadways, fullest_s: float) -> Iterator[str]:
    """Warn of each station whose tracks are held for longer than the fullest section is."""
    held_s: dict[str, float] = defaultdict(float)
    directions: dict[str, set[bool]] = defaultdict(set)
    for train in model.railway.trains:
        stairway = model.stairway(train)
        for station, gate in stairway.stops.items():
            at_m = stairway.gates[gate].at_m
            block = next(block for block in stairway.blocks if block.end_m >= at_m)
            held_s[station] += train.run_count * (block.end_s - block.start_s)
            directions[station].add(stairway.course.forward)
    counts: dict[str, int] = defaultdict(int)
    for track in model.railway.tracks:
        for place in track.stopping_places:
            counts[place.station] += any(track.allows(forward=d) for d in directions[place.station])
    for station, total_s in held_s.items():
        if (count := counts[station]) > 1 and total_s / count > fullest_s + 1e-6:
            yield (
                f"the {count} tracks at {shown(station)} are taken as unlimited waiting room, but "
                f"stopping trains hold them for {total_s / count / model.railway.period_s:.0%} of "
                "the period, more than any section; assess it as a station"
            )
