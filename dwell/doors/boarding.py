"""Who gets on: full areas send their crowd to other doors, and a full train leaves it behind.

Arrays are [door, sample] unless noted.
"""

import math

import numpy as np

from dwell.arrays import Floats, Indices
from dwell.doors.conditions import Record, Records
from dwell.doors.destinations import GROUPS, group_means, row_total
from dwell.doors.pace import OFF, ON, gamma_factor, passenger_times, train_paces
from dwell.doors.rules import Rules
from dwell.numerics import draws as slots
from dwell.numerics.counts import column_sums, pick_evenly, scaled_to, total_of
from dwell.numerics.draws import Draws, at_door, at_stop
from dwell.numerics.elementary import clip, nearest
from dwell.numerics.jit import ONE, TINY, ZERO, kernel, single

_NOBODY = 1e-12


@kernel
def at_open_doors(values: Floats, stop: Record) -> Floats:
    """What each open door has in its own area and in the shut ones that it serves."""
    served = np.zeros_like(values)
    for area in range(stop["first_area"], stop["last_area"] + 1):
        door = min(max(area, stop["first_door"]), stop["last_door"])
        for at in range(values.shape[1]):
            served[door, at] += values[area, at]
    return served


@kernel
def free_places(load: Floats, places: Floats) -> Floats:
    """By area. Riders above one area's places take those of the others."""
    room, total = np.empty_like(load), np.zeros(load.shape[1], np.float32)
    over = ZERO
    for area in range(len(load)):
        for at in range(len(total)):
            free = places[area, at] - load[area, at]
            room[area, at] = max(free, ZERO)
            total[at] += free
            over += max(-free, ZERO)
    if over == 0:
        return room
    for at in range(len(total)):
        total[at] = max(total[at], ZERO)
    return scaled_to(total, room)


@kernel
def admit(waiting: Floats, room: Floats, stop: Record, draws: Draws) -> tuple[Floats, Floats]:
    """Those who find a place and those who do not. Counted boarders all get on.

    A door takes its own queue until it is full. The others take any free place, at random.
    """
    doors, samples = waiting.shape
    on, over, left = np.empty_like(waiting), np.empty_like(waiting), np.empty_like(waiting)
    for door in range(doors):
        for at in range(samples):
            on[door, at] = own = min(waiting[door, at], room[door, at])
            over[door, at], left[door, at] = waiting[door, at] - own, room[door, at] - own
    unplaced = column_sums(over)
    if total_of(unplaced) == 0:
        return on, over
    placed = column_sums(left)
    for at in range(samples):
        placed[at] = min(placed[at], unplaced[at])
        unplaced[at] -= placed[at]
    taken = pick_evenly(placed, left, draws, stop["number"], slots.SPILL)
    refused = scaled_to(unplaced, over)
    counted = single(stop["known_boardings"] >= 0)
    for door in range(doors):
        for at in range(samples):
            on[door, at] += taken[door, at] + counted * refused[door, at]
            refused[door, at] *= ONE - counted
    return on, refused


@kernel
def cut_off(
    on: Floats, counts: Indices, stop: Record, doors: Records, rules: Rules, draws: Draws
) -> None:
    """Reduce `on` to those who are through their door when the doors start to close.

    That is at the cut-off, or when the last alighters and any wheelchair user are through.
    """
    paces, both_sides = train_paces(stop, draws), stop["both_sides"]
    slow_s, pace_variance = (
        stop["slow_share"] * rules.slow_extra.mean,
        rules.pace_cv * rules.pace_cv,
    )
    cutoff_s = stop["cutoff_s"] - stop["on_request_share"] * rules.impulse_inside.mean
    until_s, each_s, ahead_s = np.full(len(paces), cutoff_s), np.empty_like(on), np.empty_like(on)
    chances, _ = at_stop(draws, stop["number"], slots.WHEELCHAIR)
    for door in range(stop["first_door"], stop["last_door"] + 1):
        times = passenger_times(counts, door, doors[door], both_sides, paces, rules)
        _, scores = at_door(draws, stop["number"], slots.CUTOFF, door, len(on))
        chance = stop["wheelchair_probability"] * single(door == stop["wheelchair_door"])
        for at in range(len(paces)):
            off, boarder_s = single(counts[OFF, door, at]), times[1, at] + slow_s
            cv = math.sqrt(pace_variance + ONE / (rules.erlang_shape * max(off, ONE)))
            alighting_s = off * (times[0, at] + slow_s) * gamma_factor(cv, scores[at])
            wheelchair_s = stop["wheelchair"][0] * single(chances[at] < chance)
            before_s = ZERO if both_sides else alighting_s
            until_s[at] = max(until_s[at], alighting_s, before_s + wheelchair_s)
            passing = min(single(counts[ON, door, at]), cutoff_s / boarder_s) + ONE
            cv = math.sqrt(pace_variance + ONE / (rules.erlang_shape * passing))
            each_s[door, at] = boarder_s * gamma_factor(cv, scores[at]) + TINY
            ahead_s[door, at] = before_s
    for door in range(stop["first_door"], stop["last_door"] + 1):
        for at in range(len(paces)):
            through = nearest((until_s[at] - ahead_s[door, at]) / each_s[door, at])
            on[door, at] = clip(through, ZERO, on[door, at])


@kernel
def boarded_means(
    tables: Floats,
    mean_room: Floats,
    waiting: Floats,
    room: Floats,
    on: Floats,
    start: int,
    counted: bool,
) -> None:
    """Turn the [group, door, destination] means of those who wait into those who board.

    The sampled means are corrected by two control variates, weighted by how often a door fills: the
    exact mean crowd, and the exact [group, door] mean room. So passengers are conserved.
    """
    doors, samples = on.shape
    # The last row is the whole train.
    values = np.zeros((3, doors + 1, samples), np.float32)
    crowd, free, full = values[0], values[1], values[2]
    differing = ZERO
    for door in range(doors):
        for at in range(samples):
            crowd[door, at] = on[door, at] - waiting[door, at]
            free[door, at] = on[door, at] - room[door, at]
            crowd[doors, at] += crowd[door, at]
            free[doors, at] += free[door, at]
            differing += abs(crowd[door, at])
    if differing > 0:
        for row in range(doors + 1):
            for at in range(samples):
                full[row, at] = single((free[row, at] == ZERO) & (not counted))
    over_crowd, over_room, filled = group_means(crowd), group_means(free), group_means(full)

    for group in range(GROUPS):
        table, boarding = tables[group], np.empty(doors)
        all_waiting, all_room, all_boarding = 0.0, 0.0, 0.0
        for door in range(doors):
            wait, share = row_total(table, door, start), filled[group, door]
            own = share * (mean_room[group, door] + over_room[group, door])
            own += (1 - share) * (wait + over_crowd[group, door])
            boarding[door] = max(own, 0.0) + _NOBODY * wait
            all_waiting += wait
            all_room += mean_room[group, door]
            all_boarding += boarding[door]
        share = filled[group, doors]
        total = share * (all_room + over_room[group, doors])
        total += (1 - share) * (all_waiting + over_crowd[group, doors])
        total = all_waiting if counted else max(min(total, all_waiting, all_room), 0.0)
        if differing > 0 or total < all_waiting:
            _take_from(table, boarding, total / (all_boarding + 1e-300), start)


@kernel
def _take_from(table: Floats, boarding: Floats, scale: float, start: int) -> None:
    """A door's own crowd keeps its destinations, and those from other doors bring theirs."""
    doors, ends = table.shape
    pool, extra, pooled = np.zeros(ends), np.empty(doors), 1e-300
    for door in range(doors):
        wait = row_total(table, door, start)
        extra[door] = max(scale * boarding[door] - wait, 0.0)
        away = max(1 - scale * boarding[door] / (wait + 1e-300), 0.0)
        pooled += away * wait
        for end in range(start, ends):
            pool[end] += away * table[door, end]
            table[door, end] *= 1 - away
    for door in range(doors):
        for end in range(start, ends):
            table[door, end] += min(extra[door] / pooled, 1.0) * pool[end]
