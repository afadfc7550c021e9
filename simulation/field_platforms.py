"""Simulated door counts and platform arrivals, passenger by passenger."""

import copy
from bisect import bisect
from collections.abc import Sequence

import numpy as np
import pandas as pd

from simulation.demand import Data
from simulation.draws import Draws
from simulation.layout import build_platforms, build_train
from simulation.spreading import Queue, spread_one_by_one

HOURS = {"morning_peak": 7.5, "evening_peak": 17.5, "off_peak": 11.5}
_TUESDAY = 1


def door_counts(
    truth: Data,
    line: Data,
    *,
    runs: int,
    seed: int,
    section_m: float | None = None,
    party_sizes: Sequence[int] = (1, 1, 1, 2, 3),
    misplaced_m: float = 0.0,
) -> pd.DataFrame:
    """Boarders by door, or those waiting in each section, at every stop of a line's runs.

    Parties come together, and queues spread. Each access really is a normal `misplaced_m` from
    where the line says.
    """
    draws, rng, line = Draws(seed), np.random.default_rng(seed), copy.deepcopy(line)
    for stop in line["stops"]:
        data = stop["platform"]
        moved_m = rng.normal(data["accesses_m"], misplaced_m)
        data["accesses_m"] = moved_m.clip(0, data["length_m"]).tolist()
    train = build_train(line["vehicle"])
    spreads = {"runner_spread_m": 1, **truth["doors"]}
    platforms = build_platforms(line, {**truth, "doors": spreads}, train)
    aiming = truth[line["period"]]["destination_share"]
    exchange, rows = truth["exchange"], []
    each_s = (
        exchange["boarding_s"] * exchange["queue_factor"]
    )  # The doors are level and 1.3 m wide.
    walk_s = 20 * train.position_m / truth["doors"]["platform_walk_m"]
    queues = {door: Queue(at_s, 0, each_s) for door, at_s in enumerate(walk_s.tolist())}

    for index, (stop, volumes) in enumerate(zip(line["stops"], line["od_matrix"], strict=True)):
        if not any(volumes):
            continue
        here = platforms[index]
        if section_m is None:
            places: list[Data] = [{"door": door + 1} for door in queues]
        else:
            starts_m = np.arange(0, stop["platform"]["length_m"], section_m)
            places = [{"from_m": at, "to_m": at + section_m} for at in starts_m]
        borders_m = here.borders_m.tolist()
        for run in range(runs):
            waiting: list[int] = []
            parties = rng.poisson(sum(volumes) / np.mean(party_sizes))
            for there in draws.choices(platforms, volumes, k=parties):
                if there.exits and draws.random() < aiming:
                    along_m = draws.position(there.exits)
                    along_m = train.length_m - along_m if here.flipped else along_m
                    at_m = here.usual_front_m + along_m
                else:
                    at_m = draws.position(here.waiting)
                if section_m is None:
                    door = bisect(borders_m, at_m)
                    place = len(places) - 1 - door if here.flipped else door
                else:
                    place = min(int(at_m // section_m), len(places) - 1)
                waiting += [place] * draws.choice(party_sizes)
            if section_m is None:
                waiting = spread_one_by_one(waiting, queues)
            counts = [waiting.count(place) for place in range(len(places))]
            visit = {"stop_id": stop["id"], "visit": run * len(platforms) + index}
            rows += [{**visit, **at, "boardings": n} for at, n in zip(places, counts, strict=True)]
    return pd.DataFrame(rows).assign(hour=HOURS[line["period"]], weekday=_TUESDAY)


def platform_arrivals(
    truth: Data,
    *,
    passengers: int,
    seed: int,
    headways_s: Sequence[float] = (180, 300, 600, 900, 1800),
    periods: Sequence[str] = tuple(HOURS),
    resolution_s: float = 1.0,
) -> pd.DataFrame:
    """Lead times. A passenger minds the timetable from a gamma-distributed headway of their own."""
    draws, demand, rows = Draws(seed), truth["demand"], []
    for _ in range(passengers):
        period, headway_s = draws.choice(periods), draws.choice(headways_s)
        scale_s = truth[period]["timetable_scale_s"]
        if draws.gammavariate(demand["timetable_shape"], scale_s) < headway_s:
            share = draws.betavariate(demand["lead_alpha"], demand["lead_beta"])
        else:
            share = draws.random()
        lead_s = round(share * headway_s / resolution_s) * resolution_s
        rows.append((lead_s, headway_s, HOURS[period]))
    frame = pd.DataFrame(rows, columns=["lead_s", "headway_s", "hour"])
    return frame.assign(weekday=_TUESDAY, resolution_s=resolution_s)
