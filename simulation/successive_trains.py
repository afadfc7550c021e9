"""Successive trains, with passengers who come to the platforms one by one, in clock time.

Each passenger is drawn with a time of arrival and waits until a train takes them. Doors, places
and the dwell are those of the vectorised simulation, on whole-numbered counts.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammainc

from simulation.clocks import Clocks
from simulation.crowds import Crowds
from simulation.demand import Data, fit_directly, given
from simulation.outcome import Counts, Floats
from simulation.plan import build_plan
from simulation.vectorised import simulate_vectorised

_RUNNING_S = 120.0


@dataclass(frozen=True)
class Days:
    """Arrays are [train, stop, run]. Times are delays."""

    arrival_s: Floats
    departure_s: Floats
    dwell_s: Floats
    boardings: Floats
    left_behind: Floats


def simulate_successive(
    study: Data, parameters: Data, *, runs: int, seed: int, ahead: int = 0
) -> Days:
    """Play through a dumped delay study of one line, with every scheduled dwell stated.

    The result begins with the trains that run `ahead` of the study's first.
    """
    line = _checked_line(study["scenario"])
    stops, headway_s, trains = line["stops"], line["headway_s"], ahead + study["trains"]
    plan, rng = build_plan(line, parameters, fit_directly), np.random.default_rng(seed)
    usual_s = simulate_vectorised(line, parameters, runs=5_000, seed=seed + 1).mean(axis=0)
    variance = parameters["demand"]["day_cv"] ** 2
    day = rng.gamma(1 / variance, variance, runs) if variance else np.ones(runs)
    clocks, days = (
        Clocks(plan, parameters, runs, rng),
        np.zeros((5, trains, len(stops), runs)),
    )
    aboard = [Crowds(plan, parameters, day, rng) for _ in range(trains)]
    follow_s, clearance_s = study["min_headway_s"] or 0, study["platform_clearance_s"]

    # Stop by stop, so that only one platform's passengers are held at a time.
    left_at = np.zeros((trains, runs))
    timetable_s = -_RUNNING_S
    for index, (stop, own) in enumerate(zip(plan.stops, stops, strict=True)):
        arrives_s = timetable_s + _RUNNING_S
        timetable_s = arrives_s + own["scheduled_dwell_s"]
        platform = _Platform(stop.waiting.sum() * day, timetable_s, line, parameters, rng)
        came, went = np.full(runs, arrives_s - headway_s), np.full(runs, timetable_s - headway_s)
        for number, train in enumerate(aboard):
            due_in_s, due_out_s = (at + number * headway_s for at in (arrives_s, timetable_s))
            reserve_s, lost_s = _section(study, index, number - ahead, runs, rng)
            arrival = (left_at[number] + _RUNNING_S - reserve_s if index else due_in_s) + lost_s
            if index and not study["arrives_early"]:
                arrival = np.maximum(arrival, due_in_s)
            arrival = np.maximum(arrival, came + follow_s)
            if clearance_s is not None:
                arrival = np.maximum(arrival, went + clearance_s)

            if index:
                train.walk()
            off = train.alight(index)
            crowd = platform.left + platform.take(np.maximum(arrival + usual_s[index], due_out_s))
            on, left = train.board(stop, train.gather(stop, crowd), off)
            dwell = clocks.dwell(stop, off, on, train.load - on, left)
            departure = np.maximum(np.maximum(arrival + dwell, due_out_s), went + follow_s)
            stragglers = platform.take(departure)
            late, _ = train.board(stop, train.gather(stop, stragglers), np.zeros_like(off))
            boarded = (on + late).sum(axis=0)
            platform.left = crowd + stragglers - boarded
            came, went, left_at[number] = arrival, departure, departure
            delays = arrival - due_in_s, departure - due_out_s
            days[:, number, index] = *delays, dwell, boarded, platform.left
    return Days(*days)


def _checked_line(line: Data) -> Data:
    keys = ("known_boardings", "known_alightings", "headway_s", "delay_s", "previous_delay_s")
    vehicle = line["vehicle"]
    for stop in line["stops"]:
        if (
            any(stop[key] for key in (*keys, "previous_left_behind"))
            or any(line[key] for key in ("shared_sections", "previous_delay_s"))
            or any(given(stop[key], vehicle[key]) == "mixed" for key in ("opening", "closing"))
            or not stop["scheduled_dwell_s"]
        ):
            raise ValueError(f"stop {stop['id']} needs what this simulation does not cover")
    return {**line, "delay_s": 0}


def _section(
    study: Data, index: int, train: int, runs: int, rng: np.random.Generator
) -> tuple[float, Floats]:
    """The reserve on the way to a stop, and the time that this train loses there."""
    name = study["scenario"]["stops"][index]["id"]
    own: Data = next((part for part in study["sections"] if part["to"] == name), {})
    delay = own.get("running_delay") or study["running_delay"] if index else study["entry_delay"]
    lost_s = np.zeros(runs)
    if delay:
        lost_s += (rng.random(runs) < delay["probability"]) * rng.exponential(delay["mean_s"], runs)
    for incident in study["incidents"]:
        if (incident["train"], incident["before"]) == (train + 1, name):
            lost_s += incident["delay_s"]
    if index == train == 0:
        lost_s += given(study["delay_s"], study["scenario"]["delay_s"])
    return given(own.get("running_reserve_s"), study["running_reserve_s"]), lost_s


class _Platform:
    """Passengers of all runs who have not been seen by a train yet, each with a time."""

    def __init__(
        self, volume: Floats, first_s: float, line: Data, parameters: Data, rng: np.random.Generator
    ) -> None:
        self._volume, self._next_s, self._rng = volume, first_s, rng
        self._headway_s, self._lead = line["headway_s"], parameters["demand"]
        scale_s = parameters[line["period"]]["timetable_scale_s"]
        self._aiming = gammainc(self._lead["timetable_shape"], self._headway_s / scale_s)
        self._run: Counts = np.empty(0, np.int64)
        self._time_s: Floats = np.empty(0)
        self.left: Counts = np.zeros(volume.size, np.int64)

    def take(self, until_s: Floats) -> Counts:
        """The number who have come by each run's time."""
        rng = self._rng
        while self._next_s - self._headway_s < until_s.max():
            run = np.repeat(np.arange(self._volume.size), rng.poisson(self._volume))
            lead = rng.random(run.size)
            aims = np.flatnonzero(rng.random(run.size) < self._aiming)
            lead[aims] = rng.beta(self._lead["lead_alpha"], self._lead["lead_beta"], aims.size)
            self._run = np.concatenate((self._run, run))
            self._time_s = np.concatenate((self._time_s, self._next_s - self._headway_s * lead))
            self._next_s += self._headway_s
        here = self._time_s <= until_s[self._run]
        count = np.bincount(self._run[here], minlength=self._volume.size)
        self._run, self._time_s = self._run[~here], self._time_s[~here]
        return count
