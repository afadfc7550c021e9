"""Simulated door counts and platform arrivals, passenger by passenger."""

import copy
import math
from bisect import bisect
from collections.abc import Sequence

import numpy as np
import pandas as pd

from simulation.catchments import DoorChoice
from simulation.demand import Data
from simulation.draws import Draws
from simulation.layout import Platform, Train, build_platforms, build_train
from simulation.outcome import Floats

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

    Parties stay together. Each access really is a normal `misplaced_m` from where the line says.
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
    choice, rows = DoorChoice(train, platforms, aiming), []

    for index, (stop, volumes) in enumerate(zip(line["stops"], line["od_matrix"], strict=True)):
        if not any(volumes):
            continue
        here = platforms[index]
        moves = _moves(choice.at(index)[:, :-1] @ volumes, train, here, truth["doors"])
        if section_m is None:
            places: list[Data] = [{"door": door + 1} for door in range(len(moves))]
        else:
            starts_m = np.arange(0, stop["platform"]["length_m"], section_m)
            places = [{"from_m": at, "to_m": at + section_m} for at in starts_m]
        borders_m = here.borders_m.tolist()
        for run in range(runs):
            counts = [0] * len(places)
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
                    door = len(places) - 1 - door if here.flipped else door
                    place = door + bisect(moves[door], draws.random()) - 1
                else:
                    place = min(int(at_m // section_m), len(places) - 1)
                counts[place] += draws.choice(party_sizes)
            visit = {"stop_id": stop["id"], "visit": run * len(platforms) + index}
            rows += [{**visit, **at, "boardings": n} for at, n in zip(places, counts, strict=True)]
    return pd.DataFrame(rows).assign(hour=HOURS[line["period"]], weekday=_TUESDAY)


def _moves(crowd: Floats, train: Train, platform: Platform, doors: Data) -> list[list[float]]:
    """For each door, the cumulative chances of moving forward and of staying."""
    table = []
    for door, own in enumerate(crowd):
        density = own / (train.area_m[door] * platform.width_m)
        ready = density / (density + doors["crowded_density_per_m2"])
        chances = [0.0, 0.0]
        for side, other in enumerate((door - 1, door + 1)):
            if 0 <= other < len(crowd) and crowd[other] < own:
                spacing_m = abs(train.position_m[other] - train.position_m[door])
                near = math.exp(-spacing_m / doors["platform_walk_m"])
                chances[side] = ready * near * (own - crowd[other]) / (3 * own)
        table.append([chances[0], 1 - chances[1]])
    return table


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
