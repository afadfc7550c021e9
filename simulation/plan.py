"""Everything about a line that is the same on every run."""

import math
from dataclasses import dataclass

import numpy as np

from simulation.catchments import DoorChoice, door_shares
from simulation.demand import (
    Data,
    Fit,
    arrival_factor,
    given,
    headways,
    planned_mix,
    ratio,
    relations,
)
from simulation.layout import Platform, Train, build_platforms, build_train
from simulation.outcome import Floats

_INHERITED = (
    "delay_s",
    "previous_delay_s",
    "luggage_share",
    "wheelchair_probability",
    "opening",
    "closing",
)


@dataclass(frozen=True)
class Stop:
    """A stop with its defaults resolved. Arrays are by door unless noted."""

    platform: Platform
    known_boardings: int | None
    known_alightings: int | None
    mix: Floats
    """Shares of the boarders' destinations."""
    waiting: Floats
    """Expected on an average day, or as known, as [door, destination]."""
    crowding: Floats
    """Platform density on an average day, over `crowded_density_per_m2`."""
    forward: Floats
    """Chance of moving to the door before, on a platform that is crowded without limit."""
    backward: Floats
    """The same for the door after."""
    queue_factor: Floats
    hindrance: Floats
    """The luggage factor times the step factor."""
    runners_per_s: Floats
    runner_s: Floats
    wheelchair_probability: float
    wheelchair: Data
    on_request_probability: float
    door_by_door_probability: float


@dataclass(frozen=True)
class Plan:
    """A line, ready to simulate."""

    train: Train
    initial_load: Floats
    """By destination."""
    stops: list[Stop]


def build_plan(scenario: Data, parameters: Data, fit: Fit) -> Plan:
    """Resolve the defaults and work out what is expected at each stop."""
    period, exchange = parameters[scenario["period"]], parameters["exchange"]
    doors, procedure = parameters["doors"], parameters["procedure"]
    train = build_train(scenario["vehicle"])
    platforms = build_platforms(scenario, parameters, train)
    choice = DoorChoice(train, platforms, period["destination_share"])
    matrix, headway_s = relations(scenario, fit), headways(scenario)
    queue_factor = exchange["queue_factor"] * (1.3 / train.width_m) ** exchange["width_exponent"]
    queue_factor *= 1 + exchange["single_file_factor"] * ((1.2 - train.width_m) / 0.2).clip(0, 1)
    reach = np.exp(-np.diff(train.position_m) / doors["platform_walk_m"])
    defaults = {**scenario["vehicle"], **scenario}

    stops = []
    for index, (own, platform) in enumerate(zip(scenario["stops"], platforms, strict=True)):
        stop = {**own, **{key: defaults[key] for key in _INHERITED if own[key] is None}}
        planned, mix = matrix[index + 1], planned_mix(matrix, index)
        expected = stop["previous_left_behind"] * mix
        for headway in set(headway_s[index].tolist()):
            factor = arrival_factor(
                headway, stop["delay_s"], stop["previous_delay_s"], parameters["demand"], period
            )
            expected += factor * planned * (headway_s[index] == headway)
        arrivals_per_s = given(stop["known_boardings"], planned.sum()) * (
            mix @ (1 / headway_s[index])
        )
        if expected.any():
            mix = expected / expected.sum()
        waiting = choice.at(index) * mix * given(stop["known_boardings"], expected.sum())

        crowd = waiting.sum(axis=1)
        rise = reach * (crowd[1:] - crowd[:-1]) / 3
        step_m = train.step_m
        if stop["step_height_m"] is not None:
            step_m = np.full_like(step_m, stop["step_height_m"])
        luggage = 1 + exchange["luggage_factor"] * stop["luggage_share"]
        hindrance = luggage * (1 + exchange["step_factor_per_m"] * step_m)
        needs_ramp = step_m[train.wheelchair_door] > exchange["ramp_step_m"]
        runners_per_s = given(stop["runners_per_s"], procedure["runner_share"] * arrivals_per_s)
        calm = math.exp(-max(0, stop["delay_s"]) / procedure["hurry_delay_s"])
        stops.append(
            Stop(
                platform=platform,
                known_boardings=stop["known_boardings"],
                known_alightings=stop["known_alightings"],
                mix=mix,
                waiting=waiting,
                crowding=crowd / train.area_m / platform.width_m / doors["crowded_density_per_m2"],
                forward=ratio(np.concatenate(([0], np.maximum(0, rise))), crowd),
                backward=ratio(np.concatenate((np.maximum(0, -rise), [0])), crowd),
                queue_factor=queue_factor,
                hindrance=hindrance,
                runners_per_s=runners_per_s * door_shares(platform.running, platform),
                runner_s=exchange["boarding_s"] * queue_factor * hindrance,
                wheelchair_probability=stop["wheelchair_probability"],
                wheelchair=exchange["wheelchair_ramp" if needs_ramp else "wheelchair_level"],
                on_request_probability=_chance(stop["opening"], calm * period["on_request_share"]),
                door_by_door_probability=_chance(
                    stop["closing"], calm * period["door_by_door_share"]
                ),
            )
        )
    return Plan(train, matrix[0], stops)


def _chance(procedure: str, mixed: float) -> float:
    """The chance that the procedure is not central."""
    return mixed if procedure == "mixed" else float(procedure != "central")
